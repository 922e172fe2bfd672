import { HttpEvent, HttpHeaders, HttpParams, HttpRequest } from '@angular/common/http';
import { Observable } from 'rxjs';
import { merge } from './merge';
import { CacheLifetime, RequestOptions, VolleyOptions } from './options';
import { Rank } from './priority';
import { VolleyResponse } from './response';

/** A way to the network: some interceptors and the backend behind them. */
export interface Chain {
  /**
   * Part of the key, since other interceptors may give another answer. A string names a chain that
   * is the same after a reload; the entries of any other stay in memory.
   */
  readonly id: string | object;
  /** `'fetch'` stands for any backend that takes fetch's options without complaint. */
  readonly backend: 'fetch' | 'xhr' | 'testing';
  send(request: HttpRequest<unknown>): Observable<HttpEvent<unknown>>;
}

/** What a parser may decide about the entry of the answer that it reads. */
export interface EntryTerms extends CacheLifetime {
  /** `false` declines caching. */
  store?: boolean;
}

/** What a door asks of the engine. Each subscription to it is one `Job`. */
export interface Call {
  readonly request: HttpRequest<unknown>;
  readonly options: VolleyOptions;
  /** The queue's own HttpClient, unless given. */
  readonly chain?: Chain;
  /** As in HttpClient; a response is a `VolleyResponse`. */
  readonly observe: 'body' | 'response' | 'events';
  /** Makes the body to deliver, or a promise of it. If it fails, this call stores nothing. */
  readonly parse?: (response: VolleyResponse<unknown>, terms: EntryTerms) => unknown;
  /** After an intermediate answer the fresh one follows, if it differs. `softTtl` implies it. */
  readonly wantsFresh?: boolean;
  /** It came through the interceptor, whose caller expects a value or an error. */
  readonly intercepted?: boolean;
  /** In place of `priority`, for a rank that changes. It gives the first one synchronously. */
  readonly ranks?: Observable<Rank>;
  /** The answer may go to disk but stays out of the memory cache, as pictures must. */
  readonly skipMemory?: boolean;
  /** Hears how it ended, before its subscriber does. Beside `'success'`, a stale answer covered `error`. */
  readonly onFinish?: (outcome: 'success' | 'error' | 'cancelled', error: unknown) => void;
}

/** Headers never change, and each new set holds two maps. */
const NO_HEADERS = /* @__PURE__ */ new HttpHeaders();

/** HttpClient's loose options as a request, the way `HttpClient.request` builds it. */
export function toHttpRequest(
  method: string,
  url: string,
  options: RequestOptions & { responseType?: HttpRequest<unknown>['responseType'] },
): HttpRequest<unknown> {
  const { body, headers = NO_HEADERS, params } = options;
  return new HttpRequest(
    method,
    url,
    body,
    merge(options as object, {
      headers: headers instanceof HttpHeaders ? headers : new HttpHeaders(headers),
      params:
        !params || params instanceof HttpParams ? params : new HttpParams({ fromObject: params }),
    }),
  );
}
