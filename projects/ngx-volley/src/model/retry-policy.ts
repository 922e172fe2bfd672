import { check } from './check';

/** How long an attempt may be silent, and whether another follows. Attempts count from 0. */
export interface RetryPolicy {
  /** The silence, in ms, after which this attempt is given up. `Infinity` is no limit. */
  timeoutMs(attempt: number): number;
  /** The pause, in ms, before the next attempt, or `null` to give up. */
  retryDelayMs(failure: { attempt: number; error: unknown }): number | null;
}

export function checkRetryPolicy(policy: RetryPolicy | null | undefined): void {
  if (policy === undefined || policy === null) return;
  const ok = typeof policy.timeoutMs === 'function' && typeof policy.retryDelayMs === 'function';
  check(ok, 'retryPolicy', policy, 'a RetryPolicy or null');
}
