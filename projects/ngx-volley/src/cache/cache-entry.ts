import { CacheEntryInfo } from '../api/cache-selector';

/** A stored response. */
export interface CacheEntry extends CacheEntryInfo {
  readonly status: number;
  readonly statusText: string;
  /** Where the response came from, after any redirect. */
  readonly responseUrl: string | null;
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string>>;
  /** Plain data, dates, maps, sets, buffers or a blob. It is never changed. */
  readonly body: unknown;
}

/** The entry as an invalidation leaves it. The first one's time stays. */
export function invalidated<T extends CacheEntryInfo>(entry: T, time: number): T {
  return { ...entry, invalidatedAt: entry.invalidatedAt ?? time };
}

export function withTags(tags: readonly string[], more: Iterable<string> = []): string[] {
  return [...new Set([...tags, ...more])];
}

/**
 * A place to keep entries. Give your own to `withPersistentCache({ store })`. Each method may
 * return at once or with a promise; calls take effect in the order in which they were made.
 */
export interface CacheStore {
  /** The entry under `key`, which now counts as the most recently used. */
  get(key: string): CacheEntry | undefined | Promise<CacheEntry | undefined>;
  /** Replaces what is under `entry.key`. An entry too large to keep only removes the old one. */
  put(entry: CacheEntry): void | Promise<void>;
  /** Sets `invalidatedAt` to `time` on each entry that `matches`, unless it is set already. */
  invalidate(matches: (entry: CacheEntryInfo) => boolean, time: number): void | Promise<void>;
  /** Deletes each entry that `matches`. */
  remove(matches: (entry: CacheEntryInfo) => boolean): void | Promise<void>;
  /** Deletes every entry. */
  clear(): void | Promise<void>;
}
