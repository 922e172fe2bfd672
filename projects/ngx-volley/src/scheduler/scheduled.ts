import { MonoTypeOperatorFunction, Observable, Subscription } from 'rxjs';
import { link } from '../primitives/relay';
import { Attempt } from './attempt';
import { Scheduler } from './scheduler';

/** Subscribes to the source when the scheduler starts the attempt, and holds its slot until that ends. */
export function scheduled<T>(scheduler: Scheduler, attempt: Attempt): MonoTypeOperatorFunction<T> {
  return (source) =>
    new Observable((subscriber) => {
      const running = new Subscription();
      let hasResponded = false;
      // Added before it starts, so that the slot of one that ends at once is free for the next.
      subscriber.add(() => {
        // A request is aborted before its slot goes to the next.
        running.unsubscribe();
        if (hasResponded) scheduler.leave(attempt);
        else scheduler.cancel(attempt);
      });
      if (subscriber.closed) return;
      scheduler.enter(attempt, () =>
        link(source, running, {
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
