import { IDBPDatabase, IDBPTransaction, openDB } from 'idb';
import { noop } from 'rxjs';
import { Clock, afterSteps } from '../primitives/clock';
import { Tables } from './tables';
import { needsUpgrade, upgrade } from './upgrade';

/** Opening takes milliseconds, unless a deletion or an upgrade is blocked ahead of it. */
const OPEN_TIMEOUT_MS = 1500;
/** A large file takes a while to reach a slow disk. */
const TRANSACTION_TIMEOUT_MS = 20_000;

/** The outbox's one connection to IndexedDB. Nothing here rejects, and everything ends in bounded time. */
export class Database {
  /** Counts the connections. The database may have been deleted between two of them. */
  generation = 0;
  #connection?: Promise<IDBPDatabase | undefined>;

  constructor(
    private readonly name: string,
    private readonly clock: Clock,
  ) {}

  /** Runs `work` in one transaction. Resolves to whether that was committed. */
  async transact(
    work: (tables: Tables) => Promise<unknown>,
    durability: IDBTransactionDurability = 'relaxed',
  ): Promise<boolean> {
    const database = await (this.#connection ??= this.#openInTime());
    if (!database) return false;
    let transaction: IDBPTransaction<unknown, string[], 'readwrite'> | undefined;
    const cancelTimer = this.clock.after(TRANSACTION_TIMEOUT_MS, () => abort(transaction));
    try {
      transaction = database.transaction(['requests', 'progress'], 'readwrite', { durability });
      const requests = transaction.objectStore('requests');
      const progress = transaction.objectStore('progress');
      const commit = async (): Promise<void> => transaction!.commit();
      await Promise.all([transaction.done, work({ requests, progress, commit })]);
      return true;
    } catch (error) {
      abort(transaction);
      // Safari loses connections without a word.
      if ((error as Error)?.name !== 'QuotaExceededError') this.close();
      return false;
    } finally {
      cancelTimer();
    }
  }

  /** The next transaction opens it again. */
  close(): void {
    void this.#connection?.then((database) => database?.close());
    this.#connection = undefined;
  }

  /** After a timeout there is no database until the request ends, as any other would wait behind it. */
  #openInTime(): Promise<IDBPDatabase | undefined> {
    return new Promise((resolve) => {
      const cancelTimer = afterSteps(this.clock, OPEN_TIMEOUT_MS, () => resolve(undefined));
      const end = (database?: IDBPDatabase): void => {
        cancelTimer();
        this.generation++;
        this.#connection = database && Promise.resolve(database);
        resolve(database);
      };
      this.#open().then(end, () => end());
    });
  }

  /** Any version will do, since a tab of an older release raises it to get its own stores back. */
  async #open(version?: number): Promise<IDBPDatabase> {
    const database = await openDB(this.name, version, {
      upgrade(database, _from, _to, transaction) {
        transaction.done.catch(noop);
        upgrade(database, transaction).catch(() => abort(transaction));
      },
      blocking: () => {
        database.close();
        this.close();
      },
      terminated: () => this.close(),
    });
    if (!needsUpgrade(database)) return database;
    database.close();
    return this.#open(database.version + 1);
  }
}

function abort(transaction?: { abort(): void }): void {
  try {
    transaction?.abort();
  } catch {
    // It has ended, or is being committed.
  }
}
