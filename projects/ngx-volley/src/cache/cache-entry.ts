import { CacheEntryInfo } from '../request/cache-selector';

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
