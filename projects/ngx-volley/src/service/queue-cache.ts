import { HttpHeaders, HttpResponse } from '@angular/common/http';
import { untracked } from '@angular/core';
import { ownBody } from '../cache/delivery';
import { callerLimits, freshness } from '../cache/freshness';
import { copyOf, sizeOf } from '../http/body';
import { CacheEntryInfo, CacheSelector, checkSelector } from '../model/cache-selector';
import { toHttpRequest } from '../model/call';
import { check } from '../model/check';
import { Job } from '../model/job';
import { RequestOptions, setsLifetime } from '../model/options';
import { Engine } from '../pipeline/engine';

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
   * Stores a body as the answer to a read, for an optimistic update. Without `ttl` or `softTtl` it
   * takes the lifetime of the entry that it replaces.
   */
  put(url: string, body: unknown, options?: CacheEntryOptions): void;
  /** The next read asks the server. The entry stays as a stand-in for `staleIfError`. */
  invalidate(which: CacheSelector): Promise<void>;
  /** Deletes entries. The next read asks the server. */
  remove(which: CacheSelector): Promise<void>;
  /** Deletes every entry, of every partition. */
  clear(): Promise<void>;
  /** The entries in memory, without their answers. */
  entries(): CacheEntryInfo[];
}

export function createQueueCache(engine: Engine): QueueCache {
  const { tiers, invalidation, env } = engine;
  const toJob = (url: string, options: CacheEntryOptions): Job => {
    const request = toHttpRequest(options.method ?? 'GET', url, options);
    return untracked(() => engine.toJob({ request, options, observe: 'body' }));
  };
  const change = (action: 'invalidate' | 'remove', which: CacheSelector): Promise<void> => {
    checkSelector(which);
    return invalidation.change(action, which);
  };

  return {
    get<T>(url: string, options: CacheEntryOptions = {}): T | undefined {
      const job = toJob(url, options);
      const entry = tiers.memory.get(job.key);
      const isUsable = entry && freshness(entry, options, env.clock.now()) !== 'expired';
      return isUsable ? (ownBody(job, entry.body) as T) : undefined;
    },

    put(url, body, options = {}) {
      const job = toJob(url, options);
      const old = tiers.memory.get(job.key);
      const bytes = sizeOf(body);
      const limits = setsLifetime(options) ? callerLimits(options, env.clock.now()) : old;
      check(job.key, 'the request of cache.put', options.method, 'a read that can be cached');
      check(bytes >= 0, 'the body of cache.put', body, 'plain data');
      check(limits, 'ttl', options.ttl, 'given when cache.put replaces no entry');
      const headers = new HttpHeaders(old?.headers);
      const response = new HttpResponse({ body: copyOf(body), headers, url: job.url });
      invalidation.outdateFlights(job.key);
      tiers.put(job, engine.cache.writer.entryOf(job, response, bytes, limits));
      invalidation.notices.next({ action: 'put', key: job.key });
    },

    invalidate: (which) => change('invalidate', which),
    remove: (which) => change('remove', which),
    clear: () => invalidation.change('remove'),
    entries: () =>
      tiers.memory.entries().map((entry) => ({ ...entry, body: undefined, headers: undefined })),
  };
}
