import { Browser, Tab } from './browser';

interface Table {
  keyPath: string;
  nextKey: number;
  records: Map<number, any>;
}

interface Transaction {
  tab: Tab;
  start(): void;
}

/** An object that `idb` takes for one of IndexedDB's, with the members that the outbox uses. */
function fake(type: { prototype: object }, members: object = {}): any {
  const listeners: [string, (event: object) => void][] = [];
  const own = {
    result: undefined,
    error: new DOMException('Broken', 'UnknownError'),
    addEventListener: (name, listener) => listeners.push([name, listener]),
    removeEventListener: () => {},
    emit: (name) =>
      listeners.forEach(([each, listener]) => each === name && listener(new Event(name))),
    ...members,
  };
  return Object.create(type.prototype, Object.getOwnPropertyDescriptors(own));
}

/** The part of IndexedDB that the outbox uses, for one database. Each request is a task of the browser. */
export class Disk {
  /** `'full'` fails a transaction that adds or changes a record. `'hung'` never opens. */
  fault: 'none' | 'full' | 'broken' | 'hung' = 'none';
  /** Called when a tab's change is on the disk, and the tab has yet to hear of that. */
  onCommit?: (tab: Tab) => void;
  private tables: Record<string, Table> = {};
  private readonly transactions: Transaction[] = [];
  private readonly hungOpens: (() => void)[] = [];

  constructor(private readonly browser: Browser) {
    browser.replace(globalThis, 'indexedDB', () => this);
    browser.onKill.push((tab) =>
      this.transactions
        .filter((each) => each.tab === tab)
        .reverse()
        .forEach((each) => this.end(each)),
    );
    // The upgrade has specs of its own, on the real thing.
    for (const [name, keyPath] of Object.entries({ requests: 'id', progress: 'revision' }))
      this.tables[name] = { keyPath, nextKey: browser.now, records: new Map() };
  }

  get isIdle() {
    return !this.transactions.length;
  }

  setFault(fault: Disk['fault']) {
    this.fault = fault;
    if (fault !== 'hung') this.hungOpens.splice(0).forEach((open) => open());
  }

  open() {
    const tab = this.browser.current;
    const request = fake(IDBRequest);
    const finish = () => {
      request.result = fake(IDBDatabase, {
        objectStoreNames: { contains: (name) => name in this.tables },
        close: () => {},
        transaction: () => this.begin(tab),
      });
      request.emit(this.fault === 'broken' ? 'error' : 'success');
    };
    const open = () => this.browser.post(finish, { tab });
    if (this.fault === 'hung') this.hungOpens.push(open);
    else open();
    return request;
  }

  private begin(tab: Tab) {
    const waiting: { request: any; work(): unknown }[] = [];
    let tables: Record<string, Table>;
    let hasGrown = false;
    let isAborted = false;
    const step = () => {
      isAborted ||= this.fault === 'broken';
      const { request, work } = waiting.shift() ?? {};
      if (request) {
        if (!isAborted) request.result = structuredClone(work!());
        request.emit(isAborted ? 'error' : 'success');
        next();
        return;
      }
      if (this.fault === 'full' && hasGrown && !isAborted) {
        isAborted = true;
        transaction.error = new DOMException('Full', 'QuotaExceededError');
      }
      if (!isAborted) this.tables = tables;
      this.end(queued);
      // Another task, so that a tab can die between the commit and hearing of it.
      this.browser.post(() => transaction.emit(isAborted ? 'abort' : 'complete'));
      if (!isAborted && hasGrown) this.onCommit?.(tab);
    };
    const next = () => this.browser.post(step, { tab });
    const objectStore = (name: string) => {
      const ask = (work: (table: Table) => unknown) => {
        const request = fake(IDBRequest);
        waiting.push({ request, work: () => work(tables[name]) });
        return request;
      };
      const put = (value) => {
        const copy = structuredClone(value);
        hasGrown = true;
        return ask((table) => {
          const key = (copy[table.keyPath] ??= table.nextKey++);
          return (table.records.set(key, copy), key);
        });
      };
      const getAll = (range?: IDBKeyRange) =>
        ask(({ records }) =>
          [...records]
            .filter(([key]) => range?.includes(key) ?? true)
            .sort(([a], [b]) => a - b)
            .map(([, record]) => record),
        );
      const remove = (key) => ask(({ records }) => void records.delete(key));
      return fake(IDBObjectStore, { put, add: put, getAll, delete: remove });
    };
    const start = () => {
      const copies = Object.entries(this.tables).map(([name, table]) => [
        name,
        { ...table, records: new Map(table.records) },
      ]);
      tables = Object.fromEntries(copies);
      next();
    };
    const transaction = fake(IDBTransaction, {
      objectStore,
      commit: () => {},
      abort: () => (isAborted = true),
    });
    const queued = { tab, start };
    if (tab.isAlive && this.transactions.push(queued) === 1) start();
    return transaction;
  }

  private end(transaction: Transaction) {
    const index = this.transactions.indexOf(transaction);
    this.transactions.splice(index, 1);
    if (index === 0) this.transactions[0]?.start();
  }
}
