import { MonoTypeOperatorFunction, Observable, Subscription, identity } from 'rxjs';
import { Clock } from '../../primitives/clock';
import { link, relay } from '../../primitives/relay';

/**
 * Mirrors `source`, and fails with `error` when a timer runs out. `setTimer` sets that timer anew
 * each time, and `Infinity` stops it.
 */
export function timeLimit<T>(
  clock: Clock,
  error: () => unknown,
  source: (setTimer: (limitMs: number) => void) => Observable<T>,
): Observable<T> {
  return new Observable((subscriber) => {
    let cancel: (() => void) | undefined;
    const running = new Subscription(() => cancel?.());
    const expire = (): void => {
      // Unsubscribe first: a subscriber who tries again at once must not join the call that hung.
      running.unsubscribe();
      subscriber.error(error());
    };
    const setTimer = (limitMs: number): void => {
      cancel?.();
      if (!running.closed && limitMs < Infinity) cancel = clock.after(limitMs, expire);
    };
    subscriber.add(running);
    relay(source(setTimer), subscriber, {}, running);
  });
}

/** Fails as `failures` does, if there are any. */
export function failWith<T>(failures?: Observable<never>): MonoTypeOperatorFunction<T> {
  if (!failures) return identity;
  return (source) =>
    new Observable((subscriber) => {
      const running = new Subscription();
      subscriber.add(running);
      link(failures, running, {
        error: (error) => {
          running.unsubscribe();
          subscriber.error(error);
        },
      });
      relay(source, subscriber, {}, running);
    });
}
