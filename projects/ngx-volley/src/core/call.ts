import { HttpHandlerFn, HttpHeaders, HttpParams, HttpRequest } from '@angular/common/http';
import { Observable } from 'rxjs';
import { RuleEvent } from '../api/events';
import { OfflineBody } from '../api/offline';
import { EntryTerms, RequestOptions, VolleyOptions } from '../api/options';
import { VolleyResponse } from '../api/response';
import { merge } from '../primitives/merge';
import { Chain } from './chain';
import { Rank } from './rank';
import { Stage } from './trace';
import { Write } from './write';

export type Outcome = 'success' | 'error' | 'cancelled';

/** What an entry point asks of the engine. */
export interface Call {
  /** As the app made it or, in a job that has reached the queue, as the interceptors have left it. */
  readonly request: HttpRequest<unknown>;
  /** The request as the app made it, if that is another. */
  readonly given?: HttpRequest<unknown>;
  readonly options: VolleyOptions;
  /** Set for a call of HttpClient's own: the interceptors that it came through. */
  readonly chain?: Chain;
  /** The queue's count of users who had gone when the interceptors got the request. */
  readonly departures?: number;
  /** Which rules gave which of the options. Once it is set, even empty, rules are not applied again. */
  readonly rules?: readonly RuleEvent[];
  /** The options as they were before rules added theirs. */
  readonly ownOptions?: VolleyOptions;
  /** The `offline` of the first matching rule that has one. */
  readonly offline?: OfflineBody;
  /** The library's own tags for the entry. Unlike `cacheTags`, they do not hide a rule's. */
  readonly tags?: readonly string[];
  /** As in HttpClient; a response is a `VolleyResponse`. */
  readonly observe: 'body' | 'response' | 'events';
  /** Makes the body to deliver, or a promise of it. If it fails, this call stores nothing. */
  readonly parse?: (response: VolleyResponse<unknown>, terms: EntryTerms) => unknown;
  /** What it takes of a stale entry, if not what its options say. */
  readonly stale?: StaleUse;
  /** For a LOW call whose rank changes. It gives the first one synchronously. */
  readonly ranks?: Observable<Rank>;
  /** It loads an image. Images have a memory cache of their own, and say nothing of their server. */
  readonly isImage?: boolean;
  /** Its own last interceptor, just above the backend. What that changes is no part of the key. */
  readonly send?: Stage;
  /** In place of HttpClient and its interceptors: a load through an element, which hides its size. */
  readonly element?: HttpHandlerFn;
  /**
   * Called before each response is delivered, with the failure that a stale fallback covers. If it is
   * set, a fresh response is delivered even if it repeats the stale one.
   */
  readonly onServed?: (coveredError: unknown) => void;
  /** For an attempt of a durable write: its record, which outlives the call. */
  readonly write?: Write;
  /** Called once a durable write is in the outbox. */
  readonly onStored?: (isSaved: boolean) => void;
  /**
   * Called at the end, before the subscriber is notified. With `'success'`, a stale fallback
   * covered `error`. `cause` is that failure before any interceptor replaced it.
   */
  readonly onFinish?: (outcome: Outcome, error: unknown, cause: unknown) => void;
}

export type StaleUse =
  /** It waits for the server. */
  | 'never'
  /** After a stale response the fresh one follows, if it differs. A call's own `softTtl` implies it. */
  | 'then-fresh'
  /** The same, and under `softTtl` even an entry that a write has invalidated goes first. */
  | 'invalidated-then-fresh'
  /** It takes an entry of any age, and is left out of events and stats. No interceptor sees its miss. */
  | 'any';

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
