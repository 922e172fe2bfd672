import { NotStoredReason } from '../api/events';
import { CacheLifetime } from '../api/options';
import { Job } from '../core/job';
import { callerLimits, setsLifetime } from '../core/lifetime';
import { FlightResult } from '../core/stages';
import { Addresses, comparable } from '../http/address';
import { Limits, serverLimits } from '../http/cache-control';
import { headersOf, isCredential, unseenVary } from '../http/headers';
import { showsVary, wasRedirected } from './reuse';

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
  if (setsLifetime(terms)) {
    // A redirect may lead to a login page, which `ttl` must not keep. An image cannot be one.
    const mayBeLoginPage = !job.call.isImage && wasRedirected(job, response, addresses);
    return mayBeLoginPage ? 'redirected' : callerLimits(terms, now);
  }

  const limits = serverLimits(headers, Math.min(sentAt, now), now);
  if (!limits) return 'no-store';
  // One that is stale already can still be a stale fallback, or be renewed by a 304.
  const hasUse =
    Math.max(limits.usableUntil, limits.standInUntil) > now ||
    (job.options.staleIfError && !limits.mustRevalidate) ||
    (headers['cache-control'] && (headers['etag'] ?? headers['last-modified']));
  if (!hasUse) return 'no-freshness';
  const from = url && url !== job.url ? addresses.resolve(url) : job;
  const showsEnough = headers['date'] && showsVary(headers);
  if (from.origin !== addresses.pageOrigin && !showsEnough) return 'cross-origin';
  // The headers apply to the URL that responded. The redirect itself may not be cacheable.
  if (comparable(from.url) !== comparable(job.url)) return 'redirected';
  return unseen.every(isCredential) ? limits : 'vary';
}
