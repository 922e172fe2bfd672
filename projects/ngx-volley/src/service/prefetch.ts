import { untracked } from '@angular/core';
import { Call, toHttpRequest } from '../core/call';
import { PINNED, PREFETCHED } from '../core/entry-tags';
import { Job } from '../core/job';
import { JobResponse } from '../core/stages';
import { Engine } from '../pipeline/engine';
import { check, checkType } from '../primitives/check';
import { mergeSettings } from '../primitives/merge';
import { CacheEntryOptions } from './queue-cache';

/** The options of `prefetch`. They must name the entry as the later read will. */
export interface PrefetchOptions extends CacheEntryOptions {
  /**
   * The entry is on disk before the promise resolves, and is never evicted, only removed. It needs
   * `withPersistentCache()`. Past that cache's `maxBytes` of pinned entries, the result is `false`.
   */
  pin?: boolean;
}

export async function prefetch(
  engine: Engine,
  url: string,
  given: PrefetchOptions,
): Promise<boolean> {
  const { method = 'GET', pin = false } = given;
  checkType('the URL', url, 'string');
  checkType('pin', pin, 'boolean');
  const options = mergeSettings({ priority: 'low' as const }, given);
  const request = toHttpRequest(method, url, options);
  let sent: Job | undefined;
  const call: Call = {
    request,
    options,
    observe: 'response',
    tags: pin ? [PREFETCHED, PINNED] : [PREFETCHED],
    stale: 'never',
  };
  const { isRead } = untracked(() => engine.toJob(call));
  check(isRead, 'method', method, ngDevMode && 'that of a read');
  try {
    let isFresh = false;
    const responses = engine.run<JobResponse>(call, (job) => (sent = job));
    await responses.forEach((response) => (isFresh = !response.stale));
    if (!isFresh || !sent) return false;
    return pin ? await engine.cache.isPinned(sent) : !!engine.cache.peek(sent.key);
  } catch {
    return false;
  }
}
