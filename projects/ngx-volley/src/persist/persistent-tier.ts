import { NgZone } from '@angular/core';
import { CacheEntry, invalidated } from '../cache/cache-entry';
import { TabMessage } from '../cache/tab-message';
import { CacheChange, selects } from '../core/cache-change';
import { Page } from '../core/page';
import { afterSteps, systemClock } from '../primitives/clock';
import { LruMap } from '../primitives/lru-map';
import { BatchStore } from './batch-store';
import { GuardedStore, Read } from './guarded-store';
import { Journal } from './journal';

/** How long anyone waits for the store. */
const STORE_TIMEOUT_MS = 1500;
/** A pin also waits for its entry to be written, which may be a large file. */
const PIN_TIMEOUT_MS = 20_000;
/** Forgetting a key of `#absent` costs one needless deletion. */
const MAX_ABSENT_KEYS = 1000;
/** Bodies must not pile up without end behind a store that never responds. */
const MAX_STALLED_BYTES = 5_000_000;

/**
 * All the calls that wait for the batch before. A store that falls behind thus gets fewer, larger
 * calls, and catches up. The journal's changes go first, then the reads, then the writes.
 */
interface Batch {
  readonly reads: Read[];
  /** The latest entry for each key, as the changes made since have left it. */
  readonly writes: Map<string, CacheEntry>;
  readonly read: Promise<void>;
  readonly done: Promise<void>;
  /** Settles with `read`, or when the first reader has timed out. */
  waited?: Promise<undefined>;
}

/** Takes the cache's calls to a store one batch at a time. */
export class PersistentTier {
  readonly #journal: Journal;
  readonly #store: GuardedStore;
  readonly #stopListening: () => void;
  #lastTurn = Promise.resolve();
  #batch?: Batch;
  /** The writes of the batch that has begun. */
  #writing: Batch['writes'] = new Map();
  /** When another tab last used a function selector. This one cannot tell when it has finished. */
  #doubtedUntil = -Infinity;
  /**
   * For keys read and not written since: whether the store lacked them. Each response that is not
   * cached asks to delete its key, which seldom needs the store.
   */
  readonly #absent = new LruMap<string, boolean>(MAX_ABSENT_KEYS);
  /** A read timed out; skip the store until it responds. */
  #isStalled = false;
  #stalledBytes = 0;
  /** An insecure origin has no way to hash, and so none to keep credentials from the store. */
  readonly #canHash = !!globalThis.crypto?.subtle;

  constructor(
    store: BatchStore,
    readonly name: string,
    private readonly zone: NgZone,
    page: Page,
    version?: string,
    private readonly isInPage?: (url: string) => boolean,
    /** The app's other disks, whose queues do not exist to apply a change. */
    private readonly others?: { unused(): PersistentTier[] },
  ) {
    this.#journal = new Journal(name, version);
    this.#store = new GuardedStore(store, version ?? '', this.#journal);
    if (this.#journal.notes.length) this.#openBatch();
    // A logout may have emptied `localStorage` since a change was noted.
    this.#stopListening = page.on('hide', this.#journal.save);
    if (ngDevMode && !this.#canHash) {
      console.warn('ngx-volley: withPersistentCache() stores nothing here: it needs HTTPS.');
    }
  }

  read(key: string, url: string): Promise<CacheEntry | undefined> | undefined {
    if (this.#isStalled || !this.#canHash || this.isInPage?.(url)) return undefined;
    const batch = this.#openBatch();
    const { reads, writes } = batch;
    if (writes.has(key)) return Promise.resolve(writes.get(key));
    this.#absent.set(key, false);
    return this.zone.runOutsideAngular(
      () =>
        new Promise((resolve) => {
          const settle = (entry?: CacheEntry, isAbsent = false): void => {
            if (this.#absent.peek(key) !== undefined) this.#absent.set(key, isAbsent);
            const time = this.#doubtedUntil;
            resolve(entry && entry.storedAt <= time ? invalidated(entry, time) : entry);
          };
          reads.push({ key, url, settle });
          // One timer serves the batch.
          batch.waited ??= this.#inTime(batch.read).then(() => (batch.waited = undefined));
          void batch.waited.then(resolve);
        }),
    );
  }

  write(entry: CacheEntry): void {
    if (!this.#canHash) return;
    const { key, url } = entry;
    const { writes } = this.#openBatch();
    this.#absent.delete(key);
    // The page may close before the store is back, and the entry there is out of date now.
    if (this.#isStalled) this.#store.note('invalidate', { url }, key);
    this.#stalledBytes = this.#isStalled ? this.#stalledBytes + entry.bytes : 0;
    if (this.#stalledBytes > MAX_STALLED_BYTES) writes.delete(key);
    else writes.set(key, entry);
  }

  outdate(key: string, url: string, action: CacheChange['action']): void {
    const writes = this.#batch?.writes;
    const kept = action === 'invalidate' && writes?.get(key);
    if (kept) writes!.set(key, invalidated(kept, Date.now()));
    else writes?.delete(key);
    if (!this.#canHash || this.#absent.get(key)) return;
    this.#openBatch();
    this.#store.note(action, { url }, key);
  }

  change(change: CacheChange): Promise<unknown> {
    const applied = this.#apply(change);
    // Each queue has a partition of its own, whose change removes only that queue's entries.
    const isOwn = change.action === 'remove' && change.impliedBy === 'session';
    const others = isOwn ? [] : (this.others?.unused().map((other) => other.change(change)) ?? []);
    return Promise.all([this.#isStalled || this.#inTime(applied), ...others]);
  }

  hold(change: CacheChange): () => void {
    const { action, which, time } = change;
    const others = this.others?.unused().map((other) => other.hold(change)) ?? [];
    const releases = [this.#journal.hold({ action, which, time }), ...others];
    return () => releases.forEach((release) => release());
  }

  async isPinned(key: string): Promise<boolean> {
    return !!(await this.#ask(() => this.#store.isPinned(key), PIN_TIMEOUT_MS));
  }

  /** The stored keys of the entries that have a tag. `read` takes those too. */
  async keysWith(tag: string): Promise<string[]> {
    return (await this.#ask(() => this.#store.keysWith(tag))) ?? [];
  }

  remoteChange(message?: TabMessage): void {
    if (message) {
      const { action, which, time, isWidened } = message;
      const isShared = message.disks?.includes(this.name);
      // The sender's own change may have failed, or have come before a write of this tab's.
      if (which || !isWidened || !isShared) {
        // Nothing is deleted by a widened selector, or by another app of the origin.
        const mayDelete = !isWidened && isShared !== false;
        void this.#apply({ action: mayDelete ? action : 'invalidate', which, time });
        return;
      }
      this.#doubtedUntil = Date.now();
    }
    // Another tab applies the unknown change to the store, but these writes would come after it.
    const unfinished = [...this.#writing.values(), ...(this.#batch?.writes.values() ?? [])];
    for (const { key, url } of unfinished) this.outdate(key, url, 'remove');
  }

  /** Settles when the store has been given all that it was to get. */
  close(): Promise<void> {
    this.#stopListening();
    return this.#lastTurn;
  }

  #apply({ action, which, time }: CacheChange): Promise<void> {
    const { writes, done } = this.#openBatch();
    this.#store.note(action, which);
    for (const [key, entry] of writes) {
      if (!selects(which, entry)) continue;
      if (action === 'invalidate') writes.set(key, invalidated(entry, time));
      else this.outdate(key, entry.url, action);
    }
    return done;
  }

  #openBatch(): Batch {
    if (this.#batch) return this.#batch;
    const reads: Read[] = [];
    const writes: Batch['writes'] = new Map();
    const read = this.#takeTurn(async () => {
      this.#batch = undefined;
      this.#writing = writes;
      await this.#store.apply(this.#journal.notes);
      await this.#store.read(reads);
    });
    const done = this.#takeTurn(async () => {
      await this.#store.write([...writes.values()]);
      writes.clear();
    });
    this.#batch = { reads, writes, read, done };
    return this.#batch;
  }

  /** Asks the store once it has all that was written so far. Gives `undefined` if it fails or is slow. */
  async #ask<T>(question: () => Promise<T>, timeoutMs?: number): Promise<T | undefined> {
    if (!this.#canHash) return undefined;
    let answer: T | undefined;
    const asking = this.#takeTurn(async () => void (answer = await question()));
    await this.#inTime(asking, timeoutMs);
    return answer;
  }

  #takeTurn(work: () => Promise<void>): Promise<void> {
    const end = (): void => {
      this.#isStalled = false;
    };
    this.#lastTurn = this.zone.runOutsideAngular(() => this.#lastTurn.then(work).then(end, end));
    return this.#lastTurn;
  }

  #inTime(work: Promise<void>, timeoutMs = STORE_TIMEOUT_MS): Promise<undefined> {
    return this.zone.runOutsideAngular(
      () =>
        new Promise((resolve) => {
          const cancelTimer = afterSteps(systemClock, timeoutMs, () => {
            this.#isStalled = true;
            resolve(undefined);
          });
          void work.then(() => {
            cancelTimer();
            resolve(undefined);
          });
        }),
    );
  }
}
