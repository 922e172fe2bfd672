import { NotStoredReason } from '../api/events';
import { CacheLifetime } from '../api/options';
import { PINNED } from '../core/entry-tags';
import { Job } from '../core/job';
import { callerLimits, setsLifetime } from '../core/lifetime';
import { FlightResult } from '../core/stages';
import { Addresses } from '../http/address';
import { Limits, serverLimits } from '../http/cache-control';
import { holdsToken, isCredential } from '../http/credentials';
import { hasGraphQlErrors } from '../http/graphql';
import { HeaderValues, headersOf, unseenVary } from '../http/headers';
import { CacheEntry } from './cache-entry';
import { isPrivateToUnknownUser, showsVary, wasRedirected, whyUnshared } from './reuse';

/** The limits to store a response with, or why it cannot be stored. */
export function admit(
  job: Job,
  terms: CacheLifetime,
  tags: readonly string[],
  { response, sent, sentAt }: FlightResult,
  addresses: Addresses,
  now: number,
): Limits | NotStoredReason {
  const { status, body } = response;
  if (status !== 200 && status !== 203 && status !== 204) return 'status';
  const headers = headersOf(response);
  const unshared = whyUnshared(job, sent, addresses, headers);
  if (unshared) return unshared;
  if (/event-stream/i.test(headers['content-type'])) return 'stream';
  if (hasGraphQlErrors(body)) return 'errors';
  const isByRule = setsLifetime(terms) && !setsLifetime(job.call.ownOptions ?? terms);
  if (isByRule && holdsToken(body)) return 'token';

  const unseen = unseenVary(job.request, headers);
  if (job.partition === null && unseen.some(isCredential)) return 'needs-partition';
  // A redirect may lead to a login page, which an image cannot be, and need not be cacheable itself.
  const mayBeRedirected = job.call.isImage && setsLifetime(terms);
  if (!mayBeRedirected && wasRedirected(job, response, addresses)) return 'redirected';
  if (setsLifetime(terms)) return callerLimits(terms, now);

  const limits = serverLimits(headers, Math.min(sentAt, now), now);
  if (!limits) return 'no-store';
  const isFallback = (job.options.staleIfError && !limits.mustRevalidate) || tags.includes(PINNED);
  // One that is stale already can still be a stale fallback.
  const lasts = Math.max(limits.usableUntil, limits.standInUntil) > now;
  if (!lasts && !isFallback) return 'no-freshness';
  const doubt = whyLeftToBrowser(job, headers, unseen, addresses);
  if (!doubt) return limits;
  return isFallback ? { ...limits, freshUntil: now, usableUntil: now } : doubt;
}

/** `ttl: 0` alone only shares. Its entry is for memory alone, where it makes the next read ask the server. */
export function isOnlyShared(
  { options }: Job,
  { storedAt, usableUntil, tags }: CacheEntry,
): boolean {
  const standsIn = !!options.staleIfError || tags.includes(PINNED);
  return options.ttl === 0 && usableUntil <= storedAt && !standsIn;
}

/** The browser sees cookies, hidden headers and `Clear-Site-Data`, so only it can vouch for these. */
function whyLeftToBrowser(
  job: Job,
  headers: HeaderValues,
  unseenVary: readonly string[],
  addresses: Addresses,
): NotStoredReason | undefined {
  const showsEnough = headers['date'] && showsVary(headers);
  if (job.origin !== addresses.pageOrigin && !showsEnough) return 'cross-origin';
  if (unseenVary.some((name) => name === 'cookie' || !isCredential(name))) return 'vary';
  return isPrivateToUnknownUser(job, headers) ? 'needs-partition' : undefined;
}
