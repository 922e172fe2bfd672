import { HttpEvent, HttpRequest, HttpResponse } from '@angular/common/http';
import { Address } from '../http/address';
import { checkSelector } from './cache-selector';
import { Call, Chain } from './call';
import { check, checkAmount } from './check';
import { ContextValue, OPTIONS, ownValues } from './context';
import { VolleyOptions } from './options';
import { Rank, priorityOf, rankOf } from './priority';
import { QueuedRequest } from './queue-event';
import { checkRetryPolicy } from './retry-policy';

const CACHE_MODES = 'default no-store reload no-cache force-cache only-if-cached';

/** What a network call has cost so far. Those who share the call share this. */
interface Effort {
  attempts: number;
  networkTimeMs: number;
}

/** An answer from the network, on its way to the jobs that share it. */
export interface Reply {
  readonly response: HttpResponse<unknown>;
  /** When the attempt that got it was sent. */
  readonly sentAt: number;
  /** Another job or the cache holds the same body, so a subscriber must get a copy. */
  shared?: boolean;
  stored?: boolean;
  /** The tags of all who have waited for it. Invalidating any of them outdates it. */
  tags?: Iterable<string>;
  /** The body's `sizeOf`, once someone has needed it. */
  size?: number;
}

/** One subscription to a call: what was asked, and the notes that the stages leave each other. */
export class Job {
  request: HttpRequest<unknown>;
  readonly options: VolleyOptions;
  readonly url: string;
  readonly origin: string;
  /** Its `cacheTags`, and those that the answer it waits for has from others. */
  tags: readonly string[];
  readonly contextValues: readonly ContextValue[];
  readonly isRead: boolean;
  readonly isWrite: boolean;
  readonly cacheMode: RequestCache;
  /** Empty for a request that is neither shared nor cached. */
  key = '';
  rank: Rank;
  /** The cache mode for the browser's own cache. */
  browserCacheMode: RequestCache;
  effort: Effort = { attempts: 0, networkTimeMs: 0 };
  finished = false;
  /** A stale answer is out, and what is left is its refresh. */
  refreshing = false;
  /** The failure that a stale answer covered. */
  coveredError?: unknown;
  /** Hears HttpClient's events other than the response. */
  onEvent?: (event: HttpEvent<unknown>) => void;
  /** Runs code in the zone in which the job was subscribed to. */
  inZone: <T>(work: () => T) => T = (work) => work();

  constructor(
    readonly id: number,
    readonly call: Call,
    readonly chain: Chain,
    address: Address,
    readonly partition: string | null,
  ) {
    const { method, context, headers, priority, cache } = (this.request = call.request);
    const options = context.has(OPTIONS)
      ? { ...context.get(OPTIONS), ...call.options }
      : call.options;
    checkOptions((this.options = options));
    this.url = address.url;
    this.origin = address.origin;
    this.tags = options.cacheTags ?? [];
    this.contextValues = ownValues(context);
    this.rank = rankOf(options.priority ?? priority);
    this.isRead =
      method === 'GET' ||
      method === 'HEAD' ||
      method === 'QUERY' ||
      (method === 'POST' && options.cacheKey !== undefined);
    this.isWrite = !this.isRead && method !== 'OPTIONS';

    this.cacheMode = this.browserCacheMode = options.cache ?? cache ?? 'default';
    // A request that tells caches what to do by its own headers gets no unchecked answer from ours.
    const directives = headers.get('cache-control') ?? headers.get('pragma');
    if (directives && this.cacheMode === 'default') {
      this.cacheMode = /no-store/i.test(directives) ? 'no-store' : 'no-cache';
    }
  }

  /** Whether it can be shared and cached. A key holds no body, unless `cacheKey` stands for it. */
  get hasKey(): boolean {
    const isNamed = this.request.body === null || this.options.cacheKey !== undefined;
    return this.isRead && isNamed && this.cacheMode !== 'no-store';
  }

  /** Whether the caller asked for HttpClient's progress events. */
  get wantsProgress(): boolean {
    const asked = this.request as {
      reportUploadProgress?: boolean;
      reportDownloadProgress?: boolean;
    };
    return !!(
      this.request.reportProgress ||
      asked.reportUploadProgress ||
      asked.reportDownloadProgress
    );
  }

  addTags(tags: Iterable<string> | undefined): void {
    if (tags) this.tags = [...new Set([...this.tags, ...tags])];
  }

  get info(): QueuedRequest {
    const { method, urlWithParams: url } = this.request;
    return { method, url, tag: this.options.tag, priority: priorityOf(this.rank) };
  }
}

function checkOptions(options: VolleyOptions): void {
  const { cache, cacheKey, cacheTags, invalidates } = options;
  for (const name of ['ttl', 'softTtl', 'staleIfError', 'timeout'] as const) {
    checkAmount(name, options[name]);
  }
  checkRetryPolicy(options.retryPolicy);
  check(!cache || CACHE_MODES.split(' ').includes(cache), 'cache', cache, `one of ${CACHE_MODES}`);
  check(cacheKey === undefined || typeof cacheKey === 'string', 'cacheKey', cacheKey, 'a string');
  check(!cacheTags || Array.isArray(cacheTags), 'cacheTags', cacheTags, 'an array');
  check(!invalidates || Array.isArray(invalidates), 'invalidates', invalidates, 'an array');
  invalidates?.forEach(checkSelector);
}
