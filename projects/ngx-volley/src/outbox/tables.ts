import { IDBPObjectStore, unwrap } from 'idb';
import { Progress } from './entry';
import { StoredWrite } from './stored-write';

export type Table = Pick<
  IDBPObjectStore<unknown, string[], string, 'readwrite'>,
  'get' | 'getAll' | 'getAllKeys' | 'add' | 'put' | 'delete'
>;

/** The outbox's object stores. An entry has one record in each. */
export interface Tables {
  /** A `StoredWrite` under the entry's `id`, which is its place in the order of sending. */
  readonly requests: Table;
  /** A `Row`. A change replaces it by one under a higher key, so a tab reads only what is new to it. */
  readonly progress: Table;
  /** Says that no request follows, which saves a round trip. */
  commit(): Promise<void>;
}

export interface Row extends Progress {
  readonly id: number;
  readonly revision: number;
}

/** The requests of some entries, whose `ids` ascend. One whose file the browser has lost has only its id. */
export async function readRequests(table: Table, ids: number[]): Promise<Map<number, StoredWrite>> {
  const all = ids.length
    ? await unlessLost(table.getAll(IDBKeyRange.bound(ids[0], ids.at(-1))))
    : [];
  const records =
    all ?? (await Promise.all(ids.map(async (id) => (await unlessLost(table.get(id))) ?? { id })));
  return new Map(records.map((record) => [record.id, record]));
}

/** Chromium keeps a large value in a file, and cannot read the record without it. */
export function unlessLost<T>(reading: Promise<T>): Promise<T | undefined> {
  unwrap(reading).addEventListener('error', (event) => {
    // Otherwise a failed request ends its transaction.
    event.preventDefault();
    event.stopPropagation();
  });
  return reading.catch((error: Error) => {
    if (error.name !== 'NotReadableError') throw error;
    return undefined;
  });
}
