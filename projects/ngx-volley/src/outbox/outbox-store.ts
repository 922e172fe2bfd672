import { Subject, noop } from 'rxjs';
import { Clock } from '../primitives/clock';
import { resultOf } from '../primitives/indexed-db';
import { OutboxDatabase, Tables, readAfter, readOne } from './database';
import { EntryList } from './entry-list';
import { Entry } from './entry-order';
import { Message } from './outbox-channel';
import { Keep, LogRecord, OutboxLog, logRecordsOf } from './outbox-log';
import { Ending, Receipt, dropped } from './receipt';
import { toRecords } from './records';
import { Progress, StoredContent, StoredWrite, fromRecord } from './stored-write';

/** A tab that removes a record says why. After this long with no word, the database was deleted. */
const EXPLANATION_MS = 5000;
/** After a fault the database is tried again, by a pause that doubles up to the second of these. */
const FIRST_PAUSE_MS = 500;
const MAX_PAUSE_MS = 60_000;

/**
 * The outbox's database, and a copy in memory that all tabs keep current. Each operation reads what
 * is new, decides, and writes, in one transaction. If the disk fails, it decides by the copy, and
 * the next transaction writes the result.
 */
export class OutboxStore {
  readonly entries = new EntryList();
  readonly log: OutboxLog;
  /** Writes that are on their way into `entries`. */
  readonly saving = new Set<StoredWrite>();
  /** Emits after each operation. */
  readonly changes = new Subject<void>();
  /** Emits once for each write that has left, whichever tab saw to that. */
  readonly receipts = new Subject<Receipt>();
  /** Whether the first operation has ended, for good or ill. */
  isReady = false;
  /** Whether the last operation could read the database. */
  isCurrent = false;

  readonly #database: OutboxDatabase;
  /** The highest id up to which every record has been read. */
  #lastRead = 0;
  #lastUnsavedId = 0;
  /** Removals, and keys of the log to delete, that the database does not have yet. */
  readonly #removals = new Map<Receipt, Keep>();
  readonly #staleLogKeys = new Set<number>();
  /** Entries whose record is gone, until a receipt says why. */
  readonly #vanished = new Map<number, Entry>();
  /** What other tabs are told once the present operation has ended. */
  #messages: Message[] = [];
  #lastTurn: Promise<unknown> = Promise.resolve();
  #pauseMs = 0;
  #cancelPause?: () => void;
  #isClosed = false;

  constructor(
    name: string,
    private readonly maxBytes: number,
    private readonly clock: Clock,
    private readonly post: (...message: Message) => void,
  ) {
    this.#database = new OutboxDatabase(name, clock);
    this.log = new OutboxLog(maxBytes);
  }

  /** Resolves when the operations that have been asked for so far have ended. */
  get idle(): Promise<unknown> {
    return this.#lastTurn;
  }

  /** Saves writes, and runs `then` before anyone hears of them. One that is known already is skipped. */
  add(writes: readonly StoredWrite[], then: (added: Entry[]) => void): Promise<void> {
    const isFirst = !this.saving.size;
    writes.forEach((write) => this.saving.add(write));
    if (!isFirst) return this.#lastTurn as Promise<void>;
    return this.#inTurn(async () => {
      // Writes that are made together share a transaction.
      while (this.saving.size) {
        const batch = [...this.saving];
        // Pages that went one after another may each have stashed the same write.
        const byUid = new Map(batch.map((write) => [write.uid, write]));
        const added = await this.#save(
          [...byUid.values()].sort((a, b) => a.createdAt - b.createdAt),
        );
        batch.forEach((write) => this.saving.delete(write));
        const isCoalescing = added.some(({ write }) => write.coalesceKey !== undefined);
        if (isCoalescing) await this.#transact(this.#coalescibleIds(), () => then(added));
      }
    });
  }

  /** Reads what is new, and these entries again. Then `decide` may call `change` and `remove`. */
  edit<T>(ids: readonly number[], decide?: () => T): Promise<T | undefined> {
    return this.#inTurn(() => this.#transact(ids, decide));
  }

  /** Call it within `edit`. */
  change({ id, write }: Entry, change: Progress & Partial<StoredContent>): void {
    const revision = write.revision + 1;
    this.entries.set(id, { ...write, ...change, revision });
    if (id < 0) return;
    this.entries.unwritten.add(id);
    this.#messages.push([id, undefined, { ...change, revision }]);
  }

  /** Call it within `edit`. */
  remove({ id, write }: Entry, ending: Ending, keep: Keep): void {
    const receipt = { id, write, time: this.clock.now(), ...ending };
    this.#removals.set(receipt, keep);
    const message: Message = [Math.max(id, 0), receipt];
    // A tab of format 1 deletes the record as it hears of this, and would not log the id.
    if (write.creates) this.#messages.push(message);
    // Ahead of the deletion, so that the response is not lost if this page dies between the two.
    else this.post(...message);
    this.#noteReceipt(receipt);
  }

  /** Call it within `edit`. */
  forget(matches: (record: LogRecord) => boolean): void {
    this.log.remove(matches).forEach((key) => this.#staleLogKeys.add(key));
  }

  /** Takes in another tab's message. */
  receive([id, partial, change]: Message): void {
    void this.#inTurn(async () => {
      const entry = this.entries.get(id) ?? this.#vanished.get(id);
      if (partial && (partial.write || entry)) {
        const receipt = { time: this.clock.now(), ...entry, ...partial } as Receipt;
        // Its sender may die before it has deleted the record.
        if (id && !this.log.hasLeft(receipt.write.uid)) this.#removals.set(receipt, 'outcome');
        this.#noteReceipt(receipt);
      } else if (change && this.entries.get(id)?.write.revision === change.revision - 1) {
        return this.entries.set(id, { ...entry!.write, ...change });
      }
      await this.#transact([id]);
    });
  }

  close(): void {
    this.#isClosed = true;
    this.#cancelPause?.();
  }

  /** Runs `work` once all earlier work has ended, so that no read can undo a change. */
  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#lastTurn.then(work).finally(() => {
      this.isReady = true;
      // This tab hears first, and so asks for the lock first: it has its own writes' context.
      this.changes.next();
      this.#messages.splice(0).forEach((message) => this.post(...message));
    });
    this.#lastTurn = done.catch(noop);
    return done;
  }

  async #save(batch: readonly StoredWrite[]): Promise<Entry[]> {
    const isNew = ({ uid }: StoredWrite): boolean =>
      !this.entries.withUid(uid) && !this.log.hasLeft(uid);
    const saved = new Map<string, Entry>();
    let hasRead = false;
    const isCommitted = await this.#database.transact(
      'readwrite',
      async (tables) => {
        await this.#catchUp(tables, []);
        hasRead = true;
        const fitting = toRecords(batch.filter(isNew), this.entries.all, this.maxBytes);
        const ids = await Promise.all(fitting.map((write) => resultOf(tables.writes.add(write))));
        fitting.forEach((write, index) =>
          saved.set(write.uid, { id: ids[index] as number, write }),
        );
      },
      true,
    );
    this.#noteOutcome(hasRead, isCommitted);
    const added: Entry[] = [];
    for (const write of batch.filter(isNew)) {
      if (!isCommitted && hasRead && batch.length > 1) {
        // At the browser's quota, one large write must not keep the others from being saved.
        added.push(...(await this.#save([write])));
        continue;
      }
      const entry = (isCommitted && saved.get(write.uid)) || { id: --this.#lastUnsavedId, write };
      this.entries.set(entry.id, entry.write);
      this.#lastRead = Math.max(this.#lastRead, entry.id);
      added.push(entry);
    }
    if (saved.size && isCommitted) this.#messages.push([0]);
    return added;
  }

  #coalescibleIds(): number[] {
    return this.entries.all
      .filter(({ write }) => write.coalesceKey !== undefined)
      .map(({ id }) => id);
  }

  async #transact<T>(ids: readonly number[], decide?: () => T): Promise<T | undefined> {
    let result: T | undefined;
    let hasRead = false;
    const hasWork = decide || this.#removals.size || this.entries.unwritten.size;
    const isCommitted = await this.#database.transact(
      hasWork ? 'readwrite' : 'readonly',
      async (tables) => {
        await this.#catchUp(tables, ids);
        hasRead = true;
        this.isCurrent = true;
        result = decide?.();
        if (hasWork) await this.#write(tables);
      },
    );
    this.isCurrent = hasRead;
    if (!hasRead) result = decide?.();
    if (isCommitted && hasWork) {
      this.entries.unwritten.clear();
      this.#removals.clear();
      this.#staleLogKeys.clear();
    } else if (hasRead && this.#removals.size) {
      // On a full disk only deletions succeed. A create stays, until its id can be logged too.
      const removals = [...this.#removals.keys()].filter(({ serverId }) => serverId === undefined);
      await this.#database.transact('readwrite', async ({ writes }) =>
        removals.forEach(({ id }) => writes.delete(id)),
      );
    }
    this.#noteOutcome(hasRead, isCommitted);
    return result;
  }

  async #catchUp({ writes, log }: Tables, again: readonly number[]): Promise<void> {
    const known = [...again, ...this.entries.unwritten].filter(
      (id) => id > 0 && this.entries.get(id),
    );
    const [logged, added, reread] = await Promise.all([
      readAfter(log, this.log.lastRead),
      readAfter(writes, this.#lastRead),
      Promise.all(known.map(async (id) => [id, await readOne(writes, id)] as const)),
    ]);
    for (const [key, record] of logged) {
      const receipt = this.log.noteRecord(key, record);
      if (receipt) this.#noteReceipt(receipt);
    }
    for (const [id, record] of [...added, ...reread]) {
      const entry = this.entries.get(id);
      const write = fromRecord(record, id);
      this.#lastRead = Math.max(this.#lastRead, id);
      if (record === undefined) this.#noteVanished(entry);
      else if (this.#isNewer(write, entry)) this.entries.set(id, write);
    }
    if (!logged.length) return;
    for (const key of this.log.trim(this.clock.now(), this.entries.all))
      this.#staleLogKeys.add(key);
  }

  /** The copy in memory is the newer one after a change that could not be stored. */
  #isNewer({ uid, revision }: StoredWrite, known?: Entry): boolean {
    if (this.log.hasLeft(uid)) return false;
    return known ? revision > known.write.revision : !this.entries.withUid(uid);
  }

  async #write({ writes, log }: Tables): Promise<void> {
    for (const id of this.entries.unwritten) writes.put(this.entries.get(id)!.write, id);
    for (const key of this.#staleLogKeys) log.delete(key);
    const removals = [...this.#removals].map(async ([receipt, keep]) => {
      // Of the tabs that remove a record, the first logs it.
      const isFirst = receipt.id < 0 || (await resultOf(writes.getKey(receipt.id)));
      if (isFirst || keep === 'write')
        logRecordsOf(receipt, keep).forEach((record) => log.add(record));
      writes.delete(receipt.id);
    });
    await Promise.all(removals);
  }

  #noteReceipt(receipt: Receipt): void {
    const entry = this.entries.withUid(receipt.write.uid);
    if (entry) this.entries.delete(entry);
    if (!this.log.noteReceipt(receipt)) return;
    // A logged receipt may lack the body.
    const whole = { ...receipt, ...this.#vanished.get(receipt.id), ...entry };
    this.#vanished.delete(receipt.id);
    this.receipts.next(whole);
  }

  #noteVanished(entry?: Entry): void {
    if (!entry) return;
    this.entries.delete(entry);
    this.#vanished.set(entry.id, entry);
    this.clock.after(EXPLANATION_MS, () => {
      if (!this.#vanished.has(entry.id)) return;
      const ending = dropped('It has left the outbox, and no tab has said why');
      this.#noteReceipt({ ...entry, time: this.clock.now(), ...ending });
    });
  }

  #noteOutcome(hasRead: boolean, isCommitted: boolean): void {
    this.isCurrent = hasRead;
    this.#cancelPause?.();
    this.#pauseMs = isCommitted ? 0 : Math.min(2 * this.#pauseMs || FIRST_PAUSE_MS, MAX_PAUSE_MS);
    const hasWork = this.#removals.size || this.entries.unwritten.size;
    if (this.#isClosed || (isCommitted && !hasWork)) return;
    this.#cancelPause = this.clock.after(this.#pauseMs, () => void this.edit([]));
  }
}
