import { untracked } from '@angular/core';
import { CacheEntryInfo, CacheSelector, checkSelector } from '../api/cache-selector';
import { RequestOptions } from '../api/options';
import { toHttpRequest } from '../core/call';
import { Job } from '../core/job';
import { warnOfMissedEntries } from '../core/missed-entries';
import { Engine } from '../pipeline/engine';
import { check } from '../primitives/check';

/** Names an entry as the read that made it did: the same params, headers and so on. */
export interface CacheEntryOptions extends RequestOptions {
  /** `'GET'` by default. */
  method?: string;
  responseType?: 'json' | 'text' | 'blob' | 'arraybuffer';
}

/** The queue's cache, by hand. Changes take effect at once; a promise tells when the disk has them. */
export interface QueueCache {
  /** The body that a read would be served from memory right now, if any. */
  get<T = unknown>(url: string, options?: CacheEntryOptions): T | undefined;
  /**
   * Stores a body as the response to a read. Without `ttl` or `softTtl` it
   * takes the lifetime of the entry that it replaces, and throws if there is none.
   */
  put(url: string, body: unknown, options?: CacheEntryOptions): void;
  /** The next read asks the server. The entry stays as a stale fallback for `staleIfError`. */
  invalidate(which: CacheSelector): Promise<void>;
  /** Deletes entries. The next read asks the server. */
  remove(which: CacheSelector): Promise<void>;
  /** Deletes every entry, of every partition. */
  clear(): Promise<void>;
  /** The entries in memory, without their responses. */
  entries(): CacheEntryInfo[];
}

export function createQueueCache(engine: Engine): QueueCache {
  const { cache } = engine;
  const toJob = (url: string, options: CacheEntryOptions): Job => {
    const request = toHttpRequest(options.method ?? 'GET', url, options);
    return untracked(() => engine.toJob({ request, options, observe: 'body' }));
  };
  const change = (action: 'invalidate' | 'remove', which: CacheSelector): Promise<void> => {
    checkSelector(which);
    if (ngDevMode) {
      warnOfMissedEntries(which, () => cache.entries(), engine.context);
      engine.advice!.checkSelector(which);
    }
    return cache.change(action, which);
  };

  return {
    get: <T>(url: string, options = {}) => cache.get(toJob(url, options)) as T | undefined,
    put(url, body, options = {}) {
      const job = toJob(url, options);
      const expected = ngDevMode && 'a read that can be cached';
      check(job.key, 'the request of cache.put', options.method, expected);
      cache.put(job, body);
    },
    invalidate: (which) => change('invalidate', which),
    remove: (which) => change('remove', which),
    clear() {
      // This is part of a logout, which the queue notices by asking.
      untracked(() => engine.context.partition());
      return cache.change('remove');
    },
    entries: () =>
      cache.entries().map((entry) => ({ ...entry, body: undefined, headers: undefined })),
  };
}
