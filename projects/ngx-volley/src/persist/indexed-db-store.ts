import { openDB, unwrap, wrap } from 'idb';
import { CacheEntry } from '../cache/cache-entry';
import { BatchStore, StoreChange } from './batch-store';
import * as tables from './tables';

/** Uses are recorded for the LRU order this much later, or with the next write, so that no read waits for that. */
const NOTE_USES_AFTER_MS = 1000;

/** The entries used most recently, in IndexedDB. A batch is one transaction. */
export class IndexedDbStore implements BatchStore {
  #database?: Promise<IDBDatabase>;
  readonly #usedKeys = new Set<string>();
  #timer?: ReturnType<typeof setTimeout>;
  #hasFailed = false;

  constructor(
    private readonly name: string,
    private readonly maxBytes: number,
  ) {}

  get(keys: readonly string[]): Promise<CacheEntry | undefined>[] {
    const reader = this.#begin('readonly').then(tables.readerOf);
    return keys.map(async (key) => {
      const entry = await (await reader)(key).catch(this.#fail);
      if (entry === undefined) return undefined;
      this.#usedKeys.delete(key);
      this.#usedKeys.add(key);
      this.#timer ??= setTimeout(() => this.#noteUses(), NOTE_USES_AFTER_MS);
      return entry;
    });
  }

  put(entries: readonly CacheEntry[]): Promise<void>[] {
    return this.#editEach(entries, tables.put);
  }

  change(changes: readonly StoreChange[]): Promise<void>[] {
    const removesAll = changes.some(({ matches }) => !matches);
    return this.#editEach(changes, removesAll ? tables.empty : tables.change);
  }

  async isPinned(key: string): Promise<boolean> {
    const infos = (await this.#begin('readonly')).objectStore('infos');
    return tables.isPinned(await wrap(infos.get(key)));
  }

  async hasFormerKeys(): Promise<boolean> {
    const infos = (await this.#begin('readonly')).objectStore('infos');
    return (await wrap(infos.getKey(IDBKeyRange.upperBound('2:')))) !== undefined;
  }

  /** Closes the connection. The next call opens it again. */
  close(): void {
    if (this.#usedKeys.size) this.#noteUses();
    this.#disconnect();
  }

  #disconnect(): void {
    this.#database?.then((database) => database.close()).catch(() => {});
    this.#database = undefined;
  }

  /** The fault may be the connection's, which a browser can lose without an event. */
  readonly #fail = (error: unknown): never => {
    this.#disconnect();
    throw error;
  };

  #noteUses(): void {
    this.#edit(async () => {}).catch(() => {});
  }

  /** The items' work runs concurrently: on a busy page each wait for the database is long. */
  #editEach<T>(
    items: readonly T[],
    work: (edit: tables.Edit, item: T) => Promise<unknown>,
  ): Promise<void>[] {
    const done = this.#edit((edit) => Promise.all(items.map((item) => work(edit, item))));
    return items.map(() => done);
  }

  async #edit(work: (edit: tables.Edit) => Promise<unknown>): Promise<void> {
    const usedKeys = [...this.#usedKeys];
    this.#usedKeys.clear();
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const transaction = await this.#begin('readwrite');
    const { done } = wrap(transaction);
    // It may abort while another failure is being thrown.
    done.catch(() => {});
    try {
      const [infos, responses, totals] = tables.STORES.map((name) => transaction.objectStore(name));
      const { maxBytes } = this;
      const { bytes, uses, pinned } = Object(await wrap(totals.get(0)));
      const edit = { infos, responses, maxBytes, bytes: +bytes, uses: +uses, pinned: +pinned };
      // A total is checked before any entry is dropped for it.
      const isPlausible = edit.pinned >= 0 && edit.pinned <= edit.bytes && edit.uses >= 0;
      if (!isPlausible || edit.bytes > maxBytes) await tables.recount(edit);
      const usesBefore = edit.uses;
      await Promise.all(usedKeys.map((key) => tables.noteUse(edit, key)));
      await work(edit);
      await tables.trim(edit);
      if (edit.uses > usesBefore || (bytes !== undefined && edit.bytes !== bytes)) {
        // At the browser's quota even a small write fails, so a removal must only delete.
        if (this.#hasFailed || !edit.bytes) totals.clear();
        else totals.put({ bytes: edit.bytes, uses: edit.uses, pinned: edit.pinned }, 0);
      }
      await done;
      this.#hasFailed = false;
    } catch (error) {
      this.#hasFailed = true;
      this.#disconnect();
      // Half an edit must not commit. If the transaction has ended, this throws in the error's place.
      transaction.abort();
      throw error;
    }
  }

  async #begin(mode: IDBTransactionMode): Promise<IDBTransaction> {
    try {
      this.#database ??= this.#open();
      const database = await this.#database;
      return database.transaction(tables.STORES, mode);
    } catch (error) {
      return this.#fail(error);
    }
  }

  /** Unwrapped, as `idb` makes a promise of every request, and most of ours are never awaited. */
  async #open(): Promise<IDBDatabase> {
    const close = (): void => this.close();
    const database = await openDB(this.name, 1, {
      upgrade: (created) => tables.createTables(unwrap(created)),
      blocking: close,
      terminated: close,
    });
    return unwrap(database);
  }
}
