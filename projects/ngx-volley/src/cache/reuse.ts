import { HttpResponseBase } from '@angular/common/http';
import { Job } from '../core/job';
import { setsLifetime } from '../core/lifetime';
import { Addresses, bareUrl } from '../http/address';
import { HeaderValues, headersOf, isCredential, unseenVary } from '../http/headers';

/** When a job was made, relative to the sending of a call that it shares. Later is greater. */
export type JoinTime = typeof BEFORE_SENDING | typeof SAME_TASK | typeof LATER;
export const BEFORE_SENDING = 0;
export const SAME_TASK = 1;
export const LATER = 2;

/**
 * How late the job may have joined a call and still get its response (RFC 9111, 4). A header that
 * the queue cannot see may have changed since the call was sent.
 */
export function latestJoin(job: Job, response: HttpResponseBase, addresses: Addresses): JoinTime {
  const headers = headersOf(response);
  const isAnonymous = job.partition === null;
  const mayDiffer = (name: string): boolean =>
    isCredential(name) ? isAnonymous : !setsLifetime(job.options);
  if (unseenVary(job.request, headers).some(mayDiffer)) return BEFORE_SENDING;
  const mayHideVary =
    response.status === 401 ||
    response.status === 403 ||
    wasRedirected(job, response, addresses) ||
    // A mock, an element and a lost connection have no headers, and so hide none.
    (headers['content-type'] &&
      addresses.resolve(response.url ?? job.url).origin !== addresses.pageOrigin &&
      !showsVary(headers));
  return isAnonymous && mayHideVary ? SAME_TASK : LATER;
}

/** From another origin, a `Vary` that is hidden looks just like one that was not sent. */
export function showsVary(headers: HeaderValues): boolean {
  return 'vary' in headers || /\*|\bvary\b/i.test(headers['access-control-expose-headers'] ?? '');
}

/**
 * Whether a redirect, and no interceptor, took the request to another URL. XHR does not say. There,
 * it counts as a rewrite if the path keeps its last segment, or if data came from another origin.
 */
export function wasRedirected(job: Job, response: HttpResponseBase, addresses: Addresses): boolean {
  if (response.redirected !== undefined) return response.redirected;
  const { url, origin } = addresses.resolve(response.url ?? job.url);
  const lastSegment = bareUrl(job.url).split('/').filter(Boolean).pop();
  return (
    !`/${bareUrl(url)}`.includes(`/${lastSegment}`) &&
    (origin === job.origin || /html/i.test(headersOf(response)['content-type']))
  );
}
