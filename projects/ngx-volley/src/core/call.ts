import { HttpHeaders, HttpParams, HttpRequest } from '@angular/common/http';
import { Observable } from 'rxjs';
import { RuleEvent } from '../api/events';
import { EntryTerms, RequestOptions, VolleyOptions } from '../api/options';
import { VolleyResponse } from '../api/response';
import { merge } from '../primitives/merge';
import { AttemptEnd } from './attempt-outcome';
import { Rank } from './rank';
import { Transport } from './transport';

export type Outcome = 'success' | 'error' | 'cancelled';

/** What an entry point asks of the engine. Each subscription to it is one `Job`. */
export interface Call {
  readonly request: HttpRequest<unknown>;
  readonly options: VolleyOptions;
  /** Which rules gave which of the options. Once it is set, even empty, rules are not applied again. */
  readonly rules?: readonly RuleEvent[];
  /** The options as they were before rules added theirs. */
  readonly ownOptions?: VolleyOptions;
  /** The queue's own HttpClient, unless given. */
  readonly transport?: Transport;
  /** As in HttpClient; a response is a `VolleyResponse`. */
  readonly observe: 'body' | 'response' | 'events';
  /** Makes the body to deliver, or a promise of it. If it fails, this call stores nothing. */
  readonly parse?: (response: VolleyResponse<unknown>, terms: EntryTerms) => unknown;
  /** After an intermediate response the fresh one follows, if it differs. `softTtl` implies it. */
  readonly wantsFresh?: boolean;
  /** Under `softTtl`, an entry that a write has invalidated is such an intermediate response too. */
  readonly showsInvalidated?: boolean;
  /** It came through the interceptor, whose caller expects a value or an error. */
  readonly intercepted?: boolean;
  /** For a LOW call whose rank changes. It gives the first one synchronously. */
  readonly ranks?: Observable<Rank>;
  /** It loads an image. Images have a memory cache of their own, and rules do not apply to them. */
  readonly isImage?: boolean;
  /** A cached entry of any age is served, even an invalidated one, and a miss is a 504. */
  readonly takesAnyEntry?: boolean;
  /** It fills the cache ahead of time, for the reads of every entry point. */
  readonly prefetch?: {
    readonly pin: boolean;
    /** Set if it has found an entry of HttpClient's reads: when that was stored. */
    storedAt?: number;
  };
  /** It runs inside another call's attempt, and so has had its turn in the scheduler. */
  readonly isNested?: boolean;
  /** The id of that other call's job, which stands for both in events. */
  readonly outerId?: number;
  /** For an attempt of the outbox, which alone knows what earlier attempts did. */
  readonly outboxAttempt?: { readonly mayHaveArrived: boolean; onEnd(end: AttemptEnd): void };
  /** Called once a durable write is on disk. */
  readonly onSaved?: () => void;
  /** For a subscriber that outlives those it reports to: whether a failure would still reach anyone. */
  readonly isHeard?: () => boolean;
  /** If set, this is parsed and delivered, and neither the cache nor the network is asked. */
  readonly response?: VolleyResponse<unknown>;
  /**
   * Called at the end, before the subscriber is notified. With `'success'`, a stale fallback
   * covered `error`.
   * `cause` is that failure before any interceptor replaced it.
   */
  readonly onFinish?: (outcome: Outcome, error: unknown, cause: unknown) => void;
}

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
