// How entries lie in IndexedDB's object stores. docs/stored-formats.md promises this format.

import { wrap } from 'idb';
import { CacheEntryInfo } from '../api/cache-selector';
import { CacheEntry, invalidated } from '../cache/cache-entry';
import { labelOf, labelsOf } from '../core/cache-change';
import { PINNED } from '../core/entry-tags';
import { FOR_EVER } from '../core/lifetime';
import { merge } from '../primitives/merge';
import { StoreChange } from './batch-store';
import { isInfo } from './stored-entry';

/** A response lies in `answers`, apart from its info, so using or invalidating it writes little. */
export const STORES = ['infos', 'answers', 'totals'];
/** The label of an entry whose response no longer holds a true copy of its info. */
const INVALIDATED = '!invalidated';
/** The label of an entry that is never evicted. */
const PINNED_LABEL = /* @__PURE__ */ labelOf({ tag: PINNED })!;
/** Past so many invalidated entries, listing them would cost more than it saves. */
const MAX_LISTED = 100;
/** How many of the oldest entries one request reads, to make room. */
const TRIMMED_AT_ONCE = 32;

type Key = IDBValidKey;

interface Info extends CacheEntryInfo {
  readonly labels: string[];
  /** The count of uses, of all entries, at this one's last. `FOR_EVER` keeps a pinned entry from `trim`. */
  readonly used: number;
}

/** One transaction's view of the database. Tabs take turns, so the totals are right for all. */
export interface Edit {
  readonly infos: IDBObjectStore;
  readonly responses: IDBObjectStore;
  readonly maxBytes: number;
  bytes: number;
  uses: number;
  /** The bytes of the pinned entries. */
  pinned: number;
}

/** Gives an entry as it is stored, which may be damaged. */
export type Reader = (key: string) => Promise<CacheEntry | undefined>;

export function createTables(database: IDBDatabase): void {
  const [infos] = STORES.map((name) => database.createObjectStore(name));
  infos.createIndex('labels', 'labels', { multiEntry: true });
  infos.createIndex('used', 'used');
}

/**
 * The number of requests decides how long a batch of reads takes. So an entry is one request, and
 * one more tells all of them which have been invalidated.
 */
export function readerOf(transaction: IDBTransaction): Reader {
  const [infos, responses] = STORES.map((name) => transaction.objectStore(name));
  // Requests end in order, so this has its result before any response comes.
  const listing = infos.index('labels').getAllKeys(INVALIDATED, MAX_LISTED);
  return async (key) => {
    const response = await wrap(responses.get(key));
    if (response === undefined) return undefined;
    const { status, statusText, responseUrl, headers, body, info } = Object(response);
    const entry = merge(info as CacheEntryInfo, { status, statusText, responseUrl, headers, body });
    const { result: keys } = listing;
    if (keys.length < MAX_LISTED && !keys.includes(key)) return entry;
    const { invalidatedAt } = (await wrap(infos.get(key))) ?? { invalidatedAt: 0 };
    return merge(entry, { invalidatedAt });
  };
}

/** Edits await only their reads: requests run in order, and one that fails aborts them all. */
export async function put(edit: Edit, entry: CacheEntry): Promise<void> {
  const { status, statusText, responseUrl, headers, body, ...info } = entry;
  const { infos, responses } = edit;
  if (info.bytes > edit.maxBytes) return drop(edit, info.key);
  const old = infos.get(info.key);
  responses.put({ status, statusText, responseUrl, headers, body, info }, info.key);
  const labels = labelsOf(info).filter((label) => label !== PINNED_LABEL);
  const unpinned: Info = { ...info, labels, used: ++edit.uses };
  infos.put(unpinned, info.key);
  edit.bytes += info.bytes;
  await uncount(edit, old);
  const mayPin = info.tags.includes(PINNED) && edit.pinned + info.bytes <= edit.maxBytes;
  // A newer response keeps the pin of the one that it replaces.
  if (!mayPin && !isPinned(old.result)) return;
  edit.pinned += info.bytes;
  infos.put({ ...unpinned, labels: [...labels, PINNED_LABEL], used: FOR_EVER }, info.key);
}

export function isPinned(info?: Info): boolean {
  return !!info?.labels?.includes?.(PINNED_LABEL);
}

async function uncount(edit: Edit, request: IDBRequest<Info | undefined>): Promise<void> {
  const info = await wrap(request);
  if (info !== undefined) edit.bytes -= info?.bytes;
  if (isPinned(info)) edit.pinned -= info!.bytes;
}

async function list(
  source: IDBObjectStore | IDBIndex,
  label?: string | IDBKeyRange,
  count?: number,
): Promise<(readonly [Key, Info])[]> {
  const keys = source.getAllKeys(label, count);
  const infos: Info[] = await wrap(source.getAll(label, count));
  return infos.map((info, at) => [keys.result[at], info] as const);
}

/** With a `label`, only the entries that have it, or have it as their key, are looked at. */
export function change(
  edit: Edit,
  { action, matches, time, label }: StoreChange,
): Promise<unknown> {
  const act = (key: Key, info: Info): Promise<void> =>
    action === 'remove' ? drop(edit, key) : invalidate(edit, key, info, time);
  const sources = label ? [edit.infos, edit.infos.index('labels')] : [edit.infos];
  return Promise.all(
    sources.map(async (source) => {
      const found = await list(source, label);
      await Promise.all(found.map(([key, info]) => matches!(info) && act(key, info)));
    }),
  );
}

async function invalidate(edit: Edit, key: Key, info: Info, time: number): Promise<void> {
  if (!isSound(info)) return discard(edit, key);
  if (info.labels.includes(INVALIDATED)) return;
  edit.infos.put({ ...invalidated(info, time), labels: [...info.labels, INVALIDATED] }, key);
}

export async function noteUse(edit: Edit, key: string): Promise<void> {
  const used = ++edit.uses;
  const info = await wrap(edit.infos.get(key));
  if (isSound(info)) edit.infos.put({ ...info, used: isPinned(info) ? FOR_EVER : used }, key);
  // Unless it has been dropped since it was read.
  else if (await wrap(edit.responses.getKey(key))) await discard(edit, key);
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

async function drop(edit: Edit, key: Key): Promise<void> {
  const old = edit.infos.get(key);
  edit.infos.delete(key);
  edit.responses.delete(key);
  return uncount(edit, old);
}

/** Drops the least recently used entries until the rest fit, or only pinned ones are left. */
export async function trim(edit: Edit): Promise<void> {
  const evictable = IDBKeyRange.upperBound(FOR_EVER, true);
  for (;;) {
    // A damaged record has spoilt the total.
    if (!(edit.bytes >= 0)) await recount(edit);
    let excess = edit.bytes - edit.maxBytes;
    if (excess <= 0) return;
    const oldest = await list(edit.infos.index('used'), evictable, TRIMMED_AT_ONCE);
    if (!oldest.length) {
      edit.bytes = edit.pinned;
      return;
    }
    const dropping: Promise<void>[] = [];
    for (const [key, info] of oldest) {
      if (!(excess > 0)) break;
      if (isPinned(info)) {
        // Format 1 has pinned entries among the rest.
        edit.infos.put({ ...info, used: FOR_EVER }, key);
        continue;
      }
      dropping.push(drop(edit, key));
      excess -= info.bytes;
    }
    await Promise.all(dropping);
  }
}

export async function empty(edit: Edit): Promise<void> {
  edit.bytes = edit.pinned = 0;
  edit.infos.clear();
  edit.responses.clear();
}

export async function recount(edit: Edit): Promise<void> {
  edit.bytes = edit.pinned = 0;
  edit.uses ||= 0;
  for (const [key, info] of await list(edit.infos)) {
    if (info?.bytes > 0) edit.bytes += +info.bytes;
    if (info?.bytes > 0 && isPinned(info)) edit.pinned += +info.bytes;
    if (info?.used > edit.uses && info.used < FOR_EVER) edit.uses = +info.used;
    // It can never fit, so no other entry goes to make room for it.
    if (info?.bytes > edit.maxBytes) await drop(edit, key);
  }
}
