import { MonoTypeOperatorFunction, Observable, Subscription, identity } from 'rxjs';
import { Failing, timedOut } from '../../core/failure';
import { Clock } from '../../primitives/clock';
import { relay } from '../../primitives/relay';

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

/** Fails a job that has not ended within its `timeout`. */
export function deadline<T>(failing: Failing, clock: Clock): MonoTypeOperatorFunction<T> {
  const { timeout = failing.job.request.timeout } = failing.job.options;
  if (!timeout) return identity;
  const error = (): unknown => timedOut(failing, `not done in ${timeout} ms`);
  return (source) =>
    timeLimit(clock, error, (setTimer) => {
      setTimer(timeout);
      return source;
    });
}
