import { CacheEntryInfo, labelsOf } from '../model/cache-selector';

/** Past this many records the oldest is forgotten, which can only cost a revalidation. */
const MOST_RECORDS = 1000;

/** What a response is for, as far as an invalidation can name it. */
export type Target = Pick<CacheEntryInfo, 'key' | 'url' | 'tags'>;

/**
 * The order of invalidations and responses, in ticks. It covers what no store holds: responses in
 * flight, and copies in the browser's cache.
 */
export class ChangeLog {
  readonly #invalidatedAt = new Map<string, number>();
  readonly #acceptedAt = new Map<string, number>();
  readonly #reloadedAt = new Map<string, number>();
  readonly #tags = new Map<string, readonly string[]>();
  #allInvalidatedAt = 0;
  #lastTick = 0;

  tick(): number {
    return ++this.#lastTick;
  }

  /** Invalidates what has this label or key; with none, everything. */
  invalidate(label?: string): void {
    const tick = this.tick();
    const forgotten = label === undefined ? tick : record(this.#invalidatedAt, label, tick);
    this.#allInvalidatedAt = Math.max(this.#allInvalidatedAt, forgotten ?? 0);
  }

  /** Whether it was invalidated after `tick`; by default, after its last response was asked for. */
  isInvalidated(target: Target, tick = this.#acceptedAt.get(target.key) ?? 0): boolean {
    const isLater = (label: string): boolean => this.#invalidatedAt.get(label)! > tick;
    return this.#allInvalidatedAt > tick || [target.key, ...labelsOf(target)].some(isLater);
  }

  /** Records a response asked for at `tick`, unless it is invalidated or a later one came first. */
  accept(target: Target, tick: number): boolean {
    if (this.isInvalidated(target, tick) || this.#acceptedAt.get(target.key)! > tick) return false;
    record(this.#acceptedAt, target.key, tick);
    if (target.tags.length) record(this.#tags, target.key, target.tags);
    return true;
  }

  /** Records that a read asked for at `tick` has replaced the browser's copy of a URL. */
  noteReload(url: string, tick: number): void {
    record(this.#reloadedAt, url, tick);
  }

  /** Whether it is older than a reload of its URL. The browser has one copy for all our keys. */
  isReplaced({ key, url }: Target): boolean {
    const reloadedAt = this.#reloadedAt.get(url);
    if (!reloadedAt) return false;
    // `cache.put` leaves its tick as an invalidation of the key.
    return reloadedAt > Math.max(this.#acceptedAt.get(key) ?? 0, this.#invalidatedAt.get(key) ?? 0);
  }

  /** The tags of the last response, of which the browser may hold the only copy. */
  tagsOf(key: string): readonly string[] | undefined {
    return this.#tags.get(key);
  }
}

/** Returns the value that had to go to make room, if any. */
function record<T>(records: Map<string, T>, name: string, value: T): T | undefined {
  records.delete(name);
  records.set(name, value);
  if (records.size <= MOST_RECORDS) return undefined;
  const [[oldest, itsValue]] = records;
  records.delete(oldest);
  return itsValue;
}
