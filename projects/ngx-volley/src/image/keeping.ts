// Whether and for how long a picture stays in memory. The rules are looser than for API answers,
// since a browser too keeps showing a page's pictures without asking again.

import { isCredential, unseenVary } from '../cache/admission';
import { Headers, Limits, callerLimits, serverLimits } from '../cache/freshness';
import { parseCacheControl } from '../http/cache-control';
import { Job } from '../model/job';

/** Where the server sets no limit, a picture lasts as long as the page. */
export function memoryLimits({ options }: Job, headers: Headers, now: number): Limits {
  const directives = parseCacheControl(headers['cache-control'] ?? '');
  const isLimited =
    'expires' in headers ||
    ['max-age', 'no-cache', 'no-store'].some((name) => directives.has(name));
  return isLimited && options.ttl === undefined
    ? (serverLimits(headers, now, now) ?? callerLimits({ ttl: 0 }, now))
    : callerLimits(options, now);
}

/** Whether the next user might be due another picture, and nothing would tell the two apart. */
export function mayBePersonal(
  job: Job,
  headers: Headers,
  isRedirected: boolean,
  hasPartition: boolean,
): boolean {
  const unseen = unseenVary(job, headers);
  if (job.partition === null && unseen.some((name) => isCredential(name) || name === '*'))
    return true;
  if (hasPartition || job.options.ttl !== undefined) return false;
  // `Accept` picks a format, and no user.
  return isRedirected || unseen.some((name) => name !== 'accept');
}
