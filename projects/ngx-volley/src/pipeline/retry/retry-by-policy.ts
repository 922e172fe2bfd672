import { HttpErrorResponse } from '@angular/common/http';
import { MonoTypeOperatorFunction, Observable, Subscription, defer, tap } from 'rxjs';
import { RequestTimeoutError } from '../../api/errors';
import { RetryPolicy, checkRetryPolicy } from '../../api/retry-policy';
import { isTransient } from '../../core/failure';
import { MAX_RETRY_AFTER_MS, retryAfterMs } from '../../http/http-time';
import { Clock, systemClock } from '../../primitives/clock';
import { relay } from '../../primitives/relay';
import { timeLimit } from './time-limit';

/** Calls `resume` when the wait is over. Returns a function that cancels it. */
export type Wait = (resume: () => void) => () => void;

/** One source's way through a policy: which attempt it has come to, and what follows a failure. */
export class Retries {
  #attempt = 0;

  constructor(
    private readonly policy: RetryPolicy | null,
    private readonly clock: Clock,
    /** A server that asks for a longer pause is reported, and not waited for. */
    private readonly maxRetryAfterMs = MAX_RETRY_AFTER_MS,
  ) {}

  /** The idle timeout of the next attempt. */
  timeoutMs(): number {
    return this.policy?.timeoutMs(this.#attempt) ?? Infinity;
  }

  /** What to wait for before the next attempt. Throws the error to give up. */
  waitAfter(error: unknown): Wait {
    if (error instanceof HttpErrorResponse && !isTransient(error)) throw error;
    return this.pauseAfter(error);
  }

  /** The policy's pause, stretched to the server's `Retry-After`. Throws the error to give up. */
  protected pauseAfter(error: unknown, onPause?: (delayMs: number) => void): Wait {
    const { policy, clock } = this;
    const isHttp = error instanceof HttpErrorResponse;
    const pauseMs = policy?.retryDelayMs({ attempt: this.#attempt++, error }) ?? null;
    const askedMs = isHttp ? retryAfterMs(error.headers, clock.now()) : 0;
    if (pauseMs === null || askedMs > this.maxRetryAfterMs) throw error;
    const delayMs = Math.max(pauseMs, askedMs);
    onPause?.(delayMs);
    return (resume) => clock.after(delayMs, resume);
  }
}

/** After each failure, waits as `retries` says and subscribes again. RxJS's `retry` would add 1 kB. */
export function retryByPolicy<T>(retries: Retries): MonoTypeOperatorFunction<T> {
  return (source) =>
    new Observable((subscriber) => {
      const run = (): void => relay(source, subscriber, { error: failed });
      const failed = (error: unknown): void => {
        try {
          const waiting: Subscription = new Subscription(
            retries.waitAfter(error)(() => {
              waiting.unsubscribe();
              run();
            }),
          );
          subscriber.add(waiting);
        } catch (last) {
          // The policy is the app's code, so this may be an error of its own.
          subscriber.error(last);
        }
      };
      run();
    });
}

/**
 * Subscribes again after a failure or an idle timeout, as `policy` says. A timeout is a
 * `RequestTimeoutError`, and each value restarts it. HTTP errors are retried only if they are
 * transient, as in the queue; about any other error the policy alone decides.
 *
 * @example
 * messages.pipe(retryWithPolicy(new DefaultRetryPolicy(5000, 3, 1)));
 */
export function retryWithPolicy<T>(policy: RetryPolicy | null): MonoTypeOperatorFunction<T> {
  checkRetryPolicy(policy);
  return (source) =>
    defer(() => {
      const retries = new Retries(policy, systemClock);
      let attempts = 0;
      const attempt = defer(() => idleTimeout(source, retries.timeoutMs(), ++attempts));
      return attempt.pipe(retryByPolicy(retries));
    });
}

function idleTimeout<T>(source: Observable<T>, limitMs: number, attempts: number): Observable<T> {
  const message = `Attempt ${attempts} was silent for ${limitMs} ms`;
  const error = (): unknown => new RequestTimeoutError({ message, attempts });
  return timeLimit(systemClock, error, (setTimer) => {
    setTimer(limitMs);
    return source.pipe(tap(() => setTimer(limitMs)));
  });
}
