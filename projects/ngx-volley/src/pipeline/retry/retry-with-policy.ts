import { MonoTypeOperatorFunction, Observable, defer, tap } from 'rxjs';
import { systemClock } from '../../model/clock';
import { RequestTimeoutError } from '../../model/errors';
import { RetryPolicy, checkRetryPolicy } from '../../model/retry-policy';
import { Retries, retryByPolicy } from './retry-by-policy';
import { timeLimit } from './time-limit';

/**
 * Subscribes again after a failure or a silence, as `policy` says. A silence is a
 * `RequestTimeoutError`, and each value ends one. HTTP errors are retried only if they are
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
      const attempt = defer(() => failOnSilence(source, retries.timeoutMs(), ++attempts));
      return attempt.pipe(retryByPolicy(retries));
    });
}

function failOnSilence<T>(source: Observable<T>, limitMs: number, attempts: number): Observable<T> {
  const message = `Attempt ${attempts} was silent for ${limitMs} ms`;
  const error = (): unknown => new RequestTimeoutError({ message, attempts });
  return timeLimit(systemClock, error, (setTimer) => {
    setTimer(limitMs);
    return source.pipe(tap(() => setTimer(limitMs)));
  });
}
