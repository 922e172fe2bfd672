import { Clock, afterSteps } from '../primitives/clock';
import { endOf, resultOf } from '../primitives/indexed-db';

/** Opening takes milliseconds, unless a deletion or an upgrade is blocked ahead of it. */
const OPEN_TIMEOUT_MS = 1500;
/** A large file takes a while to reach a slow disk. */
const TRANSACTION_TIMEOUT_MS = 20_000;

const STORE_NAMES = ['writes', 'log'];

export interface Tables {
  /** The writes that have not been sent. */
  readonly writes: IDBObjectStore;
  /** What tabs need to know of writes that have left: receipts, and the server's ids. */
  readonly log: IDBObjectStore;
}

/** The outbox's IndexedDB database. Nothing here rejects, and everything ends in bounded time. */
export class OutboxDatabase {
  /** An open request has timed out and is still pending. Any later one would wait behind it. */
  #isBlocked = false;

  constructor(
    private readonly name: string,
    private readonly clock: Clock,
  ) {}

  /** Runs `work` in one transaction. Resolves to whether that was committed. */
  async transact(
    mode: IDBTransactionMode,
    work: (tables: Tables) => Promise<void>,
    isStrict = false,
  ): Promise<boolean> {
    // A connection for each use: none is left to be closed by the system, or to block another tab.
    const database = await this.#openInTime();
    let transaction: IDBTransaction | undefined;
    const abort = (): void => {
      try {
        transaction?.abort();
      } catch {
        // It has ended, or is being committed.
      }
    };
    const cancelTimer = this.clock.after(TRANSACTION_TIMEOUT_MS, abort);
    try {
      if (!database) return false;
      transaction = database.transaction(
        STORE_NAMES,
        mode,
        isStrict ? { durability: 'strict' } : {},
      );
      const isCommitted = endOf(transaction);
      await work({
        writes: transaction.objectStore('writes'),
        log: transaction.objectStore('log'),
      });
      return await isCommitted;
    } catch {
      abort();
      return false;
    } finally {
      cancelTimer();
      database?.close();
    }
  }

  #openInTime(): Promise<IDBDatabase | undefined> {
    return new Promise((resolve) => {
      if (this.#isBlocked) return resolve(undefined);
      const cancelTimer = afterSteps(this.clock, OPEN_TIMEOUT_MS, () => {
        this.#isBlocked = true;
        resolve(undefined);
      });
      const end = (database?: IDBDatabase): void => {
        cancelTimer();
        if (this.#isBlocked) database?.close();
        this.#isBlocked = false;
        resolve(database);
      };
      this.#open().then(end, () => end());
    });
  }

  /** Any version will do that has the stores, so tabs of different releases can share the database. */
  async #open(version?: number): Promise<IDBDatabase> {
    const request = indexedDB.open(this.name, version);
    const missingFrom = ({ objectStoreNames }: IDBDatabase): string[] =>
      STORE_NAMES.filter((name) => !objectStoreNames.contains(name));
    request.onupgradeneeded = () =>
      missingFrom(request.result).forEach((name) => createStore(request.result, name));
    const database = await resultOf(request);
    if (!missingFrom(database).length) return database;
    database.close();
    return this.#open(database.version + 1);
  }
}

/** Keys go on from the highest there has been. Starting at the time, none of a deleted database is used again. */
function createStore(database: IDBDatabase, name: string): void {
  const store = database.createObjectStore(name, { autoIncrement: true });
  const now = Date.now();
  store.put(0, now);
  store.delete(now);
}

/** The records with keys above `after`, as pairs. One whose file the browser has lost is `null`. */
export async function readAfter(
  store: IDBObjectStore,
  after: number,
): Promise<[number, unknown][]> {
  const range = IDBKeyRange.bound(after, Infinity, true);
  const keys = (await resultOf(store.getAllKeys(range))) as number[];
  if (!keys.length) return [];
  const records =
    (await unlessLost(store.getAll(range))) ??
    (await Promise.all(keys.map((key) => readOne(store, key))));
  return keys.map((key, index) => [key, records[index]]);
}

export function readOne(store: IDBObjectStore, key: number): Promise<unknown> {
  return unlessLost(store.get(key));
}

async function unlessLost<T>(request: IDBRequest<T>): Promise<T | null> {
  // Otherwise a failed request aborts its transaction.
  request.addEventListener('error', (event) => event.preventDefault());
  try {
    return await resultOf(request);
  } catch (error) {
    if ((error as Error).name === 'NotReadableError') return null;
    throw error;
  }
}
