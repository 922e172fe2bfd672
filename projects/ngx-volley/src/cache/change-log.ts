import { CacheEntryInfo } from '../api/cache-selector';
import { PINNED, labelTest, labelsOf } from '../core/cache-change';
import { LruMap } from '../primitives/lru-map';

/** Past this many records the oldest is forgotten, which can only cost a revalidation. */
const MAX_RECORDS = 1000;
const MAX_PREFIXES = 50;

/** What a response is for, as far as an invalidation can name it. */
export type Target = Pick<CacheEntryInfo, 'key' | 'url' | 'tags'>;

/**
 * The order of invalidations and responses, in ticks. It covers what no store holds: responses in
 * flight, and copies in the browser's cache.
 */
export class ChangeLog {
  /** By label or key. */
  readonly #invalidatedAt = new LruMap<string, number>(MAX_RECORDS);
  /** By key: when its last response was asked for, and that response's tags. */
  readonly #acceptedAt = new LruMap<string, number>(MAX_RECORDS);
  readonly #tags = new LruMap<string, readonly string[]>(MAX_RECORDS);
  /** By URL. */
  readonly #reloadedAt = new LruMap<string, number>(MAX_RECORDS);
  /** By URL prefix. An app has few, so each is tried in turn. */
  readonly #prefixes = new LruMap<string, { tick: number; matches(label: string): boolean }>(
    MAX_PREFIXES,
  );
  #allInvalidatedAt = 0;
  #lastInvalidatedAt = 0;
  #lastTick = 0;

  tick(): number {
    return ++this.#lastTick;
  }

  /** Invalidates what has this label or key; with none, everything. */
  invalidate(label?: string): void {
    const tick = this.tick();
    this.#lastInvalidatedAt = tick;
    // A record that is evicted could have named anything, so it counts for all.
    const forAll = label === undefined ? tick : this.#invalidatedAt.set(label, tick);
    this.#allInvalidatedAt = Math.max(this.#allInvalidatedAt, forAll ?? 0);
  }

  invalidatePrefix(which: { urlPrefix: string }): void {
    const tick = this.tick();
    this.#lastInvalidatedAt = tick;
    const evicted = this.#prefixes.set(which.urlPrefix, { tick, matches: labelTest(which) });
    this.#allInvalidatedAt = Math.max(this.#allInvalidatedAt, evicted?.tick ?? 0);
  }

  /** Whether it was invalidated after `tick`; by default, after its last response was asked for. */
  isInvalidated(target: Target, tick = this.#acceptedAt.peek(target.key) ?? 0): boolean {
    if (this.#lastInvalidatedAt <= tick) return false;
    const labels = labelsOf(target);
    const isLater = (label: string): boolean => (this.#invalidatedAt.peek(label) ?? 0) > tick;
    if (this.#allInvalidatedAt > tick || isLater(target.key) || labels.some(isLater)) return true;
    return [...this.#prefixes.values()].some(
      (prefix) => prefix.tick > tick && labels.some(prefix.matches),
    );
  }

  /** Records a response asked for at `tick`, unless it is invalidated or a later one came first. */
  accept(target: Target, tick: number): boolean {
    const isOvertaken = (this.#acceptedAt.peek(target.key) ?? 0) > tick;
    if (isOvertaken || this.isInvalidated(target, tick)) return false;
    this.#acceptedAt.set(target.key, tick);
    if (target.tags.length)
      this.#tags.set(
        target.key,
        target.tags.filter((tag) => tag !== PINNED),
      );
    return true;
  }

  /** Records that a read asked for at `tick` has replaced the browser's copy of a URL. */
  noteReload(url: string, tick: number): void {
    this.#reloadedAt.set(url, tick);
  }

  /** Whether it is older than a reload of its URL. The browser has one copy for all our keys. */
  isReplaced({ key, url }: Target): boolean {
    const reloadedAt = this.#reloadedAt.peek(url);
    if (!reloadedAt) return false;
    // `cache.put` leaves its tick as an invalidation of the key.
    const putAt = this.#invalidatedAt.peek(key) ?? 0;
    return reloadedAt > Math.max(this.#acceptedAt.peek(key) ?? 0, putAt);
  }

  /** The tags of the last response, of which the browser may hold the only copy. */
  tagsOf(key: string): readonly string[] | undefined {
    return this.#tags.peek(key);
  }
}
