import { MonoTypeOperatorFunction, Observable } from 'rxjs';
import { Attempt } from './attempt';
import { Scheduler } from './scheduler';

/** Subscribes to the source when the attempt's turn comes, and holds its slot until that ends. */
export function inTurn<T>(scheduler: Scheduler, attempt: Attempt): MonoTypeOperatorFunction<T> {
  return (source) =>
    new Observable((subscriber) => {
      const leave = (): void => scheduler.leave(attempt);
      // Added before it starts, so that the slot of one that ends at once is free for the next.
      subscriber.add(leave);
      if (!subscriber.closed) scheduler.enter(attempt, () => source.subscribe(subscriber));
    });
}
