import { HttpErrorResponse } from '@angular/common/http';
import { parseHttpDate, parseSeconds } from '../../http/http-time';
import { NetworkError, RequestTimeoutError, VolleyError } from '../../model/errors';
import { RetryPolicy } from '../../model/retry-policy';

/** A server that asks for a longer wait than this is better reported than waited for. */
const LONGEST_RETRY_AFTER_MS = 60_000;

/** Whether a failure may well pass. `serverErrors` is the `shouldRetryServerErrors` option. */
export function isTransient(error: HttpErrorResponse, serverErrors?: boolean): boolean {
  const { status } = error;
  if (status >= 500) return serverErrors ?? (status >= 502 && status <= 504);
  if (status) return status === 408 || status === 429;
  return (
    !(error instanceof VolleyError) ||
    error instanceof NetworkError ||
    error instanceof RequestTimeoutError
  );
}

/** The policy's pause, stretched to the server's `Retry-After`; `null` to give up. */
export function pauseMs(
  policy: RetryPolicy | null,
  failure: { attempt: number; error: unknown },
  now: number,
): number | null {
  const delayMs = policy?.retryDelayMs(failure) ?? null;
  if (delayMs === null || !(failure.error instanceof HttpErrorResponse)) return delayMs;
  const { headers } = failure.error;
  const retryAfter = headers.get('retry-after');
  // A date counts from the server's clock where we can see it, as the client's may be far off.
  const serverNow = parseHttpDate(headers.get('date')) || now;
  const askedMs = parseSeconds(retryAfter) || parseHttpDate(retryAfter) - serverNow || 0;
  return askedMs > LONGEST_RETRY_AFTER_MS ? null : Math.max(delayMs, askedMs);
}
