import type { IDBPDatabase } from 'idb';
import { ɵopenDB as openDB } from 'ngx-volley/idb';
import { CacheEntry } from '../cache/cache-entry';
import { LabelledStore } from './guarded-store';
import { FORMAT, Matcher } from './stored-entry';
import {
  Edit,
  Info,
  Reader,
  STORES,
  Transaction,
  add,
  createTables,
  drop,
  empty,
  halve,
  invalidate,
  noteUse,
  readerOf,
  recount,
  trim,
} from './tables';

/** Reads are noted this much later, or with the next write, so that they wait for no writing. */
const NOTE_USES_AFTER_MS = 1000;

type Work = (edit: Edit) => Promise<unknown>;

/** The entries used most recently, in IndexedDB. Like calls in a row share a transaction. */
export class IndexedDbStore implements LabelledStore {
  private database?: Promise<IDBPDatabase>;
  private reading?: Promise<Reader>;
  private editing?: { works: Work[]; done: Promise<void> };
  private readonly usedKeys = new Set<string>();
  private timer?: ReturnType<typeof setTimeout>;

  constructor(
    private readonly name: string,
    private readonly maxBytes: number,
  ) {
    // It opens while the app makes its first requests, which then need not wait for that.
    this.begin('readonly').catch(() => {});
  }

  async get(key: string): Promise<CacheEntry | undefined> {
    this.editing = undefined;
    const read = await (this.reading ??= this.begin('readonly')
      .then(readerOf)
      .finally(() => (this.reading = undefined)));
    const entry = await read(key);
    if (entry === undefined) return undefined;
    this.usedKeys.delete(key);
    this.usedKeys.add(key);
    this.timer ??= setTimeout(() => this.noteUses(), NOTE_USES_AFTER_MS);
    return entry;
  }

  put(entry: CacheEntry): Promise<void> {
    return this.edit(async (edit) => {
      await drop(edit, entry.key);
      if (entry.bytes <= this.maxBytes) await add(edit, entry);
    });
  }

  invalidate(matches: Matcher, time: number, label?: string): Promise<void> {
    return this.each(matches, label, (edit, key, info) => invalidate(edit, key, info, time));
  }

  remove(matches: Matcher, label?: string): Promise<void> {
    return this.each(matches, label, drop);
  }

  clear(): Promise<void> {
    return this.edit(empty);
  }

  /** Lets go of the database. The next call opens it again. */
  close(): void {
    if (this.usedKeys.size) this.noteUses();
    this.database?.then((database) => database.close()).catch(() => {});
    this.database = undefined;
  }

  private noteUses(): void {
    this.edit(async () => {}).catch(() => {});
  }

  /** With a `label`, only the entries that have it, or have it as their key, are looked at. */
  private each(
    matches: Matcher,
    label: string | undefined,
    act: (edit: Edit, key: IDBValidKey, info: Info) => unknown,
  ): Promise<void> {
    return this.edit(async (edit) => {
      const sources = label ? [edit.infos, edit.infos.index('labels')] : [edit.infos];
      for (const source of sources) {
        const [keys, infos] = await Promise.all([source.getAllKeys(label), source.getAll(label)]);
        await Promise.all(infos.map((info, at) => matches(info) && act(edit, keys[at], info)));
      }
    });
  }

  private edit(work: Work): Promise<void> {
    this.reading = undefined;
    if (!this.editing) {
      const works: Work[] = [];
      this.editing = { works, done: this.commit(works) };
    }
    this.editing.works.push(work);
    return this.editing.done;
  }

  private async commit(works: Work[]): Promise<void> {
    const usedKeys = [...this.usedKeys];
    this.usedKeys.clear();
    clearTimeout(this.timer);
    this.timer = undefined;
    const transaction = await this.begin('readwrite').finally(() => (this.editing = undefined));
    const [infos, answers, totals] = STORES.map((name) => transaction.objectStore(name));
    try {
      const { bytes, uses } = Object(await totals.get(0));
      const edit: Edit = { infos, answers, bytes: +bytes, uses: +uses };
      if (!(edit.bytes >= 0 && edit.uses >= 0)) await recount(edit);
      const usesBefore = edit.uses;
      await Promise.all(usedKeys.map((key) => noteUse(edit, key)));
      for (const work of works) await work(edit);
      await trim(edit, this.maxBytes);
      // At the browser's quota even a small write fails, so making room must only delete.
      if (works.includes(halve) || works.includes(empty)) await totals.clear();
      else if (edit.uses > usesBefore || (bytes >= 0 && edit.bytes !== bytes)) {
        await totals.put({ bytes: edit.bytes, uses: edit.uses }, 0);
      }
      await transaction.done;
    } catch (error) {
      // The browser's quota is less than the budget: old entries must still make way for new ones.
      const { name } = transaction.error ?? Object(error);
      if (name === 'QuotaExceededError' && !works.includes(halve)) {
        this.edit(halve).catch(() => {});
      }
      // Half an edit must not commit. If the transaction has ended, this throws in the error's place.
      if (!transaction.error) transaction.abort();
      throw error;
    }
  }

  private async begin<Mode extends IDBTransactionMode>(mode: Mode): Promise<Transaction<Mode>> {
    try {
      const database = await (this.database ??= openDB(this.name, FORMAT, {
        upgrade: createTables,
        blocking: () => this.close(),
        terminated: () => this.close(),
      }));
      const transaction = database.transaction(STORES, mode);
      transaction.done.catch(() => {});
      return transaction;
    } catch (error) {
      this.close();
      throw error;
    }
  }
}
