import { VolleyError } from '../api/errors';
import { DefaultRetryPolicy } from '../api/retry-policy';
import { isOffline, isTransient } from '../core/failure';
import { retryAfterMs } from '../http/http-time';
import { StoredWrite, toStoredError } from './stored-write';

/**
 * What becomes of a write that the server has not taken: it waits, or has failed. `error` may be an
 * interceptor's own. There is none if an interceptor swallowed it, or `cancelAll` took the attempt.
 */
export function afterFailure(
  { revision: attempt, options }: StoredWrite,
  error: VolleyError | undefined,
  now: number,
): Partial<StoredWrite> {
  const waits =
    !error ||
    error.status === 401 ||
    /cancelled|queue-full/.test(error.kind) ||
    (error.status >= 0 ? isTransient(error, options?.shouldRetryServerErrors) : isOffline());
  return {
    failed: !waits,
    error: error && toStoredError(error),
    triedAt: now,
    pauseMs: Math.max(
      new DefaultRetryPolicy(1, Infinity).retryDelayMs({ attempt, error })!,
      error instanceof VolleyError ? retryAfterMs(error.headers, now) : 0,
    ),
  };
}
