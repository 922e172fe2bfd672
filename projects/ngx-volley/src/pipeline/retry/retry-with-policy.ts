import { HttpErrorResponse } from '@angular/common/http';
import { MonoTypeOperatorFunction, Observable, defer } from 'rxjs';
import { systemClock } from '../../model/clock';
import { RequestTimeoutError } from '../../model/errors';
import { relay } from '../../model/relay';
import { RetryPolicy, checkRetryPolicy } from '../../model/retry-policy';
import { retry } from './retry';
import { isTransient, pauseMs } from './retry-rules';
import { SilenceTimer } from './time-limit';

/**
 * Subscribes again after a failure or a silence, as `policy` says. A silence is a
 * `RequestTimeoutError`, and each value ends one. HTTP errors are retried only if they may pass,
 * as in the queue; about any other error the policy alone decides.
 *
 * @example
 * messages.pipe(retryWithPolicy(new DefaultRetryPolicy(5000, 3, 1)));
 */
export function retryWithPolicy<T>(policy: RetryPolicy | null): MonoTypeOperatorFunction<T> {
  checkRetryPolicy(policy);
  return (source) =>
    defer(() => {
      let attempt = 0;
      return retry(
        () => failOnSilence(source, policy?.timeoutMs(attempt) ?? Infinity, attempt + 1),
        (error) => {
          if (error instanceof HttpErrorResponse && !isTransient(error)) return undefined;
          const delayMs = pauseMs(policy, { attempt: attempt++, error }, systemClock.now());
          return delayMs === null ? undefined : (resume) => systemClock.after(delayMs, resume);
        },
      );
    });
}

function failOnSilence<T>(source: Observable<T>, limitMs: number, attempts: number): Observable<T> {
  return new Observable((subscriber) => {
    const message = `Attempt ${attempts} was silent for ${limitMs} ms`;
    const silence = new SilenceTimer(systemClock, limitMs, () =>
      subscriber.error(new RequestTimeoutError({ message, attempts })),
    );
    subscriber.add(() => silence.stop());
    silence.reset();
    relay(source, subscriber, {
      next: (value) => {
        silence.reset();
        subscriber.next(value);
      },
    });
  });
}
