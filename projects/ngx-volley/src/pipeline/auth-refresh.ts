import {
  EnvironmentInjector,
  InjectionToken,
  NgZone,
  inject,
  runInInjectionContext,
} from '@angular/core';
import { AsyncSubject, Observable, catchError, concatMap, defer, take } from 'rxjs';
import { checkOrigins, checkType } from '../model/check';
import { VolleyFeature } from '../model/config';
import { AuthFailureError } from '../model/errors';
import { QueueContext } from '../model/queue-context';
import { AttemptResult, Flight } from './dedupe';

type Refresh = () => Observable<unknown> | Promise<unknown>;
type Attempts = Observable<AttemptResult>;
/** The stage that may send a flight's attempts a second time. */
type RefreshAuth = (flight: Flight, context: QueueContext) => (attempts: Attempts) => Attempts;

/** Provided by `withAuthRefresh()`, whose code an app without it does not ship. */
export const REFRESH_AUTH = new InjectionToken<RefreshAuth>(ngDevMode ? 'REFRESH_AUTH' : '');

/**
 * Any number of 401s from the page's origin or from `origins` cause one call of `refresh`; then
 * each request, a write too, is sent once more. If the refresh fails, each fails with its 401.
 * `refresh` may call `inject()`. Its own request sets `skipAuthRefresh`.
 *
 * @example
 * provideVolley({}, withAuthRefresh(() => inject(Session).renew()));
 */
export function withAuthRefresh(
  refresh: () => Observable<unknown> | Promise<unknown>,
  options: { origins?: readonly string[] } = {},
): VolleyFeature {
  const { origins = [] } = options;
  checkType('the refresh of withAuthRefresh', refresh, 'function');
  const trusted = checkOrigins('origins', origins);
  return {
    ɵproviders: () => [{ provide: REFRESH_AUTH, useFactory: () => createStage(refresh, trusted) }],
  };
}

function createStage(refresh: Refresh, origins: readonly string[]): RefreshAuth {
  const injector = inject(EnvironmentInjector);
  const zone = inject(NgZone);
  /** The life of one token: it ends with the refresh that replaces it, which tells if it worked. */
  let era: { outcome?: AsyncSubject<boolean> } = {};
  let isCallingRefresh = false;

  const startRefresh = (outcome: AsyncSubject<boolean>): void => {
    const settle = (worked: boolean): void => {
      era = {};
      isCallingRefresh = false;
      outcome.next(worked);
      outcome.complete();
    };
    isCallingRefresh = true;
    zone.run(() =>
      defer(() => runInInjectionContext(injector, refresh))
        .pipe(take(1))
        .subscribe({ error: () => settle(false), complete: () => settle(true) }),
    );
    isCallingRefresh = false;
  };

  return (flight, { addresses }) =>
    (attempts) => {
      const { job } = flight;
      // A refresh that forgot `skipAuthRefresh` would wait for itself. Most start their request at once.
      if (job.options.skipAuthRefresh || isCallingRefresh) return attempts;
      let sentIn = era;
      flight.onSend(() => (sentIn = era));
      return attempts.pipe(
        catchError((error: unknown) => {
          if (!(error instanceof AuthFailureError) || error.status !== 401) throw error;
          const { origin } = addresses.resolve(error.url ?? job.url);
          if (origin !== addresses.pageOrigin && !origins.includes(origin)) throw error;
          flight.report({ type: 'retry', error });
          // A late 401 for a token that has been replaced gets the outcome of that refresh.
          const isFirst = !sentIn.outcome;
          const outcome = (sentIn.outcome ??= new AsyncSubject<boolean>());
          if (isFirst) startRefresh(outcome);
          return outcome.pipe(
            concatMap((worked) => {
              if (!worked) throw error;
              return attempts;
            }),
          );
        }),
      );
    };
}
