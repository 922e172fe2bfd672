import { noop } from 'rxjs';
import { QueueContext } from '../core/queue-context';
import { Ledger } from '../ledger/ledger';
import { backoffMs } from '../primitives/backoff';
import { Database } from './database';
import { Entries } from './entries';
import { Entry, Progress, State, hasEnded } from './entry';
import { FORMAT, StoredWrite, erased, filesOf, isWhole } from './stored-write';
import { Row, Tables, readRequests } from './tables';

/** An ended entry's row stays for this many revisions, so a tab that is less far behind misses none. */
export const KEPT_REVISIONS = 1000;

const GONE: State = { type: 'dropped', reason: 'It is no longer in the outbox' };

/**
 * The outbox's database, which is its only truth. An operation is one transaction: it reads what is new
 * into `entries`, decides, and writes. If the disk fails it decides by that copy, and a later one writes.
 */
export class Store {
  /** Whether the first operation has ended, for good or ill. */
  isReady = false;
  /** Whether any operation could read the database. */
  isRead = false;
  /** The highest revision that this tab knows. */
  revision = 0;
  readonly #database: Database;
  /** The connection on which all was last read. */
  #generation = 0;
  /** What the database has yet to be told of each entry. */
  readonly #unwritten = new Map<Entry, 'progress' | 'both' | 'deletion'>();
  /** The saved entries that still have the user's own files, which may change, in place of the copies. */
  readonly #withOriginals = new Set<Entry>();
  #lastUnsavedId = 0;
  #lastTurn: Promise<unknown> = Promise.resolve();
  #look?: Promise<unknown>;
  #faults = 0;
  #cancelRetry = noop;

  constructor(
    readonly entries: Entries,
    name: string,
    private readonly context: QueueContext,
    private readonly ledger: Ledger,
    /** Has the other tabs look again. */
    private readonly tellTabs: () => void,
  ) {
    this.#database = new Database(name, context.clock);
  }

  /** Runs `work` once all earlier work has ended. */
  inTurn<T>(work: () => T | Promise<T>): Promise<T> {
    const done = this.#lastTurn.then(work);
    this.#lastTurn = done.catch(noop);
    return done;
  }

  /** An operation. `decide` may call `change` and `forget`, and must not throw. */
  update<T>(decide: () => T): Promise<T> {
    return this.inTurn(() => this.operate(decide));
  }

  /** Reads what is new. */
  look(): Promise<unknown> {
    return (this.#look ??= this.inTurn(() => {
      this.#look = undefined;
      return this.operate(noop);
    }));
  }

  /** Saves those of `batch` that `choose` picks. The rest live on in this tab alone. Call it in turn. */
  async save(batch: Entry[], choose: (batch: Entry[]) => Entry[]): Promise<void> {
    const { entries } = this;
    // Another tab may have saved one from the same stash.
    const left = (): Entry[] => batch.filter((entry) => entries.saving.has(entry));
    let chosen: Entry[] = [];
    let ids: IDBValidKey[] = [];
    const { isCommitted, hasRead } = await this.#transact(async ({ requests }) => {
      chosen = choose(left());
      ids = await Promise.all(chosen.map(({ write }) => requests.add(write)));
      return chosen.map((entry, index) => [entry, ids[index] as number]);
    }, 'strict');
    if (!isCommitted && hasRead && batch.length > 1) {
      // At the browser's quota, one large write must not keep the others from being saved.
      for (const entry of batch) await this.save([entry], choose);
      return;
    }
    for (const [index, entry] of isCommitted ? chosen.entries() : []) {
      entries.set(entry, { id: ids[index] as number }, 'own');
      if (filesOf(entry.write).length) this.#withOriginals.add(entry);
    }
    for (const entry of left()) entries.set(entry, { id: --this.#lastUnsavedId }, 'own');
    this.#end();
  }

  change(entry: Entry, changes: Partial<Progress>, write = entry.write): void {
    const isRewritten = write !== entry.write;
    const edition = entry.progress.edition + (isRewritten ? 1 : 0);
    this.entries.set(entry, { write, progress: { ...entry.progress, ...changes, edition } }, 'own');
    if (entry.id <= 0) return;
    this.#unwritten.set(entry, isRewritten ? 'both' : (this.#unwritten.get(entry) ?? 'progress'));
    if (isRewritten && filesOf(write).length) this.#withOriginals.add(entry);
  }

  /** Deletes an entry that has ended. */
  forget(entry: Entry): void {
    this.entries.set(entry, { write: erased(entry.write) });
    this.entries.forget(entry);
    if (entry.id > 0) this.#unwritten.set(entry, 'deletion');
  }

  close(): void {
    this.#cancelRetry();
    void this.inTurn(() => this.#database.close());
  }

  /** As `update`, for work that is in its turn already. */
  async operate<T>(decide: () => T): Promise<T> {
    let result!: T;
    const { isCommitted, hasRead } = await this.#transact(() => void (result = decide()));
    if (!hasRead) result = decide();
    else if (!isCommitted) await this.#freeSpace();
    this.#end();
    return result;
  }

  /** `work` returns the entries that it has added to `requests`, each with its id. */
  async #transact(
    work: (tables: Tables) => Promise<[Entry, number][]> | undefined,
    durability?: IDBTransactionDurability,
  ): Promise<{ isCommitted: boolean; hasRead: boolean }> {
    let hasRead = false;
    let written: [Entry, number][] = [];
    const isCommitted = await this.#database.transact(async (tables) => {
      await this.#catchUp(tables);
      hasRead = true;
      written = await this.#write(tables, (await work(tables)) ?? []);
    }, durability);
    if (isCommitted && written.length && this.#faults) this.tellTabs();
    this.#faults = isCommitted ? 0 : this.#faults + 1;
    if (!isCommitted) return { isCommitted, hasRead };
    this.#unwritten.clear();
    for (const [entry, revision] of written) entry.revision = this.revision = revision;
    return { isCommitted, hasRead };
  }

  /** Returns the entries that have a new row, each with its revision. */
  async #write(
    { requests, progress, commit }: Tables,
    added: [Entry, number][],
  ): Promise<[Entry, number][]> {
    const rows = [...added];
    const others: Promise<unknown>[] = [];
    try {
      for (const [entry, change] of this.#unwritten) {
        const { id, revision, write } = entry;
        others.push(progress.delete(revision));
        if (change === 'deletion') others.push(requests.delete(id));
        else rows.push([entry, id]);
        if (change === 'both') others.push(requests.put({ ...write, id }));
      }
    } finally {
      // Their failure is the transaction's.
      Promise.all(others).catch(noop);
    }
    // Ahead of the commit, for which the others then wait: this tab may die the moment after it. But on a
    // disk that fails, tabs would never stop waking each other.
    if (rows.length && !this.#faults) this.tellTabs();
    const adding = rows.map(async ([entry, id]): Promise<[Entry, number]> => {
      return [entry, (await progress.add({ ...entry.progress, id })) as number];
    });
    const [written] = await Promise.all([Promise.all(adding), commit()]);
    return written;
  }

  /** On a full disk only deletions succeed. A create stays until the server's id can be stored. */
  async #freeSpace(): Promise<void> {
    const ended = [...this.#unwritten].filter(([entry]) => entry.hasEnded && !entry.write.creates);
    if (!ended.length) return;
    for (const [entry, change] of ended)
      if (change === 'progress') this.#unwritten.set(entry, 'both');
    await this.#database.transact(({ requests, progress }) =>
      Promise.all(
        ended.flatMap(([each]) => [requests.delete(each.id), progress.delete(each.revision)]),
      ),
    );
  }

  async #catchUp({ requests, progress }: Tables): Promise<void> {
    const { entries } = this;
    const { generation } = this.#database;
    const isNewConnection = generation !== this.#generation;
    const range = isNewConnection ? null : IDBKeyRange.lowerBound(this.revision, true);
    let rows: Row[] = await progress.getAll(range);
    const revision = rows.at(-1)?.revision ?? (isNewConnection ? 0 : this.revision);
    const isFarBehind = !isNewConnection && revision - this.revision >= KEPT_REVISIONS;
    if (isFarBehind) rows = await progress.getAll();

    const news = rows.filter((row) => row.revision !== entries.byId.get(row.id)?.revision);
    news.sort((a, b) => a.id - b.id);
    const lacking = news.filter(
      (row) => row.edition !== entries.byId.get(row.id)?.progress.edition,
    );
    const writes = await readRequests(
      requests,
      lacking.map(({ id }) => id),
    );
    for (const entry of this.#withOriginals) {
      if (this.#unwritten.has(entry)) continue;
      const write = (await readRequests(requests, [entry.id])).get(entry.id);
      if (write && !entry.hasEnded) entries.set(entry, { write });
      this.#withOriginals.delete(entry);
    }

    for (const row of news) this.#takeIn(row, writes.get(row.id));
    if (isNewConnection || isFarBehind) this.#dropAllBut(new Set(rows.map(({ id }) => id)));
    this.revision = revision;
    this.#generation = generation;
    this.isRead = true;
    entries.announce();
  }

  #takeIn({ id, revision, ...row }: Row, stored?: StoredWrite): void {
    const { entries } = this;
    const stashed = stored && entries.byUid.get(stored.uid);
    const known = entries.byId.get(id) ?? (stashed && stashed.id <= 0 ? stashed : undefined);
    const [write, progress] = checked(stored ?? known?.write, row, id);
    const entry = known ?? new Entry(write, progress, 0);
    if (entry.id !== id) entry.record.sequence = this.#sequenceOf(id);
    entry.revision = revision;
    // Another tab's change replaces one that this tab could not write, unless that has ended the entry.
    if (entry === known && entry.hasEnded && !hasEnded(progress.state)) {
      this.#unwritten.set(entry, 'both');
      return entries.set(entry, { id });
    }
    this.#unwritten.delete(entry);
    entries.set(entry, { id, write, progress }, this.isRead || entry.job ? undefined : 'history');
  }

  /** What was stored comes before all that this page has made, and any saved write before those being saved. */
  #sequenceOf(id: number): number {
    const [saving] = this.entries.saving;
    if (!this.isRead) return id - Number.MAX_SAFE_INTEGER;
    return saving ? saving.record.sequence - 0.5 : this.ledger.nextSequence();
  }

  #dropAllBut(ids: ReadonlySet<number>): void {
    for (const entry of this.entries.saved) {
      if (ids.has(entry.id)) continue;
      this.#unwritten.delete(entry);
      this.entries.set(entry, { progress: { ...entry.progress, state: GONE } });
    }
  }

  #end(): void {
    const { clock, injector } = this.context;
    this.isReady = true;
    this.entries.announce();
    this.#cancelRetry();
    if (injector.destroyed) this.#database.close();
    else if (this.#faults)
      this.#cancelRetry = clock.after(backoffMs(this.#faults), () => this.look());
  }
}

/** The records as they were read or, if they cannot be sent, an entry with no request. */
function checked(
  write: StoredWrite | undefined,
  row: Progress,
  id: number,
): [StoredWrite, Progress] {
  const isOver = row.state && hasEnded(row.state);
  if (write && row.state && (isOver || isWhole(write))) return [write, row];
  const remains = erased({ ...write, uid: `${id}` });
  // A tab has deleted the request of an ended write, on a full disk.
  if (!write) return [remains, isOver ? row : { ...row, state: GONE }];
  const message = `The outbox entry is ${write.format > FORMAT ? 'of a later format' : 'damaged'}`;
  return [remains, { ...row, state: { type: 'failed', error: { message } } }];
}
