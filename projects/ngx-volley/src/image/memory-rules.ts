// Whether and for how long an image stays in memory. The rules are looser than for API responses,
// since a browser too keeps showing a page's images without asking again.

import { Limits, parseCacheControl, serverLimits } from '../http/cache-control';
import { HeaderValues, isCredential, unseenVary } from '../http/headers';
import { Job } from '../model/job';
import { callerLimits } from '../model/options';

/** Where the server sets no limit, an image lasts as long as the page. */
export function memoryLimits({ options }: Job, headers: HeaderValues, now: number): Limits {
  const directives = parseCacheControl(headers['cache-control'] ?? '');
  const isLimited =
    'expires' in headers ||
    ['max-age', 'no-cache', 'no-store'].some((name) => directives.has(name));
  return isLimited && options.ttl === undefined
    ? (serverLimits(headers, now, now) ?? callerLimits({ ttl: 0 }, now))
    : callerLimits(options, now);
}

/** Whether the next user might be due another image, and nothing would tell the two apart. */
export function mayBePersonal(
  job: Job,
  headers: HeaderValues,
  isRedirected: boolean,
  hasPartition: boolean,
): boolean {
  const unseen = unseenVary(job.request, headers);
  if (job.partition === null && unseen.some((name) => isCredential(name) || name === '*'))
    return true;
  if (hasPartition || job.options.ttl !== undefined) return false;
  // `Accept` picks a format, and no user.
  return isRedirected || unseen.some((name) => name !== 'accept');
}
