import { MonoTypeOperatorFunction, Observable, Subscription } from 'rxjs';
import { link } from '../../model/relay';
import { Attempt } from './attempt';
import { Scheduler } from './scheduler';

/** Subscribes to the source when the attempt's turn comes, and holds its slot until that ends. */
export function inTurn<T>(scheduler: Scheduler, attempt: Attempt): MonoTypeOperatorFunction<T> {
  return (source) =>
    new Observable((subscriber) => {
      let running: Subscription | undefined;
      let hasResponded = false;
      // Added before it starts, so that the slot of one that ends at once is free for the next.
      subscriber.add(() => {
        // A request is aborted before its slot goes to the next.
        running?.unsubscribe();
        if (hasResponded) scheduler.leave(attempt);
        else scheduler.cancel(attempt);
      });
      if (subscriber.closed) return;
      scheduler.enter(attempt, () =>
        link(source, (running = new Subscription()), {
          next: (value) => {
            hasResponded = true;
            subscriber.next(value);
          },
          error: (thrown) => {
            hasResponded = true;
            subscriber.error(thrown);
          },
          complete: () => {
            hasResponded = true;
            subscriber.complete();
          },
        }),
      );
    });
}
