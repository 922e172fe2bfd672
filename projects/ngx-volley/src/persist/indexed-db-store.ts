import type { IDBPDatabase, IDBPTransaction } from 'idb';
import { ɵopenDB as openDB, ɵunwrap as unwrap } from 'ngx-volley/idb';
import { CacheEntry } from '../cache/cache-entry';
import { CacheEntryInfo, labelsOf } from '../request/cache-selector';
import { merge } from '../request/merge';
import { LabelledStore } from './guarded-store';
import { FORMAT, Matcher } from './stored-entry';

/** An answer lies apart from its info, so that using or invalidating it does not write it again. */
const STORES = ['infos', 'answers', 'totals'];
/** Reads are noted this much later, or with the next write, so that they wait for no writing. */
const NOTE_USES_AFTER_MS = 1000;

type Transaction<Mode extends IDBTransactionMode> = IDBPTransaction<unknown, string[], Mode>;
type Table = ReturnType<Transaction<'readwrite'>['objectStore']>;

interface Info extends CacheEntryInfo {
  readonly labels: string[];
  /** The count of uses, of all entries, at this one's last. */
  readonly used: number;
}

/** One transaction's view of the database. Tabs take turns, so the totals are right for all. */
interface Edit {
  readonly infos: Table;
  readonly answers: Table;
  bytes: number;
  uses: number;
}

type Work = (edit: Edit) => Promise<unknown>;

/** The entries used most recently, in IndexedDB. Like calls in a row share a transaction. */
export class IndexedDbStore implements LabelledStore {
  private database?: Promise<IDBPDatabase>;
  private reading?: Promise<IDBObjectStore[]>;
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
    const tables = await (this.reading ??= this.begin('readonly')
      .then((transaction) => STORES.map((name) => unwrap(transaction.objectStore(name))))
      .finally(() => (this.reading = undefined)));
    const [info, answer] = await getBoth(tables, key);
    if (info === undefined && answer === undefined) return undefined;
    const { labels, used, ...rest } = Object(info) as Info;
    // Without these two, no invalidation and no eviction would ever find it.
    if (!answer || !Array.isArray(labels) || !(used >= 0)) {
      await this.edit((edit) => drop(edit, key).then(() => (edit.bytes = NaN)));
      return undefined;
    }
    this.usedKeys.delete(key);
    this.usedKeys.add(key);
    this.timer ??= setTimeout(() => this.noteUses(), NOTE_USES_AFTER_MS);
    return merge(answer, rest);
  }

  put(entry: CacheEntry): Promise<void> {
    const { status, statusText, responseUrl, headers, body, ...info } = entry;
    return this.edit(async (edit) => {
      await drop(edit, info.key);
      if (info.bytes > this.maxBytes) return;
      let writing;
      try {
        writing = edit.answers.put({ status, statusText, responseUrl, headers, body }, info.key);
      } catch {
        // Nested too deep to be cloned. That must not cost the others in the transaction.
        return;
      }
      edit.bytes += info.bytes;
      const record: Info = { ...info, labels: labelsOf(info), used: ++edit.uses };
      await Promise.all([writing, edit.infos.put(record, info.key)]);
    });
  }

  invalidate(matches: Matcher, time: number, label?: string): Promise<void> {
    return this.each(
      matches,
      label,
      ({ infos }, key, info) =>
        info?.invalidatedAt ?? infos.put({ ...info, invalidatedAt: time }, key),
    );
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
      await Promise.all(
        usedKeys.map(async (key) => {
          const used = ++edit.uses;
          const info = await infos.get(key);
          if (info) await infos.put({ ...info, used }, key);
        }),
      );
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
        upgrade(created) {
          const [infos] = STORES.map((name) => created.createObjectStore(name));
          infos.createIndex('labels', 'labels', { multiEntry: true });
          infos.createIndex('used', 'used');
        },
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

/** Requests end in order, so one listener serves both. A promise for each would double the time. */
function getBoth([infos, answers]: IDBObjectStore[], key: string): Promise<[Info, CacheEntry]> {
  return new Promise((resolve, reject) => {
    const info = infos.get(key);
    const answer = answers.get(key);
    answer.onsuccess = () => resolve([info.result, answer.result]);
    answer.onerror = () => reject(answer.error);
  });
}

async function drop(edit: Edit, key: IDBValidKey): Promise<void> {
  const { infos, answers } = edit;
  const [info] = await Promise.all([infos.get(key), infos.delete(key), answers.delete(key)]);
  if (info !== undefined) edit.bytes -= info?.bytes;
}

/** Drops the least recently used entries until the rest fit. */
async function trim(edit: Edit, maxBytes: number): Promise<void> {
  for (;;) {
    // A damaged record has spoilt the total.
    if (!(edit.bytes >= 0)) await recount(edit);
    if (edit.bytes <= maxBytes) return;
    const [oldest] = await edit.infos.index('used').getAllKeys(null, 1);
    if (oldest) await drop(edit, oldest);
    else edit.bytes = 0;
  }
}

function halve(edit: Edit): Promise<void> {
  return trim(edit, edit.bytes / 2 || 0);
}

function empty(edit: Edit): Promise<unknown> {
  edit.bytes = 0;
  return Promise.all([edit.infos.clear(), edit.answers.clear()]);
}

async function recount(edit: Edit): Promise<void> {
  edit.bytes = 0;
  edit.uses ||= 0;
  for (const info of await edit.infos.getAll()) {
    if (info?.bytes > 0) edit.bytes += +info.bytes;
    if (info?.used > edit.uses) edit.uses = +info.used;
  }
}
