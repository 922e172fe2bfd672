import { HttpHeaders, HttpParams, HttpRequest } from '@angular/common/http';
import { InjectionToken } from '@angular/core';
import { Observable } from 'rxjs';
import { Addresses } from '../http/address';
import { merge } from './merge';
import { CacheLifetime, RequestOptions, VolleyOptions } from './options';
import { Rank } from './priority';
import { RuleEvent } from './queue-event';
import { VolleyResponse } from './response';
import { Transport } from './transport';

/** What a parser may decide about the entry of the response that it reads. */
export interface EntryTerms extends CacheLifetime {
  /** `false` declines caching. */
  store?: boolean;
}

export type Outcome = 'success' | 'error' | 'cancelled';

/** What a door asks of the engine. Each subscription to it is one `Job`. */
export interface Call {
  readonly request: HttpRequest<unknown>;
  readonly options: VolleyOptions;
  /** Which rules gave which of the options. Set if any rule has matched. */
  readonly rules?: readonly RuleEvent[];
  /** The queue's own HttpClient, unless given. */
  readonly transport?: Transport;
  /** As in HttpClient; a response is a `VolleyResponse`. */
  readonly observe: 'body' | 'response' | 'events';
  /** Makes the body to deliver, or a promise of it. If it fails, this call stores nothing. */
  readonly parse?: (response: VolleyResponse<unknown>, terms: EntryTerms) => unknown;
  /** After an intermediate response the fresh one follows, if it differs. `softTtl` implies it. */
  readonly wantsFresh?: boolean;
  /** It came through the interceptor, whose caller expects a value or an error. */
  readonly intercepted?: boolean;
  /** For a LOW call whose rank changes. It gives the first one synchronously. */
  readonly ranks?: Observable<Rank>;
  /** The response may go to disk but stays out of the memory cache, as images must. */
  readonly skipMemory?: boolean;
  /** Goes to `parse` in place of anything from the cache or the network. */
  readonly response?: VolleyResponse<unknown>;
  /**
   * Called at the end, ahead of the subscriber. With `'success'`, a stale response hid `error`.
   * `cause` is that failure before any interceptor replaced it.
   */
  readonly onFinish?: (outcome: Outcome, error: unknown, cause: unknown) => void;
}

/** Provided by `withRules()`, whose code an app without it does not ship. */
export const APPLY_RULES = new InjectionToken<(call: Call, addresses: Addresses) => Call>(
  ngDevMode ? 'APPLY_RULES' : '',
);

type Options = RequestOptions & { responseType?: HttpRequest<unknown>['responseType'] };

/** Headers never change, and each new set holds two maps. */
const NO_HEADERS = /* @__PURE__ */ new HttpHeaders();

/** HttpClient's loose options as a request, the way `HttpClient.request` builds it. */
export function toHttpRequest(method: string, url: string, options: Options): HttpRequest<unknown> {
  const { body, headers = NO_HEADERS, params } = options;
  const init = merge(options as object, {
    headers: headers instanceof HttpHeaders ? headers : new HttpHeaders(headers),
    params:
      !params || params instanceof HttpParams ? params : new HttpParams({ fromObject: params }),
  });
  return new HttpRequest(method, url, body, init);
}
