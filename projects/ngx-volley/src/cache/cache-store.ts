import { CacheEntryInfo } from '../model/cache-selector';
import { CacheEntry } from './cache-entry';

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
