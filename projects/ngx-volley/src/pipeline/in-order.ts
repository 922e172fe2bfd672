import { MonoTypeOperatorFunction, Observable, Subscription, tap } from 'rxjs';
import { IMMEDIATE_RANK, NORMAL_RANK } from '../core/rank';
import { Write } from '../core/write';
import { QueuedWrite, WriteOrder } from '../ledger/order';
import { link, relay } from '../primitives/relay';
import { Flight } from './flight';
import { AttemptFailure } from './retry/flight-retries';

/** Goes around a write's attempts. Delays a repeat until it is safe, or fails it as last time. */
export function inOrder<T>(
  flight: Flight,
  write: Write,
  order: WriteOrder,
): MonoTypeOperatorFunction<T> {
  const { job, work } = flight;
  const { config, page } = flight.leader.call.context;
  const queued: QueuedWrite = {
    write,
    rank: job.isPlain ? undefined : job.rank,
    isPaced: !job.isPlain && job.rank >= NORMAL_RANK && config.maxConcurrent === 'auto',
    raise: (rank) => flight.raise(rank),
  };
  const { stores } = flight.leader.call.ledger;
  const isUserInDoubt = (): boolean => [...stores].some((store) => store.isUserInDoubt());
  let failure: unknown;
  let hasJustResponded = false;
  const noteResponse = (): void => {
    hasJustResponded = true;
    queueMicrotask(() => (hasJustResponded = false));
  };
  // After an unsubscribe the repeats that wait are woken later, as they may be unsubscribed from next.
  const passTurn = (): void => {
    if (hasJustResponded) order.turns.next();
    else queueMicrotask(() => order.turns.next());
  };
  const watched = tap<T>({
    next: noteResponse,
    error: (thrown) => {
      noteResponse();
      failure = thrown instanceof AttemptFailure ? thrown.error : thrown;
    },
    finalize: passTurn,
  });
  work.add(page.on('hide', () => flight.raise(IMMEDIATE_RANK)));
  work.add(order.add(queued));
  work.add(passTurn);

  return (attempt) =>
    new Observable((subscriber) => {
      const waiting = new Subscription();
      const startIfSafe = (): void => {
        if (failure && (queued.isOvertaken || isUserInDoubt())) return subscriber.error(failure);
        if (failure && order.mustWait(write)) return;
        waiting.unsubscribe();
        relay(attempt.pipe(watched), subscriber);
      };
      subscriber.add(waiting);
      if (failure) link(order.turns, waiting, { next: startIfSafe });
      startIfSafe();
    });
}
