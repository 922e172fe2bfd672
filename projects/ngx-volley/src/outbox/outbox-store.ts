import type { IDBPDatabase } from 'idb';
import { ɵopenDB as openDB } from 'ngx-volley/idb';
import { VolleyErrorInit } from '../api/errors';
import { VolleyResponseInit } from '../api/response';
import { Clock } from '../primitives/clock';
import { StoredWrite, checked } from './stored-write';

const WRITES = 'writes';
/** A tab that removes a record says why. After this long with no word, the database was deleted. */
const EXPLANATION_MS = 5000;
/** After a fault the database is read again, by a pause that doubles up to this. */
const MAX_PAUSE_MS = 60_000;

/** Why a write has left the outbox, in a form that can be posted to another tab. */
export interface Receipt {
  response?: Omit<VolleyResponseInit<unknown>, 'headers'> & { headers: Record<string, string> };
  error?: VolleyErrorInit;
}
export const DISCARDED: Receipt = { error: { kind: 'cancelled', message: 'It was discarded' } };

/** With no receipt, a record was added or changed. */
type Message = [id: number, receipt?: Receipt];

/** The outbox's database, and a copy in memory that all tabs keep current. It outlasts any fault of the disk. */
export class OutboxStore {
  /** In the order of saving. A write that is not saved has a negative id. */
  readonly writes = new Map<number, StoredWrite>();
  /** The highest id up to which every record has been read. */
  lastRead = 0;
  /** Removed, but perhaps still in the database. */
  readonly #removed = new Set<number>();
  readonly #listening = new AbortController();
  readonly #maxBytes: number;
  readonly #clock: Clock;
  readonly #onChange: (...message: Message) => void;
  #channel!: BroadcastChannel;
  #pauseMs = 250;
  #cancelPause?: () => void;
  #lastUnsaved = 0;
  #turn?: Promise<void>;

  constructor(
    readonly name: string,
    maxBytes: number,
    clock: Clock,
    onChange: (...message: Message) => void,
  ) {
    this.#maxBytes = maxBytes;
    this.#clock = clock;
    this.#onChange = onChange;
    const open = (): void => {
      this.#channel?.close();
      this.#channel = new BroadcastChannel(name);
      this.#channel.onmessage = ({ data: [id, receipt] }: MessageEvent<Message>) =>
        receipt ? this.#drop(id, receipt) : this.read(id);
      for (const id of [0, ...this.writes.keys()]) void this.read(id);
    };
    open();
    addEventListener('pageshow', open, this.#listening);
    // A message to an open channel would evict the page from the back/forward cache.
    addEventListener('pagehide', () => this.#channel.close(), this.#listening);
  }

  /** Tells the id as soon as there is one, before anything can happen to the write. */
  add(write: StoredWrite, onId: (id: number) => void): void {
    void this.#inTurn(async () => {
      let id = --this.#lastUnsaved;
      await this.#use(async (database) => {
        let { bytes } = write;
        this.writes.forEach((other, id) => id > 0 && (bytes += other.bytes));
        if (bytes > this.#maxBytes) return;
        const { store, done } = database.transaction(WRITES, 'readwrite', { durability: 'strict' });
        [id] = (await Promise.all([store.add(write), done])) as [number, void];
        // Other tabs' writes may have come first.
        await this.#read(database, 0);
      });
      if (!this.writes.get(id)?.method) this.writes.set(id, write);
      onId(id);
      // This tab asks for the lock first, as it has the write's context.
      this.#onChange(id);
      this.#post(id);
    });
  }

  /** Reads the new records, and this one again. */
  read(id = 0): Promise<void> {
    return this.#inTurn(async () => {
      await this.#use((database) => this.#read(database, id));
      this.#onChange(id);
    });
  }

  /** Changes a write, unless it is gone or damaged. */
  update(id: number, change: Partial<StoredWrite>): Promise<void> {
    return this.#inTurn(async () => {
      const old = this.writes.get(id);
      if (!old?.method) return;
      const write = { ...old, ...change, revision: old.revision + 1 };
      this.writes.set(id, write);
      await this.#use((database) => {
        const { store, done } = database.transaction(WRITES, 'readwrite');
        return Promise.all([store.getKey(id).then((key) => key && store.put(write, id)), done]);
      });
      this.#onChange(id);
      this.#post(id);
    });
  }

  remove(id: number, receipt: Receipt): Promise<void> {
    // Ahead of the deletion, so that the response is not lost if this page dies between the two.
    this.#post(id, receipt);
    return this.#drop(id, receipt);
  }

  close(): void {
    this.#listening.abort();
    this.#channel.close();
  }

  /** Runs `work` once all earlier work has ended, so that no read can undo a change. */
  #inTurn(work: () => Promise<void>): Promise<void> {
    return (this.#turn = this.#turn?.then(work, work) ?? work());
  }

  #drop(id: number, receipt: Receipt): Promise<void> {
    const removed = this.#removed;
    removed.add(id);
    this.writes.delete(id);
    const deleted = this.#inTurn(() =>
      this.#use(async (database) => {
        // A deletion that failed goes with the next, or that write would be sent after later ones.
        const ids = [...removed];
        const { store, done } = database.transaction(WRITES, 'readwrite');
        await Promise.all([done, ...ids.map((id) => store.delete(id))]);
        ids.forEach((id) => removed.delete(id));
      }),
    );
    this.#onChange(id, receipt);
    return deleted;
  }

  async #read(database: IDBPDatabase, again: number): Promise<void> {
    const { writes } = this;
    const unread = IDBKeyRange.bound(this.lastRead, Infinity, true);
    const ids = (await database.getAllKeys(WRITES, unread)) as number[];
    if (again > 0 && writes.has(again)) ids.push(again);
    for (const id of ids) {
      // Each has a transaction of its own, so that one which cannot be read takes no other with it.
      const record: unknown = await database.get(WRITES, id).catch((error) => {
        // The browser has lost its file. Any other fault may pass.
        if (error.name !== 'NotReadableError') throw error;
        return null;
      });
      const write = checked(record);
      if (id > this.lastRead) {
        this.lastRead = id;
        // This page's own write may have been listed ahead of older ones.
        writes.delete(id);
      }
      if (record === undefined) {
        writes.delete(id);
        this.#clock.after(EXPLANATION_MS, () => this.#onChange(id, DISCARDED));
      } else if (!this.#removed.has(id) && write.revision >= (writes.get(id) ?? write).revision) {
        // The copy in memory is the newer one after a change that could not be stored.
        writes.set(id, write);
      }
    }
  }

  /** A connection for each use: none is left to be closed by the system, or to block another tab. */
  async #use(work: (database: IDBPDatabase) => Promise<unknown>): Promise<void> {
    try {
      const database = await openDB(this.name, undefined, {
        upgrade(created) {
          // Keys go on from the highest there has been, so a deleted database's are not used again.
          const store = created.createObjectStore(WRITES, { autoIncrement: true });
          const now = Date.now();
          void store.put(0, now);
          void store.delete(now);
        },
      });
      await work(database).finally(() => database.close());
    } catch {
      // Meanwhile the copy in memory serves on its own.
      this.#cancelPause?.();
      this.#pauseMs = Math.min(2 * this.#pauseMs, MAX_PAUSE_MS);
      this.#cancelPause = this.#clock.after(
        this.#pauseMs,
        () => this.#listening.signal.aborted || this.read(),
      );
    }
  }

  #post(...message: Message): void {
    try {
      if (message[0] > 0) this.#channel.postMessage(message);
    } catch {
      // The app has been destroyed.
    }
  }
}
