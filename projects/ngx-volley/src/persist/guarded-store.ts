import { CacheEntry, CacheStore, invalidated } from '../cache/cache-entry';
import { CacheChange, labelsOf } from '../core/cache-change';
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

/** A store may use a `label`, which all matching entries have, or their key, to look at fewer. */
export interface LabelledStore extends CacheStore {
  invalidate(matches: Matcher, time: number, label?: string): void | Promise<void>;
  remove(matches: Matcher, label?: string): void | Promise<void>;
  isPinned?(key: string): Promise<boolean>;
}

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
    private readonly store: LabelledStore,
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
        (note) => this.#label(note),
        (note) => this.#change(note),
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
    const failed = await tryEach(
      reads,
      ({ key }) => storedKey(key, this.version),
      async (read, id) => {
        const { key, url } = read;
        const settle: Read['settle'] = (...result) => {
          if (!finished.length) timer = setTimeout(settleFinished, BATCH_WAIT_MS);
          finished.push(() => read.settle(...result));
        };
        const stored = await this.store.get(id);
        if (stored === undefined) return settle(undefined, true);
        if (!isWhole(stored, id)) {
          damaged.push(this.note('remove', { url }, key));
          return settle();
        }
        const due = notes.filter((note) => matcherOf(note)(stored));
        if (due.some(({ action }) => action === 'remove')) return settle();
        settle(fromStored(due.length ? invalidated(stored, due[0].time) : stored, key, url));
      },
    );
    settleFinished();
    failed.forEach((read) => read.settle());
    await this.apply(damaged);
  }

  async write(entries: readonly CacheEntry[]): Promise<void> {
    const failed = await tryEach(
      entries,
      async (entry) => toStored(entry, await storedKey(entry.key, this.version)),
      (_, stored) => this.store.put(stored),
    );
    // The entry that a failed write was to replace is out of date.
    await this.apply([...failed].map(({ url, key }) => this.note('invalidate', { url }, key)));
  }

  /** A store of the app's keeps to its own budget, so there an entry that it has counts as pinned. */
  async isPinned(key: string): Promise<boolean> {
    const id = await storedKey(key, this.version);
    return this.store.isPinned?.(id) ?? !!(await this.store.get(id));
  }

  async #label(note: Note): Promise<void> {
    const { key, which } = note;
    if (note.labels || typeof which !== 'object' || 'urlPrefix' in which) return;
    note.labels = key ? [await storedKey(key, this.version)] : await storedLabels(which);
    this.journal.save();
  }

  /** Predicates are not serialisable, so journal the matching keys, if the store can still be scanned. */
  async #list(note: Note): Promise<void> {
    if (note.labels) return;
    const matches = matcherOf(note);
    const keys: string[] = [];
    // A store has no method that lists, so the other kind of change is made with a matcher of nothing.
    const list: Matcher = (info) => {
      if (matches(info)) keys.push(info?.key);
      return false;
    };
    await (note.action === 'remove' ? this.store.invalidate(list, 0) : this.store.remove(list));
    note.labels = keys;
  }

  #change(note: Note): void | Promise<void> {
    const { action, which, time, labels, isLate } = note;
    const label = labels?.length === 1 ? labels[0] : undefined;
    if (action === 'invalidate') return this.store.invalidate(matcherOf(note), time, label);
    return which || isLate ? this.store.remove(matcherOf(note), label) : this.store.clear();
  }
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
 * Makes all calls in one tick, so that a store can put them into one transaction. Those that fail
 * are retried one by one: the fault may have passed, or been another call's. Returns those that fail again.
 */
async function tryEach<T, Hashed>(
  items: readonly T[],
  hash: (item: T) => Promise<Hashed>,
  call: (item: T, hashed: Hashed) => unknown,
  mayRetry: (item: T) => boolean = () => true,
): Promise<Set<T>> {
  const failed = new Set<T>();
  const attempt = async (item: T, hashing: Promise<Hashed>): Promise<void> => {
    try {
      await call(item, await hashing);
      failed.delete(item);
    } catch {
      failed.add(item);
    }
  };
  const hashes = items.map(hash);
  await Promise.allSettled(hashes);
  await Promise.all(items.map((item, at) => attempt(item, hashes[at])));
  for (const item of [...failed].filter(mayRetry)) await attempt(item, hash(item));
  return failed;
}
