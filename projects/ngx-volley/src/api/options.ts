import type { HttpContext, HttpHeaders, HttpParams } from '@angular/common/http';
import { check, checkAmount, checkOptional, checkType } from '../primitives/check';
import { CacheSelector, NamedEntries, checkSelector } from './cache-selector';
import type { Priority } from './priority';
import { RetryPolicy, checkRetryPolicy } from './retry-policy';

/** How long a response may be reused, in ms, in place of the server's freshness headers. */
export interface CacheLifetime {
  /** The entry is unusable after this long. */
  ttl?: number;
  /** After this long the entry is delivered, then refreshed. */
  softTtl?: number;
}

/** What a parser may decide about the entry of the response that it reads. */
export interface EntryTerms extends CacheLifetime {
  /** `false` declines caching. */
  store?: boolean;
}

/** What a write is expected to do to the resources, list pages and reads that `which` names. */
export interface OptimisticUpdate {
  readonly which: NamedEntries;
  /** Makes the value to show. It runs again on each newer value, which may hold the write already. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- It may say what value it expects.
  readonly update: (value: any, context: OptimisticContext) => unknown;
}

/** The second argument of an optimistic `update`. */
export interface OptimisticContext {
  /** The absolute URL that the value was read from. */
  readonly url: string;
  /** Which page of a list the value is: 0 for the first request's. `undefined` outside a list. */
  readonly pageIndex: number | undefined;
  /** The body of the write's response, once it has succeeded. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- The app knows its server's response.
  readonly response: any;
}

/** The item that a durable write makes. */
export interface CreatedItem {
  /** The app's own id for it, which must be unique, such as a UUID. A number counts only as a whole value. */
  readonly id: string | number;
  /**
   * The dotted path of the server's id in the response; if it is not there, the end of `Location`
   * counts. Without `from` the server keeps `id`.
   */
  readonly from?: string;
}

/** What the queue adds to HttpClient's options, or gives a wider meaning. */
export interface VolleyOptions extends CacheLifetime {
  /** `Priority.NORMAL` by default. HttpClient's `'auto'` is normal. */
  priority?: Priority | 'auto';
  /** Any value, for `cancelTag` and `cancelAll`. It does not name a cache entry: `cacheTags` do. */
  tag?: unknown;
  /** Aborting it fails the request with kind `'cancelled'`. */
  signal?: AbortSignal;
  /** The request outlives its subscriber, as a save must outlive its screen. */
  runToCompletion?: boolean;
  /** A deadline in ms for the whole call. Waiting and retries count. */
  timeout?: number;

  /** Stands for the URL, params and body in the key. A POST with one counts as a read. */
  cacheKey?: string;
  /** fetch's cache modes, applied to the queue's cache and then to the browser's. */
  cache?: RequestCache;
  /** After an outage, an entry is served as a stale fallback this many ms past its expiry. */
  staleIfError?: number;
  /** Names for the entry, to invalidate it by. */
  cacheTags?: readonly string[];
  /** What a write invalidates besides its own URL. */
  invalidates?: readonly CacheSelector[];
  /**
   * Shows a write's effect from subscription until it fails or a newer response is there. Nothing
   * is stored, and each `which` is invalidated as if it stood in `invalidates`.
   */
  optimistic?: readonly OptimisticUpdate[];
  /** `false` hands all subscribers the same body, frozen in dev mode. */
  copy?: boolean;

  /** In place of the queue's policy. `null` is one untimed attempt. */
  retryPolicy?: RetryPolicy | null;
  /** `true` retries every 5xx and `false` none. Unset, 502, 503 and 504 are retried. */
  shouldRetryServerErrors?: boolean;
  /** Whether sending the request twice is safe. Unset, it is for reads and with `Idempotency-Key`. */
  idempotent?: boolean;
  /**
   * The write is stored until the server has taken it; see `withOutbox`. It needs `idempotent`,
   * `idempotencyKey` or an `Idempotency-Key` header. Its `timeout` is for each attempt, and `signal` ends only the
   * subscription. Of `context`, only the tokens that `withOutbox` names are stored.
   */
  durable?: boolean;
  /** The server honours `Idempotency-Key`. The queue makes one for the write, and keeps it for every retry. */
  idempotencyKey?: boolean;
  /** For a durable write: requests that name this id wait for it, and then go with the server's id. */
  creates?: CreatedItem;
  /** For a durable write: saving it drops the unsent ones with the same key, back to a write that has none. */
  coalesceKey?: string;
  /** For a durable write: once it is older than this it is not sent, and fails with kind `'timeout'`. */
  maxAgeMs?: number;
  /** For a durable write: `false` drops its entry when its own subscriber is told of a refusal. */
  keepIfRefused?: boolean;
  /** While the browser is offline, a read that failed waits for `online` and spends no retries. */
  waitForNetwork?: boolean;
  /** A 401 is passed on without `withAuthRefresh`. Set it on the refresh's own request. */
  skipAuthRefresh?: boolean;
}

/** HttpClient's options and the queue's, but for those that decide the type of the result. */
export interface RequestOptions extends VolleyOptions {
  body?: unknown;
  headers?: HttpHeaders | Record<string, string | string[]>;
  params?:
    HttpParams | Record<string, string | number | boolean | readonly (string | number | boolean)[]>;
  context?: HttpContext;
  reportProgress?: boolean;
  /** Angular 22 and later. */
  reportUploadProgress?: boolean;
  /** Angular 22 and later. */
  reportDownloadProgress?: boolean;
  withCredentials?: boolean;
  credentials?: RequestCredentials;
  keepalive?: boolean;
  mode?: RequestMode;
  redirect?: RequestRedirect;
  referrer?: string;
  referrerPolicy?: ReferrerPolicy;
  integrity?: string;
  transferCache?: { includeHeaders?: string[] } | boolean;
}

const CACHE_MODES = ['default', 'no-store', 'reload', 'no-cache', 'force-cache', 'only-if-cached'];

/** A production build checks only the options whose faults would serve a wrong or an old response. */
export function checkOptions(options: VolleyOptions): void {
  const { cacheKey, cacheTags, invalidates } = options;
  checkAmount('ttl', options.ttl);
  checkAmount('softTtl', options.softTtl);
  checkAmount('staleIfError', options.staleIfError);
  checkOptional('cacheKey', cacheKey, 'string');
  if (cacheTags) checkType('cacheTags', cacheTags, 'array');
  if (invalidates) checkType('invalidates', invalidates, 'array');
  invalidates?.forEach(checkSelector);
  if (ngDevMode) checkOtherOptions(options);
}

function checkOtherOptions(options: VolleyOptions): void {
  const { cache, optimistic } = options;
  checkAmount('timeout', options.timeout);
  checkRetryPolicy(options.retryPolicy);
  checkOptional('idempotencyKey', options.idempotencyKey, 'boolean');
  check(!cache || CACHE_MODES.includes(cache), 'cache', cache, `one of ${CACHE_MODES.join(' ')}`);
  if (optimistic) checkType('optimistic', optimistic, 'array');
  optimistic?.forEach((each) => {
    checkSelector(each?.which);
    checkType('update', each.update, 'function');
  });
}
