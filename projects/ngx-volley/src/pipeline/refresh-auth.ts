import { InjectionToken } from '@angular/core';
import { MonoTypeOperatorFunction, Observable } from 'rxjs';
import { Call } from '../core/call';
import { Job } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { AttemptResult } from '../core/stages';
import { Flight } from './flight';

/** What a replay needs of its queue. */
export interface ReplayHost {
  readonly context: QueueContext;
  resolve(call: Call): Observable<Job>;
}

export type FlightStage = (flight: Flight) => MonoTypeOperatorFunction<AttemptResult>;

/** The engine's side of a token refresh. */
export interface RefreshAuth {
  /** Gives a call that belongs to the refresh the options that such a call needs. */
  adopt(call: Call): Call;
  /** The stage that may send a flight's attempts a second time. */
  stage(host: ReplayHost): FlightStage;
}

/** Provided by `withAuthRefresh()`, whose code an app without it does not ship. */
export const REFRESH_AUTH = new InjectionToken<RefreshAuth>(ngDevMode ? 'REFRESH_AUTH' : '');
