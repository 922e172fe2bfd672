import { CacheEntryInfo } from '../model/cache-selector';

/** A stored answer. */
export interface CacheEntry extends CacheEntryInfo {
  readonly status: number;
  readonly statusText: string;
  /** Where the answer came from, after any redirect. */
  readonly responseUrl: string | null;
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string>>;
  /** Plain data, dates, maps, sets, buffers or a blob. It is never changed. */
  readonly body: unknown;
}

/** The entry as an invalidation leaves it. The first one's time stays. */
export function invalidated(entry: CacheEntry, time: number): CacheEntry {
  return { ...entry, invalidatedAt: entry.invalidatedAt ?? time };
}
