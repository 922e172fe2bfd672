// How entries lie in IndexedDB's object stores. docs/persistent-cache.md promises this format.

import type { IDBPDatabase, IDBPTransaction } from 'idb';
import { ɵunwrap as unwrap } from 'ngx-volley/idb';
import { CacheEntry, invalidated } from '../cache/cache-entry';
import { CacheEntryInfo, labelsOf } from '../model/cache-selector';
import { merge } from '../model/merge';
import { Matcher, isInfo } from './stored-entry';

/** A response lies in `answers`, apart from its info, so using or invalidating it writes little. */
export const STORES = ['infos', 'answers', 'totals'];
/** The label of an entry whose response no longer holds a true copy of its info. */
const INVALIDATED = '!invalidated';
/** Past so many invalidated entries, listing them would cost more than it saves. */
const MOST_LISTED = 100;
/** How many of the oldest entries one request reads, to make room. */
const TRIMMED_AT_ONCE = 32;

export type Transaction<Mode extends IDBTransactionMode> = IDBPTransaction<unknown, string[], Mode>;
type Key = IDBValidKey;
type Table = ReturnType<Transaction<'readwrite'>['objectStore']>;

interface Info extends CacheEntryInfo {
  readonly labels: string[];
  /** The count of uses, of all entries, at this one's last. */
  readonly used: number;
}

/** One transaction's view of the database. Tabs take turns, so the totals are right for all. */
export interface Edit {
  readonly infos: Table;
  readonly responses: Table;
  bytes: number;
  uses: number;
}

/** Gives an entry as it is stored, which may be damaged. */
export type Reader = (key: string) => Promise<CacheEntry | undefined>;

export function createTables(database: IDBPDatabase): void {
  const [infos] = STORES.map((name) => database.createObjectStore(name));
  infos.createIndex('labels', 'labels', { multiEntry: true });
  infos.createIndex('used', 'used');
}

/**
 * The number of requests decides how long a batch of reads takes. So an entry is one request, and
 * one more tells all of them which have been invalidated.
 */
export function readerOf(transaction: Transaction<'readonly'>): Reader {
  const [infos, responses] = STORES.map((name) => unwrap(transaction.objectStore(name)));
  // Requests end in order, so this has its result before any response comes.
  const listing = infos.index('labels').getAllKeys(INVALIDATED, MOST_LISTED);
  return async (key) => {
    const response = await resultOf(responses.get(key));
    if (response === undefined) return undefined;
    const { status, statusText, responseUrl, headers, body, info } = Object(response);
    const entry = merge(info as CacheEntryInfo, { status, statusText, responseUrl, headers, body });
    const { result: keys } = listing;
    if (keys.length < MOST_LISTED && !keys.includes(key)) return entry;
    const { invalidatedAt } = (await resultOf(infos.get(key))) ?? { invalidatedAt: 0 };
    return merge(entry, { invalidatedAt });
  };
}

/** In place of `idb`'s promises, which wrap each request and its result in a proxy. */
function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

export async function add(edit: Edit, entry: CacheEntry): Promise<void> {
  const { status, statusText, responseUrl, headers, body, ...info } = entry;
  const response = { status, statusText, responseUrl, headers, body, info };
  let writing;
  try {
    writing = edit.responses.put(response, info.key);
  } catch {
    // Nested too deep to be cloned. That must not cost the others in the transaction.
    return;
  }
  edit.bytes += info.bytes;
  const record: Info = { ...info, labels: labelsOf(info), used: ++edit.uses };
  await Promise.all([writing, edit.infos.put(record, info.key)]);
}

/** With a `label`, only the entries that have it, or have it as their key, are looked at. */
export function each(
  edit: Edit,
  matches: Matcher,
  label: string | undefined,
  act: (key: Key, info: Info) => unknown,
): Promise<unknown> {
  const sources = label ? [edit.infos, edit.infos.index('labels')] : [edit.infos];
  return Promise.all(
    sources.map(async (source) => {
      const [keys, infos] = await Promise.all([source.getAllKeys(label), source.getAll(label)]);
      await Promise.all(infos.map((info, at) => matches(info) && act(keys[at], info)));
    }),
  );
}

export async function invalidate(edit: Edit, key: Key, info: Info, time: number): Promise<void> {
  if (!isSound(info)) return discard(edit, key);
  if (info.labels.includes(INVALIDATED)) return;
  await edit.infos.put({ ...invalidated(info, time), labels: [...info.labels, INVALIDATED] }, key);
}

export async function noteUse(edit: Edit, key: string): Promise<void> {
  const used = ++edit.uses;
  const info = await edit.infos.get(key);
  if (isSound(info)) await edit.infos.put({ ...info, used }, key);
  // Unless it has been dropped since it was read.
  else if (await edit.responses.getKey(key)) await discard(edit, key);
}

/** Without its labels and its use, no invalidation and no eviction would ever find an entry. */
function isSound(info: Info): boolean {
  return isInfo(info) && Array.isArray(info.labels) && info.used >= 0;
}

/** Drops a damaged entry, whose size cannot be trusted. */
async function discard(edit: Edit, key: Key): Promise<void> {
  await drop(edit, key);
  edit.bytes = NaN;
}

export async function drop(edit: Edit, key: Key): Promise<void> {
  const { infos, responses } = edit;
  const [info] = await Promise.all([infos.get(key), infos.delete(key), responses.delete(key)]);
  if (info !== undefined) edit.bytes -= info?.bytes;
}

/** Drops the least recently used entries until the rest fit. */
export async function trim(edit: Edit, maxBytes: number): Promise<void> {
  for (;;) {
    // A damaged record has spoilt the total.
    if (!(edit.bytes >= 0)) await recount(edit);
    if (edit.bytes <= maxBytes) return;
    const byUse = edit.infos.index('used');
    const [keys, infos] = await Promise.all([
      byUse.getAllKeys(null, TRIMMED_AT_ONCE),
      byUse.getAll(null, TRIMMED_AT_ONCE),
    ]);
    if (!keys.length) edit.bytes = 0;
    let excess = edit.bytes - maxBytes;
    const dropping: Promise<void>[] = [];
    for (let at = 0; at < keys.length && excess > 0; excess -= infos[at++].bytes) {
      dropping.push(drop(edit, keys[at]));
    }
    await Promise.all(dropping);
  }
}

export function halve(edit: Edit): Promise<void> {
  return trim(edit, edit.bytes / 2 || 0);
}

export function empty(edit: Edit): Promise<unknown> {
  edit.bytes = 0;
  return Promise.all([edit.infos.clear(), edit.responses.clear()]);
}

export async function recount(edit: Edit): Promise<void> {
  edit.bytes = 0;
  edit.uses ||= 0;
  for (const info of await edit.infos.getAll()) {
    if (info?.bytes > 0) edit.bytes += +info.bytes;
    if (info?.used > edit.uses) edit.uses = +info.used;
  }
}
