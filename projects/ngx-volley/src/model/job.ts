import { HttpRequest, HttpResponse } from '@angular/common/http';
import { Observable } from 'rxjs';
import { Address } from '../http/address';
import { Call } from './call';
import { ContextValue, OPTIONS, ownValues } from './http-context';
import { VolleyOptions, checkOptions } from './options';
import { LOW_RANK, Rank, priorityOf, rankOf } from './priority';
import { QueueEventDetail, QueuedRequest } from './queue-event';
import { VolleyResponse } from './response';
import { Transport } from './transport';

/** A browser leaves a request with one of these headers to the server, and hands over its 304. */
const CONDITION = /^if-((none-)?match|(un)?modified-since|range)$/i;

/** One subscription to a call, with its options checked and its URL resolved. It never changes. */
export class Job {
  readonly request: HttpRequest<unknown>;
  readonly options: VolleyOptions;
  readonly url: string;
  readonly origin: string;
  /** Its own `cacheTags`. */
  readonly tags: readonly string[];
  readonly contextValues: readonly ContextValue[];
  readonly rank: Rank;
  readonly isRead: boolean;
  readonly isWrite: boolean;
  /** How the queue's cache is to be used. */
  readonly cacheMode: RequestCache;
  /** How the browser's cache is to be used, unless the queue knows its copy to be invalid. */
  readonly browserCacheMode: RequestCache;
  /** Empty for a request that is neither shared nor cached. */
  readonly key: string;

  constructor(
    readonly id: number,
    readonly call: Call,
    readonly transport: Transport,
    address: Address,
    readonly partition: string | null,
    keys: { of(job: Job): string },
  ) {
    const { method, body, context, headers, priority, cache } = (this.request = call.request);
    const options = context.has(OPTIONS)
      ? { ...context.get(OPTIONS), ...call.options }
      : call.options;
    checkOptions((this.options = options));
    this.url = address.url;
    this.origin = address.origin;
    this.tags = options.cacheTags ?? [];
    this.contextValues = ownValues(context);
    this.rank = call.ranks ? LOW_RANK : rankOf(options.priority ?? priority);
    const hasCacheKey = options.cacheKey !== undefined;
    this.isRead = isReadMethod(method) || (method === 'POST' && hasCacheKey);
    this.isWrite = !this.isRead && method !== 'OPTIONS';

    this.cacheMode = this.browserCacheMode = options.cache ?? cache ?? 'default';
    // A request whose own headers direct caches must get no unchecked response from ours.
    const directives = directivesOf(this.request);
    if (this.cacheMode === 'default') {
      const isConditional = headers.keys().some((name) => CONDITION.test(name));
      if (isConditional || /no-store/i.test(directives)) this.cacheMode = 'no-store';
      else if (directives) this.cacheMode = 'no-cache';
    }
    // A key holds no body, unless `cacheKey` stands for it.
    const hasKey = this.isRead && (body === null || hasCacheKey) && this.cacheMode !== 'no-store';
    this.key = hasKey ? keys.of(this) : '';
  }

  /** Whether the caller asked for HttpClient's progress events. Angular 22 has the last two. */
  get wantsProgress(): boolean {
    const asked: Partial<Record<`report${'' | 'Upload' | 'Download'}Progress`, boolean>> =
      this.request;
    return !!(asked.reportProgress || asked.reportUploadProgress || asked.reportDownloadProgress);
  }

  get info(): QueuedRequest {
    const { method, urlWithParams: url } = this.request;
    return { method, url, tag: this.options.tag, priority: priorityOf(this.rank) };
  }
}

/** What a request's own headers say to caches. */
export function directivesOf({ headers }: HttpRequest<unknown>): string {
  return headers.get('cache-control') ?? headers.get('pragma') ?? '';
}

export function isReadMethod(method: string): boolean {
  return method === 'GET' || method === 'HEAD' || method === 'QUERY';
}

/** A job under way, as the stages see it. */
export interface RunningJob {
  readonly job: Job;
  /** A stale response is out, and what is left is its refresh. */
  readonly isRefreshing: boolean;
  /** Emits on `events`, unless the job has finished. */
  report(event: QueueEventDetail): void;
}

export type JobResponse = VolleyResponse<unknown>;
export type Responses = Observable<JobResponse>;

/** What the cache adds to a job that it cannot serve. */
export interface CacheMiss {
  /** The job's own tags, and those of the entry that the response is to replace. */
  readonly tags: readonly string[];
  readonly browserCacheMode: RequestCache;
}

/** What a network call has cost so far. */
export interface Effort {
  readonly attempts: number;
  readonly networkTimeMs: number;
}

/** A response from the network, as each job that shares the call gets it. */
export interface FlightResult {
  readonly response: HttpResponse<unknown>;
  /** When the attempt that got it was sent. */
  readonly sentAt: number;
  /** If an interceptor rewrote the URL: the lifetime and the tags that go with the new one. */
  readonly rewritten?: VolleyOptions;
  readonly effort: Effort;
  /** Another job or the cache holds the same body, so a subscriber must get a copy. */
  readonly isShared: boolean;
  /** The tags of all the jobs that have waited for it. Each of them can invalidate it. */
  readonly tags?: Iterable<string>;
}
