import { InjectionToken } from '@angular/core';
import { Observable } from 'rxjs';
import { Host } from '../model/host';
import { Reply } from '../model/job';
import { Flight } from './flights';

/** Wraps a flight's attempts, and may subscribe to them a second time. */
export type AuthGuard = (
  flight: Flight,
  attempts: Observable<Reply>,
  host: Host,
) => Observable<Reply>;

/** Provided by `withAuthRefresh()`, whose code an app without it does not ship. */
export const AUTH_GUARD = new InjectionToken<AuthGuard>('');
