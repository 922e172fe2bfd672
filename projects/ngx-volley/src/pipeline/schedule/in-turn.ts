import { MonoTypeOperatorFunction, Observable, Subscription } from 'rxjs';
import { relay } from '../../model/relay';
import { Attempt } from './attempt';
import { Scheduler } from './scheduler';

/** Subscribes to the source when the attempt's turn comes, and holds its slot until that ends. */
export function inTurn<T>(scheduler: Scheduler, attempt: Attempt): MonoTypeOperatorFunction<T> {
  return (source) =>
    new Observable((subscriber) => {
      let running: Subscription | undefined;
      // Added before it starts, so that the slot of one that ends at once is free for the next.
      subscriber.add(() => {
        // A request is aborted before its slot goes to the next.
        running?.unsubscribe();
        scheduler.leave(attempt);
      });
      if (subscriber.closed) return;
      scheduler.enter(attempt, () => relay(source, subscriber, {}, (running = new Subscription())));
    });
}
