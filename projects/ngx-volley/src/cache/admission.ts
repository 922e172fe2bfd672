import { Addresses, comparable } from '../http/address';
import { Limits, serverLimits } from '../http/cache-control';
import { headersOf, isCredential, unseenVary } from '../http/headers';
import { FlightResult, Job } from '../model/job';
import { CacheLifetime, callerLimits, setsLifetime } from '../model/options';
import { NotStoredReason } from '../model/queue-event';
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
    // The caller vouches for its URL, not for a login page that it leads to. An image is no such page.
    const isAstray = !job.call.skipMemory && wasRedirected(job, response, addresses);
    return isAstray ? 'redirected' : callerLimits(terms, now);
  }

  const limits = serverLimits(headers, sentAt, now);
  if (!limits) return 'no-store';
  // One that is stale already can still be a stand-in, or be renewed by a 304.
  const hasUse =
    Math.max(limits.usableUntil, limits.standInUntil) > now ||
    (job.options.staleIfError && !limits.mustRevalidate) ||
    (headers['cache-control'] && (headers['etag'] ?? headers['last-modified']));
  if (!hasUse) return 'no-freshness';
  const from = url && url !== job.url ? addresses.resolve(url) : job;
  const showsEnough = headers['date'] && showsVary(headers);
  if (from.origin !== addresses.pageOrigin && !showsEnough) return 'cross-origin';
  // The headers speak for the URL that responded, not for the way that led there.
  if (comparable(from.url) !== comparable(job.url)) return 'redirected';
  return unseen.every(isCredential) ? limits : 'vary';
}
