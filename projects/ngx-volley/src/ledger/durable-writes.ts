import { InjectionToken } from '@angular/core';
import { Subscriber } from 'rxjs';
import { VolleyOptions } from '../api/options';
import { Call } from '../core/call';
import { Job } from '../core/job';
import { Stage } from '../core/trace';
import { check } from '../primitives/check';

/** What the engine asks of the outbox. */
export interface DurableWrites {
  /**
   * Takes over a durable write, or returns false to have it sent as an ordinary one. `sent` is its job
   * at the queue, if a rule has made it durable only there.
   */
  add(job: Job, subscriber: Subscriber<unknown>, sent?: Job): boolean;
  /** The call with the server's ids in place of those that the app made up. */
  withServerIds?(call: Call): Call;
  /** For the service's other requests, ahead of the interceptors. */
  readonly gate?: Stage;
}

/** Provided by `withOutbox()`, whose code an app without it does not ship. */
export const DURABLE_WRITES = new InjectionToken<DurableWrites>(ngDevMode ? 'DURABLE_WRITES' : '');

/** Throws if an option that only a durable write can honour is set on another request. */
export function checkNotDurable(options: VolleyOptions): void {
  const expected = ngDevMode && 'left out, unless the write is durable';
  check(options.creates === undefined, 'creates', options.creates, expected);
  if (ngDevMode) {
    for (const name of ['coalesceKey', 'maxAgeMs'] as const) {
      check(options[name] === undefined, name, options[name], expected);
    }
  }
}
