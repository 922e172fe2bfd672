import { EnvironmentInjector, inject, runInInjectionContext } from '@angular/core';
import { MonoTypeOperatorFunction, catchError, concatMap, tap } from 'rxjs';
import {
  AuthFailureError,
  NetworkError,
  NoConnectionError,
  RequestTimeoutError,
  ServerError,
  VolleyError,
} from '../api/errors';
import { injectBackend } from '../core/backend';
import { Call } from '../core/call';
import { failure, isOffline } from '../core/failure';
import { Job } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { AttemptResult } from '../core/stages';
import { bareUrl } from '../http/address';
import { hasToken } from '../http/credentials';
import { Flight } from '../pipeline/flight';
import { FlightStage, RefreshAuth, ReplayHost } from '../pipeline/refresh-auth';
import { Refresh, RefreshFn } from './refresh';
import { withNewToken } from './new-token';

const DEFAULT_TIMEOUT_MS = 30_000;

/** The life of one token. It belongs to one partition, and ends with the refresh that replaces it. */
interface Era {
  readonly partition: string | null;
  refresh?: Refresh;
}

/** Turns the 401s of one token into one refresh, and sends their requests again. */
export class Replays implements RefreshAuth {
  readonly #injector = inject(EnvironmentInjector);
  /** A test with a mock expects the refresh at once. */
  readonly #takesTurns = !injectBackend().respondsOnDemand;
  /** For the members of a replayed flight. One that is turned away goes on with its old token. */
  readonly #eras = new WeakMap<Job, Era>();
  #era?: Era;
  #latest?: Refresh;

  constructor(
    private readonly refresh: RefreshFn,
    private readonly origins: readonly string[],
    private readonly timeoutMs?: number,
  ) {}

  adopt(call: Call): Call {
    return this.#latest?.adopt(call) ?? call;
  }

  stage(host: ReplayHost): FlightStage {
    return (flight) => this.#replay(flight, host);
  }

  #replay(flight: Flight, host: ReplayHost): MonoTypeOperatorFunction<AttemptResult> {
    const { job } = flight;
    const { context } = host;
    if (job.options.skipAuthRefresh) return tap(() => this.#latest?.checkResponse(flight));
    const { addresses } = context;
    // The token is as old as the interceptor's pass that added it.
    let sentIn = this.#eras.get(job) ?? this.#presentEra(context);
    flight.sendListeners.push(() => {
      if (!hasToken(job.request)) sentIn = this.#presentEra(context);
    });
    const refreshAtStart = this.#latest?.hasEnded ? undefined : this.#latest;
    return (attempts) =>
      attempts.pipe(
        catchError((error: unknown) => {
          if (!(error instanceof AuthFailureError) || error.status !== 401) throw error;
          const { origin } = addresses.resolve(error.url ?? job.url);
          if (origin !== addresses.pageOrigin && !this.origins.includes(origin)) throw error;
          flight.report({ type: 'retry', error });
          // A late 401 for a token that has been replaced gets the outcome of that refresh.
          const refresh = sentIn.refresh ?? this.#begin(sentIn, context);
          if (!refresh) throw error;
          if (ngDevMode && refresh === refreshAtStart) warnOfSelfWait(refresh, job, context);
          return refresh.outcome.pipe(
            concatMap(({ partition, outage }) => {
              if (outage) throw outageError(flight, outage);
              if (partition !== context.partition()) throw error;
              for (const member of flight.members.keys()) this.#eras.set(member.job, sentIn);
              return withNewToken(flight, host, attempts);
            }),
          );
        }),
      );
  }

  #presentEra(context: QueueContext): Era {
    const partition = context.partition();
    const era = this.#era;
    // A refresh that began with no user may bring one, by restoring a session.
    const isSame = era && (era.partition === partition || (era.partition === null && era.refresh));
    if (isSame && !era.refresh?.hasEnded) return era;
    this.#era = { partition };
    return this.#era;
  }

  /** Begins the era's refresh, unless its user has gone. */
  #begin(era: Era, context: QueueContext): Refresh | undefined {
    if (era !== this.#presentEra(context) || context.isLoggedOut) return undefined;
    const policyMs = context.config.retryPolicy?.timeoutMs(0) ?? Infinity;
    const timeoutMs = this.timeoutMs ?? (policyMs < Infinity ? policyMs : DEFAULT_TIMEOUT_MS);
    // One that is still under way is the last user's.
    if (!this.#latest?.hasEnded) this.#latest?.giveUp();
    const refresh = new Refresh(context, timeoutMs);
    this.#latest = refresh;
    era.refresh = refresh;
    refresh.start(() => runInInjectionContext(this.#injector, this.refresh), this.#takesTurns);
    return refresh;
  }
}

/** Apps log out at an `'auth'` error, so a refresh that could not reach its server must not cause one. */
function outageError(flight: Flight, cause: unknown): VolleyError {
  const { status, statusText, headers, name, error } = Object(cause);
  const reason = 'the token refresh failed';
  if (status)
    return failure(flight, ServerError, `${reason}: ${status}`, {
      status,
      statusText,
      headers,
      cause,
    });
  if (cause instanceof RequestTimeoutError || name === 'TimeoutError') {
    return failure(flight, RequestTimeoutError, `${reason}: it timed out`, { cause, error });
  }
  const type = isOffline() ? NoConnectionError : NetworkError;
  return failure(flight, type, `${reason}: it got no response`, { cause, error });
}

/** A request that began during a refresh, which has no known request of its own, may be that request. */
function warnOfSelfWait(refresh: Refresh, job: Job, context: QueueContext): void {
  const looksLikeRefresh =
    job.isWrite || /token|refresh|renew|auth|session/i.test(bareUrl(job.url));
  if (refresh.hasEnded || refresh.hasOwnRequest || !looksLikeRefresh) return;
  context.warn(
    `${job.request.method} ${bareUrl(job.url)} got a 401, and waits for the token refresh. If it ` +
      "is the refresh's own request, made after an await, it waits for itself: give it " +
      '`skipAuthRefresh: true`, for HttpClient by volleyContext().',
  );
}
