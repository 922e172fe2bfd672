// Makes the database, and moves the records of formats 1 and 2 into it.

import { IDBPDatabase, IDBPTransaction } from 'idb';
import { Progress, State } from './entry';
import { FORMAT, StoredWrite, erased } from './stored-write';
import { Table, unlessLost } from './tables';

type Stored = readonly [StoredWrite, Progress];

const KEY_PATHS = { requests: 'id', progress: 'revision' };
/** The receipts and ids of those formats come first, as they are of earlier writes. */
const FORMER_STORES = ['log', 'writes'];
const WEEK_MS = 604_800_000;

export function needsUpgrade({ objectStoreNames: names }: IDBPDatabase): boolean {
  return !names.contains('requests') || FORMER_STORES.some((name) => names.contains(name));
}

export async function upgrade(
  database: IDBPDatabase,
  transaction: IDBPTransaction<unknown, string[], 'versionchange'>,
): Promise<void> {
  const has = (name: string): boolean => database.objectStoreNames.contains(name);
  const table = (name: string): Table => transaction.objectStore(name);
  for (const [name, keyPath] of Object.entries(KEY_PATHS).filter(([name]) => !has(name))) {
    // Keys go on from the highest there has been. From the time, none of a deleted database is used again.
    const store = database.createObjectStore(name, { keyPath, autoIncrement: true });
    const now = Date.now();
    await Promise.all([store.put({ [keyPath]: now }), store.delete(now)]);
  }
  for (const name of FORMER_STORES.filter(has)) {
    const keys = await table(name).getAllKeys();
    const move = async (key: IDBValidKey): Promise<unknown> => {
      const record = await unlessLost(table(name).get(key));
      const [write, progress] = name === 'log' ? fromFormerLog(record) : fromFormer(record, +key);
      return table('progress').add({ ...progress, id: await table('requests').add(write) });
    };
    await Promise.all(keys.map(move));
    database.deleteObjectStore(name);
  }
}

/** A write of format 1 or 2. The first of them had neither `uid` nor `createdAt`, and their keys were times. */
export function fromFormer(record: unknown, key = 0): Stored {
  const { format, uid = `${key}`, createdAt = key, partition, ...old } = Object(record);
  const { method, url, headers, body, isForm, bytes, options, creates, coalesceKey, error } = old;
  const request = { method, url, headers, body, isForm, bytes, options, creates, coalesceKey };
  const write = {
    ...erased({ uid, createdAt: Math.floor(createdAt), partition }),
    ...(format < FORMAT ? request : { damaged: record }),
    invalidates: [old.invalidates ?? [], old.updated ?? []].flat(),
  };
  const state: State = old.failed
    ? {
        type: 'failed',
        error: error ?? {},
        delivery: error?.kind === 'client' ? 'refused' : undefined,
      }
    : { type: old.isSending ? 'sending' : 'waiting', error };
  const { attempts, mayHaveArrived, expiresAt, matchedUrl: realUrl } = old;
  const isOvertaken = !!old.overtakenBy;
  return [write, { state, edition: 0, attempts, mayHaveArrived, isOvertaken, expiresAt, realUrl }];
}

/** The server's id of an item, or the receipt of a write that has left. */
function fromFormerLog(record: unknown): Stored {
  const { partition, appId, serverId, response, time, write: former } = Object(record);
  if (!former) {
    const write = { ...erased({ partition }), creates: { id: appId } };
    return [write, { state: { type: 'taken', serverId }, edition: 0 }];
  }
  const [write, progress] = fromFormer(former);
  // A receipt has the write's body only if a rule's `optimistic` needs that.
  if (!response || write.body === undefined) {
    return [erased(write), { state: { type: 'taken' }, edition: 0 }];
  }
  const { status, statusText, body } = response;
  const kept = { response: { status, statusText, body }, serverId, keepUntil: time + WEEK_MS };
  return [write, { ...progress, state: { type: 'taken', ...kept } }];
}
