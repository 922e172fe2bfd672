// Whether a response may go to another caller than the one that it was made for.

import { HttpRequest, HttpResponseBase } from '@angular/common/http';
import { NotStoredReason } from '../api/events';
import { Job } from '../core/job';
import { Addresses, comparable } from '../http/address';
import { isCredential, mayBeSecret } from '../http/credentials';
import { HeaderValues, isKeyedHeader, unseenVary, varyOf } from '../http/headers';

/**
 * Why the job's key does not stand for what was sent, if it does not: later interceptors are no part of
 * it. With no `sent` the response is such an interceptor's own, as is one that a server's render carried.
 */
export function whyUnshared(
  { request, url, partition }: Job,
  sent: HttpRequest<unknown> | undefined,
  addresses: Addresses,
  headers: HeaderValues = {},
): NotStoredReason | undefined {
  if (!sent) return 'intercepted';
  const hasNewUrl = sent.urlWithParams !== request.urlWithParams;
  if (hasNewUrl && addresses.resolve(sent.urlWithParams).url !== url) return 'intercepted';
  const changed = changedHeaders(request, sent);
  if (!changed.length) return undefined;
  if (partition === null && changed.some(mayBeSecret)) return 'needs-partition';
  const vary = varyOf(headers);
  const isNamed = (name: string): boolean =>
    (vary.includes(name) || vary.includes('*')) && !isCredential(name);
  return changed.some(isNamed) ? 'vary' : undefined;
}

/** Whether the response may depend on what the queue cannot see: a cookie, or a header that a hidden `Vary` names. */
export function mayDependOnUnseen(
  job: Job,
  sent: HttpRequest<unknown>,
  response: HttpResponseBase,
  headers: HeaderValues,
  addresses: Addresses,
): boolean {
  const { request, origin } = job;
  const hasUnkeyed =
    changedHeaders(request, sent).length > 0 ||
    sent.withCredentials ||
    sent.credentials === 'include';
  return (
    response.status === 401 ||
    response.status === 403 ||
    variesByCookie(request, headers) ||
    wasRedirected(job, response, addresses) ||
    (hasUnkeyed && origin !== addresses.pageOrigin && !showsVary(headers))
  );
}

export function variesByCookie(request: HttpRequest<unknown>, headers: HeaderValues): boolean {
  return unseenVary(request, headers).some((name) => name === 'cookie' || name === '*');
}

/** Whether the response is `private`, while the job's key does not tell whose it is. */
export function isPrivateToUnknownUser(
  { partition, request }: Job,
  headers: HeaderValues,
): boolean {
  const isAnyonesKey = partition === null && !request.headers.has('authorization');
  return isAnyonesKey && /\bprivate\b/i.test(headers['cache-control'] ?? '');
}

/** The lower-case names of the headers that were not sent as the request has them. */
function changedHeaders(request: HttpRequest<unknown>, sent: HttpRequest<unknown>): string[] {
  if (sent.headers === request.headers) return [];
  return [...sent.headers.keys(), ...request.headers.keys()]
    .map((name) => name.toLowerCase())
    .filter((name) => isKeyedHeader(name) && sent.headers.get(name) !== request.headers.get(name));
}

/** From another origin, a `Vary` that is hidden looks just like one that was not sent. */
export function showsVary(headers: HeaderValues): boolean {
  return 'vary' in headers || /\*|\bvary\b/i.test(headers['access-control-expose-headers'] ?? '');
}

/** XHR does not say, but its response has the URL at which the request ended. */
export function wasRedirected(
  job: Job,
  { redirected, url }: HttpResponseBase,
  addresses: Addresses,
): boolean {
  if (redirected !== undefined || !url || url === job.url) return !!redirected;
  return comparable(addresses.resolve(url).url) !== comparable(job.url);
}
