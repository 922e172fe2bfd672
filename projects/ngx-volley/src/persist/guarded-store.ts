import { CacheEntry, CacheStore } from '../cache/cache-entry';
import { CacheChange, labelOf } from '../model/cache-selector';
import { Journal, REMOVE_ALL } from './journal';
import {
  Matcher,
  fromStored,
  isInfo,
  isWhole,
  storedKey,
  storedMatcher,
  storedSelector,
  toStored,
} from './stored-entry';

/** A store may use a `label`, which all matching entries have, or their key, to look at fewer. */
export interface LabelledStore extends CacheStore {
  invalidate(matches: Matcher, time: number, label?: string): void | Promise<void>;
  remove(matches: Matcher, label?: string): void | Promise<void>;
}

export interface Read {
  readonly key: string;
  readonly url: string;
  settle(entry: CacheEntry | undefined): void;
}

/**
 * A store that is trusted with nothing: it sees no credentials, what it gives back is checked, and
 * once it has failed to let go of an entry it is not read until it has been emptied.
 */
export class GuardedStore {
  /** Set while the store may hold an invalidated entry. It strikes the journal's note of that. */
  #endDistrust?: () => void;

  constructor(
    private readonly store: LabelledStore,
    private readonly version: string,
    private readonly journal: Journal,
  ) {}

  /** Settles each read as soon as it can. */
  async read(reads: readonly Read[]): Promise<void> {
    if (this.#endDistrust) await this.apply([REMOVE_ALL]);
    // All hashes first: the store puts the calls of one tick into one transaction.
    const ids = await Promise.all(reads.map(({ key }) => storedKey(key, this.version)));
    const settle = async (read: Read, at: number): Promise<void> =>
      read.settle(this.#endDistrust ? undefined : await this.#get(ids[at], read));
    await Promise.all(reads.map(settle));
  }

  /** Stores each entry, and deletes each key that has none. */
  async write(writes: ReadonlyMap<string, CacheEntry | undefined>): Promise<void> {
    const stored = await Promise.all(
      [...writes].map(async ([key, entry]) => {
        const id = await storedKey(key, this.version);
        return [id, entry && (await toStored(entry, id))] as const;
      }),
    );
    // Like calls in a row, which a store can run side by side.
    await Promise.all([
      ...stored.map(([id, entry]) => entry ?? this.#delete(id)),
      ...stored.map(([, entry]) => entry && this.#put(entry)),
    ]);
  }

  /** Applies changes in order, all asked for in one tick, so that they can share a transaction. */
  async apply(changes: readonly CacheChange[]): Promise<void> {
    // A URL that cannot be hashed takes every entry.
    const selectors = await Promise.all(
      changes.map(({ which }) => storedSelector(which).catch(() => undefined)),
    );
    const asked = new Set<string>();
    const outcomes = await Promise.allSettled(
      changes.map(async ({ action, time }, at) => {
        const which = selectors[at];
        const label = labelOf(which);
        // Nothing is written in between, so the same again would change nothing.
        if (label && asked.size === asked.add(action + label).size) return;
        if (action === 'invalidate')
          return this.store.invalidate(storedMatcher(which), time, label);
        return which ? this.store.remove(storedMatcher(which), label) : this.store.clear();
      }),
    );
    changes.forEach(({ action }, at) => {
      if (outcomes[at].status === 'rejected') return this.#distrust();
      if (action === 'invalidate' || selectors[at]) return;
      this.#endDistrust?.();
      this.#endDistrust = undefined;
    });
  }

  /** A record that is damaged, or cannot be read, is a miss and goes. */
  async #get(id: string, { key, url }: Read): Promise<CacheEntry | undefined> {
    try {
      const stored = await this.store.get(id);
      if (stored === undefined) return undefined;
      if (isWhole(stored, id)) return fromStored(stored, key, url);
    } catch {
      // As for a damaged one.
    }
    await this.#delete(id);
    return undefined;
  }

  async #put(entry: CacheEntry): Promise<void> {
    try {
      await this.store.put(entry);
    } catch {
      // What it was to replace is older than what the server has said.
      await this.#delete(entry.key);
    }
  }

  async #delete(id: string): Promise<void> {
    try {
      await this.store.remove((info) => !isInfo(info) || info.key === id, id);
    } catch {
      this.#distrust();
    }
  }

  #distrust(): void {
    this.#endDistrust ??= this.journal.note(REMOVE_ALL);
  }
}
