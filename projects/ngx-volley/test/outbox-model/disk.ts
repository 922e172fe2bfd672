import { Browser, Tab } from './browser';

type Stores = Record<string, { nextKey: number; records: Map<number, unknown> }>;

/** The part of IndexedDB that the outbox uses, for one database. Each request is a task of the browser. */
export class Disk {
  /** `'full'` fails a transaction that adds or changes a record. `'hung'` never opens. */
  fault: 'none' | 'full' | 'broken' | 'hung' = 'none';
  private stores: Stores = {};
  private readonly transactions: { tab: Tab; start(): void }[] = [];
  private readonly hungOpens: (() => void)[] = [];

  constructor(private readonly browser: Browser) {
    browser.replace(globalThis, 'indexedDB', () => this);
    browser.onKill.push((tab) =>
      this.transactions
        .filter((each) => each.tab === tab)
        .reverse()
        .forEach((each) => this.end(each)),
    );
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
    const request: any = {};
    const contains = (name) => name in this.stores;
    const createObjectStore = (name) => {
      const store = (this.stores[name] = { nextKey: 1, records: new Map() });
      return { put: (_, key) => (store.nextKey = key + 1), delete: () => undefined };
    };
    const finish = () => {
      if (this.fault === 'broken') return request.onerror();
      request.result = {
        objectStoreNames: { contains },
        createObjectStore,
        close: () => {},
        transaction: () => this.begin(tab),
      };
      if (!contains('writes')) request.onupgradeneeded();
      request.onsuccess();
    };
    const open = () => this.browser.post(finish, { tab });
    if (this.fault === 'hung') this.hungOpens.push(open);
    else open();
    return request;
  }

  private begin(tab: Tab) {
    const waiting: (() => void)[] = [];
    let stores: Stores;
    let hasGrown = false;
    let isAborted = false;
    const next = () =>
      this.browser.post(
        () => {
          if (waiting.length && !isAborted) {
            waiting.shift()!();
            next();
            return;
          }
          isAborted ||= this.fault === 'broken' || (this.fault === 'full' && hasGrown);
          if (!isAborted) this.stores = stores;
          this.end(transaction);
          // Another task, so that a tab can die between the commit and hearing of it.
          this.browser.post(() => transaction[isAborted ? 'onabort' : 'oncomplete']?.());
        },
        { tab },
      );
    const objectStore = (name: string) => {
      const request = (work: (records: Map<number, unknown>) => unknown) => {
        const made: any = { addEventListener: () => {} };
        waiting.push(() => {
          made.result = structuredClone(work(stores[name].records));
          made.onsuccess?.();
        });
        return made;
      };
      const keysIn = (records, range) =>
        [...records.keys()].filter((key) => range.includes(key)).sort((a, b) => a - b);
      const put = (value, key?: number) => {
        const copy = structuredClone(value);
        hasGrown = true;
        return request((records) => (records.set((key ??= stores[name].nextKey++), copy), key));
      };
      return {
        put,
        add: put,
        get: (key) => request((records) => records.get(key)),
        getKey: (key) => request((records) => (records.has(key) ? key : undefined)),
        getAllKeys: (range) => request((records) => keysIn(records, range)),
        getAll: (range) =>
          request((records) => keysIn(records, range).map((key) => records.get(key))),
        delete: (key) => request((records) => records.delete(key)),
      };
    };
    const start = () => {
      const copies = Object.entries(this.stores).map(([name, { nextKey, records }]) => [
        name,
        { nextKey, records: new Map(records) },
      ]);
      stores = Object.fromEntries(copies);
      next();
    };
    const transaction: any = { tab, start, objectStore, abort: () => (isAborted = true) };
    if (tab.isAlive && this.transactions.push(transaction) === 1) start();
    return transaction;
  }

  private end(transaction: Disk['transactions'][number]) {
    const index = this.transactions.indexOf(transaction);
    this.transactions.splice(index, 1);
    if (index === 0) this.transactions[0]?.start();
  }
}
