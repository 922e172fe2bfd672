import { Observable, Subscription } from 'rxjs';
import { relay } from '../../model/relay';

/** Calls `resume` when the wait is over. Returns the canceller. */
export type Wait = (resume: () => void) => () => void;

/**
 * Mirrors `attempt()`, and after each failure waits as `waitAfter` says and tries again. The
 * failure for which there is no wait is the result.
 */
export function retry<T>(
  attempt: () => Observable<T>,
  waitAfter: (error: unknown) => Wait | undefined,
): Observable<T> {
  return new Observable((subscriber) => {
    // The policy is the app's code: what it throws ends the call.
    const guarded = (step: () => void): void => {
      try {
        step();
      } catch (thrown) {
        subscriber.error(thrown);
      }
    };
    const failed = (error: unknown): void => {
      const wait = waitAfter(error);
      if (!wait) throw error;
      const waiting: Subscription = new Subscription(
        wait(() => {
          waiting.unsubscribe();
          guarded(run);
        }),
      );
      subscriber.add(waiting);
    };
    const run = (): void =>
      relay(attempt(), subscriber, { error: (error) => guarded(() => failed(error)) });
    run();
  });
}
