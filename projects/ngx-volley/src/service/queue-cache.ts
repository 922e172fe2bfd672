import { HttpResponse } from '@angular/common/http';
import { untracked } from '@angular/core';
import { map, noop } from 'rxjs';
import { CacheEntryInfo, CacheSelector, checkSelector } from '../api/cache-selector';
import { RequestOptions } from '../api/options';
import { Call, toHttpRequest } from '../core/call';
import { isPrivateTag } from '../core/entry-tags';
import { copyOf, sizeOf } from '../http/body';
import { Engine, NO_RESPONSE } from '../pipeline/engine';
import { check } from '../primitives/check';
import { just } from '../primitives/relay';

/** Names an entry as the read that made it did: the same params, headers and so on. */
export interface CacheEntryOptions extends RequestOptions {
  /** `'GET'` by default. */
  method?: string;
  responseType?: 'json' | 'text' | 'blob' | 'arraybuffer';
}

/**
 * The queue's cache, by hand. Changes take effect at once; a promise tells when the disk has them.
 * `get` and `put` pass the interceptors ahead of the queue, as a read does, and send nothing.
 */
export interface QueueCache {
  /** The body that a read would be served from memory right now, if any. It waits for no interceptor. */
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
  const change = (action: 'invalidate' | 'remove', which: CacheSelector): Promise<void> => {
    checkSelector(which);
    return cache.change(action, which);
  };

  return {
    get: <T>(url: string, options = {}) => get(engine, toCall(url, options)) as T | undefined,
    put: (url, body, options = {}) => put(engine, toCall(url, options), body),
    invalidate: (which) => change('invalidate', which),
    remove: (which) => change('remove', which),
    clear() {
      // This is part of a logout, which the queue notices by asking.
      untracked(() => engine.context.partition());
      return cache.change('remove');
    },
    entries: () =>
      cache.entries().map((entry) => ({
        ...entry,
        tags: entry.tags.filter((tag) => !isPrivateTag(tag)),
        body: undefined,
        headers: undefined,
      })),
  };
}

function toCall(url: string, options: CacheEntryOptions): Call {
  const request = toHttpRequest(options.method ?? 'GET', url, options);
  return { request, options, observe: 'body' };
}

function get(engine: Engine, call: Call): unknown {
  let body: unknown;
  // Throws if an option is bad.
  untracked(() => engine.toJob(call));
  const events = engine.dryRun(call, (job) => {
    const served = engine.cache.get(job);
    if (served?.isFinal) body = served.response.body;
    return served && !served.isFinal ? just(served.response) : NO_RESPONSE;
  });
  const next = (event: unknown): void => {
    if (event instanceof HttpResponse) body = event.body;
  };
  untracked(() => events.subscribe({ next, error: noop }).unsubscribe());
  return body;
}

function put(engine: Engine, call: Call, body: unknown): void {
  const { key, request } = untracked(() => engine.toJob(call));
  check(key, 'the request of cache.put', request.method, ngDevMode && 'a read that can be cached');
  check(sizeOf(body) >= 0, 'the body of cache.put', body, ngDevMode && 'plain data');
  const copy = copyOf(body);
  const askedAt = engine.cache.tick();
  // What fails after an interceptor has waited has no caller left to be thrown at.
  const faults: unknown[] = [];
  let onFault = (fault: unknown): unknown => faults.push(fault);
  const storing = engine
    .resolve(call)
    .pipe(map((job) => engine.cache.put(job, copy, key, askedAt)));
  untracked(() => storing.subscribe({ error: (fault) => onFault(fault) }));
  onFault = (fault) => engine.context.reportError(fault);
  if (faults.length) throw faults[0];
}
