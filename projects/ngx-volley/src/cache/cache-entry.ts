import { CacheEntryInfo } from '../model/cache-selector';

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
