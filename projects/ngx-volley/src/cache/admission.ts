import { Address } from '../http/address';
import { Job } from '../model/job';
import { CacheLifetime, setsLifetime } from '../model/options';
import { NotStoredReason } from '../model/queue-event';
import { Headers, Limits, callerLimits, serverLimits } from './freshness';

/** What decides whether an answer is stored. */
interface Candidate {
  readonly status: number;
  readonly headers: Headers;
  /** Where it came from, after interceptors and redirects. */
  readonly from: Address;
  readonly pageOrigin: string;
  readonly sentAt: number;
  readonly now: number;
}

/** The browser sets these itself, and alike for every request of a page. */
const STEADY_HEADERS = /^(accept-encoding|origin|user-agent|access-control-request-\w+)$/;

/** The limits to store an answer with, or why it cannot be stored. */
export function admit(job: Job, terms: CacheLifetime, answer: Candidate): Limits | NotStoredReason {
  const { status, headers, from, now } = answer;
  if (status !== 200 && status !== 203 && status !== 204) return 'status';

  const unseen = unseenVary(job, headers);
  if (job.partition === null && unseen.some(isCredential)) return 'needs-partition';
  if (setsLifetime(terms)) return callerLimits(terms, now);

  const limits = serverLimits(headers, answer.sentAt, now);
  if (!limits) return 'no-store';
  // One that is stale already can still be a stand-in, or be renewed by a 304.
  const hasUse =
    Math.max(limits.usableUntil, limits.standInUntil) > now ||
    (job.options.staleIfError && !limits.mustRevalidate) ||
    (headers['cache-control'] && (headers['etag'] ?? headers['last-modified']));
  if (!hasUse) return 'no-freshness';
  if (from.origin !== answer.pageOrigin && !exposesEnough(headers)) return 'cross-origin';
  // The headers speak for the URL that answered, not for the way that led there.
  if (from.url !== job.url) return 'redirected';
  return unseen.every(isCredential) ? limits : 'vary';
}

/** The headers that an answer varies by and the key lacks: interceptors or the browser set them. */
export function unseenVary(job: Job, headers: Headers): string[] {
  return (headers['vary']?.toLowerCase().match(/[^\s,]+/g) ?? []).filter(
    (name) => !STEADY_HEADERS.test(name) && !job.request.headers.has(name),
  );
}

export function isCredential(name: string): boolean {
  return name === 'authorization' || name === 'cookie';
}

/** From another origin, a `Vary` that is hidden looks just like one that was not sent. */
function exposesEnough(headers: Headers): boolean {
  const exposed = headers['access-control-expose-headers'] ?? '';
  return !!headers['date'] && ('vary' in headers || /\*|\bvary\b/i.test(exposed));
}
