import { InjectionToken } from '@angular/core';
import { MonoTypeOperatorFunction } from 'rxjs';
import { Call } from '../core/call';
import { QueueContext } from '../core/queue-context';
import { AttemptResult } from '../core/stages';
import { Flight } from './flight';

/** The engine's side of a token refresh. */
export interface RefreshAuth {
  /** Gives a call that belongs to the refresh the options that such a call needs. */
  adopt(call: Call): Call;
  /** The stage that may send a flight's attempts a second time. */
  stage(flight: Flight, context: QueueContext): MonoTypeOperatorFunction<AttemptResult>;
}

/** Provided by `withAuthRefresh()`, whose code an app without it does not ship. */
export const REFRESH_AUTH = new InjectionToken<RefreshAuth>(ngDevMode ? 'REFRESH_AUTH' : '');
