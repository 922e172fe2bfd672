import { InjectionToken } from '@angular/core';
import { Subscriber } from 'rxjs';
import { VolleyOptions } from '../api/options';
import { check } from '../primitives/check';
import { Call } from './call';
import { Job } from './job';

/** What the engine asks of the outbox. */
export interface DurableWrites {
  /** Takes over a job that is `durable`. False if it is to be sent as an ordinary write. */
  add(job: Job, subscriber: Subscriber<unknown>): boolean;
  /** Whether the outbox has taken back a write that has passed the interceptors, to send it later. */
  takesBack?(job: Job): boolean;
  /** The call with the server's ids in place of those that the app made up. */
  withServerIds(call: Call): Call;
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
