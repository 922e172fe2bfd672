import { InjectionToken, Injector } from '@angular/core';
import { Subscriber } from 'rxjs';
import { check } from '../primitives/check';
import { Job } from './job';

/** Takes over a job that is `durable`. */
export interface DurableWrites {
  add(job: Job, subscriber: Subscriber<unknown>): void;
}

/** Provided by `withOutbox()`, whose code an app without it does not ship. */
export const DURABLE_WRITES = new InjectionToken<DurableWrites>(ngDevMode ? 'DURABLE_WRITES' : '');

/** Throws if the queue has none. A parent's would send through other interceptors. */
export function outboxOf(injector: Injector): DurableWrites {
  const outbox = injector.get(DURABLE_WRITES, null, { self: true });
  check(outbox, 'durable', true, ngDevMode && 'left out, unless the queue has withOutbox()');
  return outbox;
}
