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
import { Addresses } from '../http/address';
import { IDEMPOTENCY_KEY } from '../http/headers';
import { Backend } from './backend';
import { Call } from './call';
import { Chain } from './chain';
import { ANONYMOUS, aliasesOf, anonymousAt } from './entry-tags';
import { setsLifetime } from './lifetime';
import { LOW_RANK, Rank, priorityOf, rankOf } from './rank';

/** A browser leaves a request with one of these headers to the server, and hands over its 304. */
const CONDITIONAL_HEADER = /^if-((none-)?match|(un)?modified-since|range)$/i;

const ELEMENT: Backend = {};

/** Angular 22 has the last two. */
export interface ProgressOptions {
  readonly reportProgress: boolean;
  readonly reportUploadProgress?: boolean;
  readonly reportDownloadProgress?: boolean;
}

/** What a job needs of its queue. */
interface JobHost {
  readonly addresses: Addresses;
  readonly chain: Chain;
  keyOf(job: Job): string;
}

/** A call with its options checked and its URL resolved, for one user. It never changes. */
export class Job {
  readonly request: HttpRequest<unknown>;
  /** The request as the app made it, ahead of the interceptors. */
  readonly given: HttpRequest<unknown>;
  readonly options: VolleyOptions;
  readonly chain: Chain;
  readonly backend: Backend;
  /** Stands for its way to the network, if that is not through the queue's own HttpClient. */
  readonly otherWay?: object;
  readonly url: string;
  readonly givenUrl: string;
  readonly origin: string;
  /** Its `cacheTags`, and the library's own. */
  readonly tags: readonly string[];
  /** The values of its context that may change what later interceptors do. */
  readonly contextValues: readonly ContextValue[];
  readonly rank: Rank;
  readonly isRead: boolean;
  readonly isWrite: boolean;
  /**
   * It is HttpClient's, and asks for nothing that would change its meaning. Such a read is not shared,
   * and is left to the browser's cache. Such a write is never held back, nor tried again.
   */
  readonly isPlain: boolean;
  /** How the queue's cache is to be used. */
  readonly cacheMode: RequestCache;
  /** How the browser's cache is to be used, unless the queue knows its copy to be invalid. */
  readonly browserCacheMode: RequestCache;
  /** Empty for a request that is neither shared nor cached. */
  readonly key: string;

  /** With `asksAgain`, its caller has had a response to this very request, and wants a newer one. */
  constructor(
    readonly id: number,
    readonly call: Call,
    readonly partition: string | null,
    host: JobHost,
    asksAgain?: boolean,
  ) {
    const { request, given = request } = call;
    const { method, context } = request;
    const hasOptions = context.has(OPTIONS);
    const options = hasOptions ? withContextOptions(context, call.options) : call.options;
    const { url, origin } = host.addresses.resolve(request.urlWithParams);
    checkOptions(options);
    this.request = request;
    this.given = given;
    this.options = options;
    this.chain = call.chain ?? host.chain;
    this.backend = call.element ? ELEMENT : this.chain.backend;
    this.otherWay = call.element ? ELEMENT : this.chain === host.chain ? undefined : this.chain;
    this.url = url;
    this.origin = origin;
    const isSameUrl = given.urlWithParams === request.urlWithParams;
    this.givenUrl = isSameUrl ? url : host.addresses.resolve(given.urlWithParams).url;
    this.tags = tagsOf(this);
    const values = ownValues(call.chain ? context : given.context);
    this.contextValues = values.filter((value) => !isDefault(value));
    this.rank = call.ranks ? LOW_RANK : rankOf(options.priority ?? request.priority);
    this.isRead = isRead(method, options);
    this.isWrite = !this.isRead && method !== 'OPTIONS';
    this.isPlain =
      !!call.chain && (this.isRead ? !asksForCache(options) : !hasOptions && !needsQueue(options));

    const mode = options.cache ?? request.cache ?? 'default';
    const isRenewal = mode === 'default' && asksAgain;
    const byHeaders = mode === 'default' ? cacheModeByHeaders(request) : mode;
    this.cacheMode = isRenewal && byHeaders === 'default' ? 'no-cache' : byHeaders;
    this.browserCacheMode = isRenewal && !this.isPlain ? 'no-cache' : mode;

    // A key does not hold the body, so a request with a body needs a `cacheKey` to stand for it.
    const isIdentified = request.body === null || options.cacheKey !== undefined;
    const hasKey = this.isRead && isIdentified && this.cacheMode !== 'no-store';
    this.key = hasKey ? host.keyOf(this) : '';
  }

  get isPlainWrite(): boolean {
    return this.isPlain && this.isWrite;
  }

  get hasIdempotencyKey(): boolean {
    return !!this.options.idempotencyKey || this.request.headers.has(IDEMPOTENCY_KEY);
  }

  get info(): QueuedRequest {
    const { method, urlWithParams: url } = this.call.chain ? this.request : this.given;
    return { method, url, tag: this.options.tag, priority: priorityOf(this.rank) };
  }
}

function tagsOf({ call, options, url, givenUrl, origin, partition }: Job): string[] {
  const tags = (options.cacheTags ?? []).concat(call.tags ?? []);
  if (givenUrl !== url) tags.push(...aliasesOf(givenUrl));
  // A browser goes on showing an image after a logout too.
  if (partition === null && !call.isImage) tags.push(ANONYMOUS, anonymousAt(origin));
  return tags;
}

function asksForCache(options: VolleyOptions): boolean {
  const { cacheKey, staleIfError, cache } = options;
  const takesOld = cache === 'force-cache' || cache === 'only-if-cached';
  return setsLifetime(options) || (cacheKey ?? staleIfError) !== undefined || takesOld;
}

/** A write can invalidate without being queued. */
function needsQueue(options: VolleyOptions): boolean {
  return Object.keys(options).some((name) => name !== 'invalidates');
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
