import { Addresses } from '../http/address';
import { Limits, serverLimits } from '../http/cache-control';
import { HeaderValues, headersOf, isCredential, unseenVary } from '../http/headers';
import { FlightResult, Job } from '../model/job';
import { CacheLifetime, callerLimits, setsLifetime } from '../model/options';
import { NotStoredReason } from '../model/queue-event';

/** The limits to store a response with, or why it cannot be stored. */
export function admit(
  job: Job,
  terms: CacheLifetime,
  { response, sentAt }: FlightResult,
  addresses: Addresses,
  now: number,
): Limits | NotStoredReason {
  const { status, url } = response;
  if (status !== 200 && status !== 203 && status !== 204) return 'status';

  const headers = headersOf(response);
  const unseen = unseenVary(job.request, headers);
  if (job.partition === null && unseen.some(isCredential)) return 'needs-partition';
  if (setsLifetime(terms)) return callerLimits(terms, now);

  const limits = serverLimits(headers, sentAt, now);
  if (!limits) return 'no-store';
  // One that is stale already can still be a stand-in, or be renewed by a 304.
  const hasUse =
    Math.max(limits.usableUntil, limits.standInUntil) > now ||
    (job.options.staleIfError && !limits.mustRevalidate) ||
    (headers['cache-control'] && (headers['etag'] ?? headers['last-modified']));
  if (!hasUse) return 'no-freshness';
  const from = url && url !== job.url ? addresses.resolve(url) : job;
  if (from.origin !== addresses.pageOrigin && !exposesEnough(headers)) return 'cross-origin';
  // The headers speak for the URL that responded, not for the way that led there.
  if (from.url !== job.url) return 'redirected';
  return unseen.every(isCredential) ? limits : 'vary';
}

/** From another origin, a `Vary` that is hidden looks just like one that was not sent. */
function exposesEnough(headers: HeaderValues): boolean {
  const exposed = headers['access-control-expose-headers'] ?? '';
  return !!headers['date'] && ('vary' in headers || /\*|\bvary\b/i.test(exposed));
}
