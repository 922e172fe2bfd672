import { MonoTypeOperatorFunction, Observable } from 'rxjs';
import { VolleyError } from '../api/errors';
import { failure } from '../core/failure';
import { WriteAttempts } from '../ledger/attempts';
import { Attempt } from '../scheduler/attempt';
import { Flight } from './flight';
import { SendHost } from './send';

/** Handles a first attempt that has to wait for a slot, and fails it if `maxQueued` others do. */
export function whileQueued<T>(
  { context, scheduler }: SendHost,
  flight: Flight,
  attempt: Attempt,
  write?: WriteAttempts,
): MonoTypeOperatorFunction<T> {
  const { monitor, config } = context;
  return (source) =>
    new Observable((subscriber) => {
      source.subscribe(subscriber);
      if (flight.effort.attempts || subscriber.closed) return;
      if (monitor.counts.queued <= config.maxQueued) {
        // HttpClient would have sent the write, so a read made from now on must not get older
        // data. A stopped queue sends nothing, and goes on serving from its cache.
        if (!scheduler.isStopped) write?.hold();
        return;
      }
      // Leave the queue first: the subscriber may free a slot as it gets the error.
      scheduler.leave(attempt);
      const reason = `${config.maxQueued} requests are waiting already (maxQueued)`;
      subscriber.error(failure(flight, VolleyError, reason, { kind: 'queue-full' }));
    });
}
