import { CacheEntry } from '../cache/cache-entry';
import { endOf, resultOf } from '../primitives/indexed-db';
import { LabelledStore } from './guarded-store';
import { Matcher } from './stored-entry';
import * as tables from './tables';

/** Uses are recorded for the LRU order this much later, or with the next write, so that no read waits for that. */
const NOTE_USES_AFTER_MS = 1000;

type Work = (edit: tables.Edit) => Promise<unknown>;
type Kind = 'put' | 'invalidate' | 'remove' | 'clear' | 'note';

/** Consecutive calls of one kind. They run concurrently: on a busy page each wait for the database is long. */
interface Step {
  readonly kind: Kind;
  readonly works: Work[];
}

/** The entries used most recently, in IndexedDB. Reads in a row share a transaction, as do edits. */
export class IndexedDbStore implements LabelledStore {
  #database?: Promise<IDBDatabase>;
  #reading?: Promise<tables.Reader>;
  #editing?: { steps: Step[]; done: Promise<void> };
  readonly #usedKeys = new Set<string>();
  #timer?: ReturnType<typeof setTimeout>;
  #hasFailed = false;

  constructor(
    private readonly name: string,
    private readonly maxBytes: number,
  ) {}

  /** Whether some key may be of format 1. Ask at once: the database then opens while the app starts. */
  async hasFormerKeys(): Promise<boolean> {
    try {
      const infos = (await this.#begin('readonly')).objectStore('infos');
      return (await resultOf(infos.getKey(IDBKeyRange.upperBound('2:')))) !== undefined;
    } catch {
      return true;
    }
  }

  async get(key: string): Promise<CacheEntry | undefined> {
    this.#editing = undefined;
    this.#reading ??= this.#begin('readonly')
      .then(tables.readerOf)
      .finally(() => (this.#reading = undefined));
    const read = await this.#reading;
    const entry = await read(key).catch(this.#fail);
    if (entry === undefined) return undefined;
    this.#usedKeys.delete(key);
    this.#usedKeys.add(key);
    this.#timer ??= setTimeout(() => this.#noteUses(), NOTE_USES_AFTER_MS);
    return entry;
  }

  async isPinned(key: string): Promise<boolean> {
    this.#editing = undefined;
    const transaction = await this.#begin('readonly');
    return tables.isPinned(await resultOf(transaction.objectStore('infos').get(key)));
  }

  put(entry: CacheEntry): Promise<void> {
    return this.#edit('put', (edit) => tables.put(edit, entry));
  }

  invalidate(matches: Matcher, time: number, label?: string): Promise<void> {
    return this.#edit('invalidate', (edit) =>
      tables.each(edit, matches, label, (key, info) => tables.invalidate(edit, key, info, time)),
    );
  }

  remove(matches: Matcher, label?: string): Promise<void> {
    return this.#edit('remove', (edit) =>
      tables.each(edit, matches, label, (key) => tables.drop(edit, key)),
    );
  }

  clear(): Promise<void> {
    return this.#edit('clear', tables.empty);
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
    this.#edit('note', async () => {}).catch(() => {});
  }

  #edit(kind: Kind, work: Work): Promise<void> {
    this.#reading = undefined;
    if (!this.#editing) {
      const steps: Step[] = [];
      this.#editing = { steps, done: this.#commit(steps) };
    }
    const { steps, done } = this.#editing;
    if (steps.at(-1)?.kind !== kind) steps.push({ kind, works: [] });
    steps.at(-1)!.works.push(work);
    return done;
  }

  async #commit(steps: Step[]): Promise<void> {
    const usedKeys = [...this.#usedKeys];
    this.#usedKeys.clear();
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const transaction = await this.#begin('readwrite').finally(() => (this.#editing = undefined));
    const isCommitted = endOf(transaction);
    try {
      const [infos, responses, totals] = tables.STORES.map((name) => transaction.objectStore(name));
      const { maxBytes } = this;
      const { bytes, uses } = Object(await resultOf(totals.get(0)));
      const edit: tables.Edit = { infos, responses, maxBytes, bytes: +bytes, uses: +uses };
      // A total is checked before any entry is dropped for it.
      const isPlausible = edit.bytes >= 0 && edit.bytes <= maxBytes && edit.uses >= 0;
      if (!isPlausible) await tables.recount(edit);
      const usesBefore = edit.uses;
      await Promise.all(usedKeys.map((key) => tables.noteUse(edit, key)));
      for (const { works } of steps) await Promise.all(works.map((work) => work(edit)));
      await tables.trim(edit);
      if (edit.uses > usesBefore || (bytes !== undefined && edit.bytes !== bytes)) {
        // At the browser's quota even a small write fails, so a removal must only delete.
        if (this.#hasFailed || !edit.bytes) totals.clear();
        else totals.put({ bytes: edit.bytes, uses: edit.uses }, 0);
      }
      if (!(await isCommitted)) throw transaction.error;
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

  async #open(): Promise<IDBDatabase> {
    const request = indexedDB.open(this.name, 1);
    request.onupgradeneeded = () => tables.createTables(request.result);
    const database = await resultOf(request);
    database.onversionchange = database.onclose = () => this.close();
    return database;
  }
}
