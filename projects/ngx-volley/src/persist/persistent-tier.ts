import { NgZone } from '@angular/core';
import { CacheEntry, CacheStore, invalidated } from '../cache/cache-entry';
import { DiskTier } from '../cache/disk-tier';
import { TabMessage } from '../cache/other-tabs';
import { CacheChange, selects } from '../model/cache-selector';
import { GuardedStore, Read } from './guarded-store';
import { Journal } from './journal';

/** How long anyone waits for the store. */
const STORE_TIMEOUT_MS = 1500;
/** Bounds the memory that `absent` takes. Forgetting a key costs one needless deletion. */
const MOST_ABSENT_KEYS = 1000;
/** Bodies must not pile up without end behind a store that never responds. */
const MOST_STALLED_BYTES = 5_000_000;

/**
 * All that waits for the same turn, so that a store that falls behind gets fewer, larger calls and
 * catches up. The changes go first, then the reads, then the writes.
 */
interface Batch {
  /** Each with the way to strike it from the journal. */
  readonly changes: [CacheChange, () => void][];
  readonly reads: Read[];
  /** The last word on each key, as the changes made since have left it. No entry is a deletion. */
  readonly writes: Map<string, CacheEntry | undefined>;
  readonly read: Promise<void>;
  readonly done: Promise<void>;
  /** Settles with `read`, or when the first reader has timed out. */
  waited?: Promise<undefined>;
}

/** Takes the cache's calls to a store one batch at a time. */
export class PersistentTier implements DiskTier {
  readonly #journal: Journal;
  readonly #store: GuardedStore;
  #lastTurn = Promise.resolve();
  #batch?: Batch;
  /**
   * For keys read and not written since: whether the store lacked them. Each response that is not
   * cached asks to delete its key, which seldom needs the store.
   */
  readonly #absent = new Map<string, boolean>();
  /** Someone has waited in vain, so nobody else need until the store responds. */
  #isStalled = false;
  #stalledBytes = 0;
  /** An insecure origin has no way to hash, and so none to keep credentials from the store. */
  readonly #canHash = !!globalThis.crypto?.subtle;

  constructor(
    store: CacheStore,
    readonly name: string,
    version: string,
    private readonly zone: NgZone,
    private readonly isInPage: (url: string) => boolean,
  ) {
    this.#journal = new Journal(name);
    this.#store = new GuardedStore(store, version, this.#journal);
    this.#journal.recover(version, (change) => void this.#apply(change));
    if (ngDevMode && !this.#canHash) {
      console.warn('ngx-volley: withPersistentCache() stores nothing here: it needs HTTPS.');
    }
  }

  read(key: string, url: string): Promise<CacheEntry | undefined> | undefined {
    if (this.#isStalled || !this.#canHash || this.isInPage(url)) return undefined;
    const batch = this.#openBatch();
    const { reads, writes } = batch;
    if (writes.has(key)) return Promise.resolve(writes.get(key));
    if (this.#absent.size > MOST_ABSENT_KEYS) this.#absent.clear();
    this.#absent.set(key, false);
    return this.zone.runOutsideAngular(
      () =>
        new Promise((resolve) => {
          const settle = (entry?: CacheEntry): void => {
            if (this.#absent.has(key)) this.#absent.set(key, !entry);
            resolve(entry);
          };
          reads.push({ key, url, settle });
          // One timer serves the batch.
          batch.waited ??= this.#inTime(batch.read).then(() => (batch.waited = undefined));
          void batch.waited.then(resolve);
        }),
    );
  }

  write(entry: CacheEntry): void {
    this.#absent.delete(entry.key);
    this.#stalledBytes = this.#isStalled ? this.#stalledBytes + entry.bytes : 0;
    const isDropped = this.#stalledBytes > MOST_STALLED_BYTES;
    this.#openBatch().writes.set(entry.key, isDropped ? undefined : entry);
  }

  delete(key: string): void {
    if (!this.#absent.get(key)) this.#openBatch().writes.set(key, undefined);
  }

  change(change: CacheChange): Promise<void> {
    const applied = this.#apply(change);
    return this.#isStalled ? Promise.resolve() : this.#inTime(applied);
  }

  /** The sender's own change may have failed, or have come before a write of this tab's. */
  remoteChange({ action, which, time, isWidened, disks }: TabMessage): void {
    // Neither a guess nor another app of the origin deletes anything.
    const mayDelete = !isWidened && disks?.includes(this.name) !== false;
    void this.#apply({ action: mayDelete ? action : 'invalidate', which, time });
  }

  /** Settles when the store has been given all that it was to get. */
  close(): Promise<void> {
    return this.#lastTurn;
  }

  #apply(change: CacheChange): Promise<void> {
    const { changes, writes, done } = this.#openBatch();
    changes.push([change, this.#journal.note(change)]);
    for (const [key, entry] of writes) {
      if (!entry || !selects(change.which, entry)) continue;
      writes.set(key, change.action === 'remove' ? undefined : invalidated(entry, change.time));
    }
    return done;
  }

  #openBatch(): Batch {
    if (this.#batch) return this.#batch;
    const changes: Batch['changes'] = [];
    const reads: Read[] = [];
    const writes: Batch['writes'] = new Map();
    const read = this.#takeTurn(async () => {
      this.#batch = undefined;
      if (changes.length) await this.#store.apply(changes.map(([change]) => change));
      changes.forEach(([, strikeOut]) => strikeOut());
      await this.#store.read(reads);
    });
    const done = this.#takeTurn(() => this.#store.write(writes));
    return (this.#batch = { changes, reads, writes, read, done });
  }

  #takeTurn(work: () => Promise<void>): Promise<void> {
    const end = (): void => void (this.#isStalled = false);
    return this.zone.runOutsideAngular(
      () => (this.#lastTurn = this.#lastTurn.then(work).then(end, end)),
    );
  }

  #inTime(work: Promise<void>): Promise<undefined> {
    return this.zone.runOutsideAngular(
      () =>
        new Promise((resolve) => {
          const timer = setTimeout(() => {
            this.#isStalled = true;
            resolve(undefined);
          }, STORE_TIMEOUT_MS);
          void work.then(() => {
            clearTimeout(timer);
            resolve(undefined);
          });
        }),
    );
  }
}
