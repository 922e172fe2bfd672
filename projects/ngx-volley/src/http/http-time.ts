import { HttpErrorResponse, HttpHeaders } from '@angular/common/http';

/** `Date.parse` alone would take "0" or "3000" for a year. */
const HTTP_DATE = /^[a-z]{3,9},? [\w -]{5,11} \d\d:\d\d:\d\d (GMT|\d{4})$/i;

/** A server that asks for a longer wait than this is better reported than waited for. */
export const MAX_RETRY_AFTER_MS = 60_000;

/** For a 429 that names no time, or whose `Retry-After` is hidden from this origin. */
const DEFAULT_PAUSE_MS = 1000;

/** An HTTP date in any of its three forms (RFC 9110, 5.6.7) as ms since the epoch, or NaN. */
export function parseHttpDate(text: string | null | undefined): number {
  return text && HTTP_DATE.test(text) ? Date.parse(text.replace(/( GMT)?$/i, ' GMT')) : NaN;
}

/** A header's whole number of seconds (RFC 9111, 1.2.2) as ms, or NaN. */
export function parseSeconds(text: string | null | undefined): number {
  return text && /^\d+$/.test(text) ? Math.min(+text, 2 ** 31) * 1000 : NaN;
}

/** The wait that `Retry-After` asks for, or 0. */
export function retryAfterMs(headers: HttpHeaders, now: number): number {
  const retryAfter = headers.get('retry-after');
  // A date counts from the server's clock where we can see it, as the client's may be far off.
  const serverNow = parseHttpDate(headers.get('date')) || now;
  return parseSeconds(retryAfter) || parseHttpDate(retryAfter) - serverNow || 0;
}

/** How long a server that is overloaded asks to be left alone, or 0. */
export function requestedPauseMs({ status, headers }: HttpErrorResponse, now: number): number {
  if (status !== 429 && status !== 503) return 0;
  return retryAfterMs(headers, now) || (status === 429 ? DEFAULT_PAUSE_MS : 0);
}
