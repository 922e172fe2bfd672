import { CacheEntry, invalidated } from '../cache/cache-entry';
import { CacheChange, labelOf, labelsOf } from '../core/cache-change';
import { BatchStore, StoreChange, keysOf } from './batch-store';
import { Journal, Note, withoutQuery } from './journal';
import {
  Matcher,
  fromStored,
  isInfo,
  isWhole,
  storedKey,
  storedLabels,
  storedMatcher,
  toStored,
} from './stored-entry';

/** How long a finished read waits for the rest of its batch. */
const BATCH_WAIT_MS = 50;

export interface Read {
  readonly key: string;
  readonly url: string;
  /** `isAbsent` tells a key that the store lacks from one that it could not serve. */
  settle(entry?: CacheEntry, isAbsent?: boolean): void;
}

/**
 * Wraps a store that is not trusted: it sees no credentials, and what it returns is checked. A change
 * stays in the journal until the store has applied it, and meanwhile is applied to each read. So no
 * failure makes it necessary to delete entries.
 */
export class GuardedStore {
  constructor(
    private readonly store: BatchStore,
    private readonly version: string,
    private readonly journal: Journal,
  ) {}

  /** Notes a change, for a later `apply`. With a `key` it matches that entry alone. */
  note(action: CacheChange['action'], which: CacheChange['which'], key?: string): Note {
    const note = { action, which, key, time: Date.now() };
    this.journal.add(note);
    // Hash it now: the page may close before the change is applied.
    this.#label(note).catch(() => {});
    return note;
  }

  async apply(notes: readonly Note[]): Promise<void> {
    // In separate batches, since at a full quota only removals succeed. Their order makes no difference.
    for (const action of ['remove', 'invalidate']) {
      const group = notes.filter((note) => note.action === action);
      if (!group.length) continue;
      const failed = await tryEach(
        group,
        (note) => this.#label(note).then(() => toStoreChange(note)),
        (changes) => this.store.change(changes),
        (note) => !note.isLate,
      );
      for (const note of failed) {
        if (typeof note.which === 'function') await this.#list(note).catch(() => {});
        note.isLate = true;
      }
      this.journal.strikeOut(group.filter((note) => !failed.has(note)));
    }
  }

  /**
   * Settles the reads in one task, so that the pacer can count the calls that were made together.
   * One by one, the first 64 of a flood would pass for a page.
   */
  async read(reads: readonly Read[]): Promise<void> {
    if (!reads.length) return;
    const notes = [...this.journal.notes, ...this.journal.ofOtherPages()];
    const damaged: Note[] = [];
    const finished: (() => void)[] = [];
    let timer: ReturnType<typeof setTimeout> | undefined;
    const settleFinished = (): void => {
      clearTimeout(timer);
      finished.splice(0).forEach((settle) => settle());
    };
    const take = (read: Read, id: string, stored?: CacheEntry): void => {
      const { key, url } = read;
      const settle: Read['settle'] = (...result) => {
        if (!finished.length) timer = setTimeout(settleFinished, BATCH_WAIT_MS);
        finished.push(() => read.settle(...result));
      };
      if (stored === undefined) return settle(undefined, true);
      if (!isWhole(stored, id)) {
        damaged.push(this.note('remove', { url }, key));
        return settle();
      }
      const due = notes.filter((note) => matcherOf(note)(stored));
      if (due.some(({ action }) => action === 'remove')) return settle();
      settle(fromStored(due.length ? invalidated(stored, due[0].time) : stored, key, url));
    };
    const failed = await tryEach(
      reads,
      ({ key }) => storedKey(key, this.version),
      (ids, asked) =>
        this.store.get(ids).map(async (stored, at) => take(asked[at], ids[at], await stored)),
    );
    settleFinished();
    failed.forEach((read) => read.settle());
    await this.apply(damaged);
  }

  async write(entries: readonly CacheEntry[]): Promise<void> {
    const failed = await tryEach(
      entries,
      async (entry) => toStored(entry, await storedKey(entry.key, this.version)),
      (stored) => this.store.put(stored),
    );
    // The entry that a failed write was to replace is out of date.
    await this.apply([...failed].map(({ url, key }) => this.note('invalidate', { url }, key)));
  }

  async isPinned(key: string): Promise<boolean> {
    return this.store.isPinned(await storedKey(key, this.version));
  }

  keysWith(tag: string): Promise<string[]> {
    const hasTag: Matcher = (info) => isInfo(info) && info.tags.includes(tag);
    return keysOf(this.store, hasTag, 'invalidate', labelOf({ tag }));
  }

  async #label(note: Note): Promise<void> {
    const { key, which } = note;
    if (note.labels || typeof which !== 'object' || 'urlPrefix' in which) return;
    note.labels = key ? [await storedKey(key, this.version)] : await storedLabels(which);
    this.journal.save();
  }

  /** Predicates are not serialisable, so journal the matching keys, if the store can still be scanned. */
  async #list(note: Note): Promise<void> {
    // The note's own kind of change has just failed, so the scan goes by the other.
    const action = note.action === 'remove' ? 'invalidate' : 'remove';
    note.labels ??= await keysOf(this.store, matcherOf(note), action);
  }
}

function toStoreChange(note: Note): StoreChange {
  const { action, which, time, labels, isLate } = note;
  const removesAll = action === 'remove' && !which && !isLate;
  const label = labels?.length === 1 ? labels[0] : undefined;
  return { action, time, label, matches: removesAll ? undefined : matcherOf(note) };
}

/** Picks the stored entries that a note is for, and damaged ones. */
function matcherOf({ which, labels, time, isLate }: Note): Matcher {
  const matches = storedMatcher(withoutQuery(which));
  return (info) => {
    if (!isInfo(info)) return true;
    // A time in the future tells of a clock that was set back, not of a newer entry.
    if (isLate && info.storedAt > time && info.storedAt <= Date.now()) return false;
    if (!labels) return matches(info);
    return [info.key, ...labelsOf(info)].some((label) => labels.includes(label));
  };
}

/**
 * Gives the items to the store as one batch. Those that fail are retried one by one: the fault may have
 * passed, or been another item's. Returns those that fail again.
 */
async function tryEach<T, Hashed>(
  items: readonly T[],
  hash: (item: T) => Promise<Hashed>,
  call: (hashed: Hashed[], items: readonly T[]) => Promise<unknown>[],
  mayRetry: (item: T) => boolean = () => true,
): Promise<Set<T>> {
  const failed = new Set(items);
  const attempt = async (batch: readonly T[]): Promise<void> => {
    const hashed = await Promise.all(batch.map(hash));
    const results = await Promise.allSettled(call(hashed, batch));
    results.forEach(({ status }, at) => status === 'fulfilled' && failed.delete(batch[at]));
  };
  if (items.length) await attempt(items).catch(() => {});
  for (const item of [...failed].filter(mayRetry)) await attempt([item]).catch(() => {});
  return failed;
}
