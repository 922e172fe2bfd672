import { InjectionToken } from '@angular/core';
import { CacheChange } from '../core/cache-change';
import { Job } from '../core/job';
import { CacheEntry } from './cache-entry';
import { TabMessage } from './tab-message';

/**
 * What the cache asks of `withPersistentCache()`. Nothing here throws or rejects, and calls take
 * effect in order. Keys hold request headers and the partition in the clear: the tier hides them.
 */
export interface DiskTier {
  /** Tabs whose disks have the same name share a store. */
  readonly name: string;
  /** No larger entry is kept. */
  readonly maxBytes: number;
  /** Settles in bounded time. `undefined` at once means that there is nothing to wait for. */
  read(job: Job): Promise<CacheEntry | undefined> | undefined;
  /** The entries that have a tag, each with `url` in place of its own. Settles in bounded time. */
  readTagged(tag: string, url: string): Promise<CacheEntry[]>;
  /** Stores the job's entry later, off the delivery path. */
  write(job: Job, entry: CacheEntry): void;
  /** Removes or invalidates the job's entry. */
  outdate(job: Job, action: CacheChange['action']): void;
  /** Notes a change that the next page is to apply, should this one die before it calls the result. */
  hold(change: CacheChange): () => void;
  /** Whether the store has the entry pinned, after all that was written so far. */
  isPinned(job: Job): Promise<boolean>;
  /** Applies a change made in this tab. Settles once it is on disk. */
  change(change: CacheChange): Promise<unknown>;
  /**
   * Applies a change made in another tab, which may have another disk or none. No message stands
   * for all that the page missed in the back/forward cache.
   */
  remoteChange(message?: TabMessage): void;
}

/** The engine does not ask for it on the server or under `provideVolleyTesting()`. */
export const DISK_TIER = new InjectionToken<DiskTier>(ngDevMode ? 'DISK_TIER' : '');
