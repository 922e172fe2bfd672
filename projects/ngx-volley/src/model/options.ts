import type { HttpContext, HttpHeaders, HttpParams } from '@angular/common/http';
import type { CacheSelector } from './cache-selector';
import type { Priority } from './priority';
import type { RetryPolicy } from './retry-policy';

/** How long an answer may be reused, in ms, in place of the server's freshness headers. */
export interface CacheLifetime {
  /** The entry is unusable after this long. */
  ttl?: number;
  /** After this long the entry is delivered, then refreshed. */
  softTtl?: number;
}

/** What the queue adds to HttpClient's options, or gives a wider meaning. */
export interface VolleyOptions extends CacheLifetime {
  /** `Priority.NORMAL` by default. HttpClient's `'auto'` is normal. */
  priority?: Priority | 'auto';
  /** Any value, for `cancelAll`. It is matched by identity. */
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
  /** An entry stands in for a failure this many ms past its expiry. */
  staleIfError?: number;
  /** Names for the entry, to invalidate it by. */
  cacheTags?: readonly string[];
  /** What a write outdates besides its own URL. */
  invalidates?: readonly CacheSelector[];
  /** `false` hands all subscribers the same body, frozen in dev mode. */
  copy?: boolean;

  /** In place of the queue's policy. `null` is one untimed attempt. */
  retryPolicy?: RetryPolicy | null;
  /** `true` retries every 5xx and `false` none. Unset, 502, 503 and 504 are retried. */
  shouldRetryServerErrors?: boolean;
  /** Whether sending the request twice is safe. Unset, it is for reads and with `Idempotency-Key`. */
  idempotent?: boolean;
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

/** Whether the caller, rather than the server, says how long the answer lives. */
export function setsLifetime({ ttl, softTtl }: CacheLifetime): boolean {
  return (ttl ?? softTtl) !== undefined;
}
