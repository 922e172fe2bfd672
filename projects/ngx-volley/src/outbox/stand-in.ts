// Under a rule's `offline`, a caller gets a response in an outage. So its interceptors get one too, and no failure to report.

import { VolleyError } from '../api/errors';
import { VolleyResponse } from '../api/response';
import { isOutage } from '../core/failure';
import { Job } from '../core/job';
import { JobResponse, JobResult } from '../core/stages';
import { bareUrl } from '../http/address';

/** Whether `offline` may cover a failure. A 500 is the server's own response, and what `offline` makes is only a likeness. */
export function mayBeCovered({ job, error }: JobResult): boolean {
  return !!job.call.offline && isOutage(error) && (error as VolleyError).status !== 500;
}

/** What the interceptors get in place of such a failure. Its body is an object, which they may look into. */
export function standInFor(result: JobResult): JobResponse | undefined {
  const { isRead, url, options } = result.job;
  const willFail = !isRead && options.shouldRetryServerErrors === false;
  if (willFail || isSideRequest(result.job) || !mayBeCovered(result)) return undefined;
  const init = { status: 202, statusText: 'Accepted', url };
  return new VolleyResponse({ ...init, body: {}, source: 'memory', stale: true });
}

/** Whether an interceptor has made it on the way, as for a token. A call that one has rewritten keeps its last segment. */
export function isSideRequest({ request, given }: Job): boolean {
  const isCallers =
    request.url.includes(given.url) || lastSegment(request.url) === lastSegment(given.url);
  return !isCallers || request.method !== given.method;
}

function lastSegment(url: string): string | undefined {
  return bareUrl(url).split('/').filter(Boolean).pop();
}
