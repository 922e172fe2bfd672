import { backoffMs } from '../primitives/backoff';
import { check, checkAmount } from '../primitives/check';

/** The idle timeout of each attempt, and whether another follows. Attempts count from 0. */
export interface RetryPolicy {
  /** This attempt fails once it has received nothing for this many ms. `Infinity` is no limit. */
  timeoutMs(attempt: number): number;
  /** The pause, in ms, before the next attempt, or `null` to give up. */
  retryDelayMs(failure: { attempt: number; error: unknown }): number | null;
}

export function checkRetryPolicy(policy: RetryPolicy | null | undefined): void {
  if (policy == null) return;
  const ok = typeof policy.timeoutMs === 'function' && typeof policy.retryDelayMs === 'function';
  check(ok, 'retryPolicy', policy, ngDevMode && 'a RetryPolicy or null');
}

/**
 * Volley's backoff: each attempt's timeout is the last one's plus the last one's times the
 * multiplier. Between attempts comes a pause: 250 ms, growing by the same rule up to 30 s, and
 * jittered to 50–100%.
 *
 * With no arguments it is Volley's default: 2.5 s and one retry. That is not the queue's default,
 * which is `new DefaultRetryPolicy(30_000, 2, 1)`.
 *
 * @example
 * new DefaultRetryPolicy(2500, 2, 2); // three attempts, of 2.5, 7.5 and 22.5 s
 */
export class DefaultRetryPolicy implements RetryPolicy {
  constructor(
    readonly initialTimeoutMs = 2500,
    readonly maxNumRetries = 1,
    readonly backoffMultiplier = 1,
  ) {
    checkAmount('initialTimeoutMs', initialTimeoutMs, 1);
    checkAmount('maxNumRetries', maxNumRetries);
    checkAmount('backoffMultiplier', backoffMultiplier);
  }

  timeoutMs(attempt: number): number {
    return this.initialTimeoutMs * (1 + this.backoffMultiplier) ** attempt;
  }

  retryDelayMs({ attempt }: { attempt: number; error: unknown }): number | null {
    return attempt + 1 > this.maxNumRetries ? null : backoffMs(attempt, 1 + this.backoffMultiplier);
  }
}
