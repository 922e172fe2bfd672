import { HttpRequest } from '@angular/common/http';
import { QueuedRequest } from '../api/events';
import {
  ContextValue,
  OPTIONS,
  isDefault,
  ownValues,
  withContextOptions,
} from '../api/http-context';
import { VolleyOptions, checkOptions } from '../api/options';
import { Address } from '../http/address';
import { IDEMPOTENCY_KEY } from '../http/headers';
import { randomId } from '../primitives/random-id';
import { PINNED } from './cache-change';
import { Call } from './call';
import { LOW_RANK, Rank, priorityOf, rankOf } from './rank';
import { Transport } from './transport';

/** A browser leaves a request with one of these headers to the server, and hands over its 304. */
const CONDITIONAL_HEADER = /^if-((none-)?match|(un)?modified-since|range)$/i;

/** Angular 22 has the last two. */
interface ProgressOptions {
  readonly reportProgress: boolean;
  readonly reportUploadProgress?: boolean;
  readonly reportDownloadProgress?: boolean;
}

/** One subscription to a call, with its options checked and its URL resolved. It never changes. */
export class Job {
  readonly request: HttpRequest<unknown>;
  readonly options: VolleyOptions;
  readonly url: string;
  readonly origin: string;
  /** Its own `cacheTags`. */
  readonly tags: readonly string[];
  /** The values of its context that may change the response. */
  readonly contextValues: readonly ContextValue[];
  /** The `Idempotency-Key` that the queue adds to each attempt, if the app has asked for one. */
  readonly madeKey?: string;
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
    const { request } = call;
    const { method, context } = request;
    const options = context.has(OPTIONS) ? withContextOptions(context, call.options) : call.options;
    checkOptions(options);
    this.request = request;
    this.options = options;
    this.url = address.url;
    this.origin = address.origin;
    const tags = options.cacheTags ?? [];
    this.tags = call.prefetch?.pin ? [...tags, PINNED] : tags;
    this.contextValues = ownValues(context).filter((value) => !isDefault(value));
    this.rank = call.ranks ? LOW_RANK : rankOf(options.priority ?? request.priority);
    this.isRead = isRead(method, options);
    this.isWrite = !this.isRead && method !== 'OPTIONS';
    const needsKey =
      this.isWrite && options.idempotencyKey && !request.headers.has(IDEMPOTENCY_KEY);
    if (needsKey) this.madeKey = randomId();
    this.browserCacheMode = options.cache ?? request.cache ?? 'default';
    this.cacheMode =
      this.browserCacheMode === 'default' ? cacheModeByHeaders(request) : this.browserCacheMode;

    // A key does not hold the body, so a request with a body needs a `cacheKey` to stand for it.
    const isIdentified = request.body === null || options.cacheKey !== undefined;
    this.key = this.isRead && isIdentified && this.cacheMode !== 'no-store' ? keys.of(this) : '';
  }

  get hasIdempotencyKey(): boolean {
    return !!this.madeKey || this.request.headers.has(IDEMPOTENCY_KEY);
  }

  get info(): QueuedRequest {
    const { method, urlWithParams: url } = this.request;
    return { method, url, tag: this.options.tag, priority: priorityOf(this.rank) };
  }
}

/** A request whose own headers direct caches must get no unchecked response from ours. */
function cacheModeByHeaders(request: HttpRequest<unknown>): RequestCache {
  const directives = directivesOf(request);
  const isConditional = request.headers.keys().some((name) => CONDITIONAL_HEADER.test(name));
  if (isConditional || /no-store/i.test(directives)) return 'no-store';
  return directives ? 'no-cache' : 'default';
}

/** Whether the caller asked for HttpClient's progress events. */
export function wantsProgress(request: ProgressOptions): boolean {
  return !!(
    request.reportProgress ||
    request.reportUploadProgress ||
    request.reportDownloadProgress
  );
}

/** What a request's own headers say to caches. */
export function directivesOf({ headers }: HttpRequest<unknown>): string {
  return headers.get('cache-control') ?? headers.get('pragma') ?? '';
}

export function isReadMethod(method: string): boolean {
  return method === 'GET' || method === 'HEAD' || method === 'QUERY';
}

export function isRead(method: string, { cacheKey }: VolleyOptions): boolean {
  return isReadMethod(method) || (method === 'POST' && cacheKey !== undefined);
}
