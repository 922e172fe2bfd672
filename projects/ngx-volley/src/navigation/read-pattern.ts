import { HttpHandlerFn, HttpHeaders, HttpRequest } from '@angular/common/http';
import { contextOf, ownValues } from '../api/http-context';
import { Call } from '../core/call';
import { Job } from '../core/job';
import { hasOneTimeProof, mayBeSecret } from '../http/credentials';
import { isKeyedHeader } from '../http/headers';
import { Member } from '../pipeline/member';
import { merge } from '../primitives/merge';
import { RouteParams, fillPattern, toPattern } from './url-pattern';

/** What it takes to make a read again for other route parameters. It holds nothing of the read's caller. */
export interface ReadPattern {
  /** Its two requests have URL patterns for URLs. */
  readonly call: Call & Required<Pick<Call, 'given'>>;
  readonly origin: string;
  /** The later interceptors and the backend. */
  readonly next: HttpHandlerFn;
}

/** A real request's headers: as the interceptors ahead of the queue left them, and as the app gave them. */
export type Credentials = readonly [atQueue: HttpHeaders, given: HttpHeaders];

/** A `cacheKey` stands for a body or for one URL, and a proof is good for one request. */
export function isRepeatable({ options, request }: Job): boolean {
  return options.cacheKey === undefined && !hasOneTimeProof(request);
}

export function toReadPattern({ job, next }: Member, params: RouteParams): ReadPattern {
  const { ttl, softTtl, staleIfError, cache, priority, retryPolicy } = job.options;
  // A prefetch is neither retried nor replayed: if it fails, the real read asks for itself.
  const once = { idempotent: false, skipAuthRefresh: true };
  const call = {
    request: toRequestPattern(job.request, params),
    given: toRequestPattern(job.given, params),
    chain: job.call.chain,
    options: { ttl, softTtl, staleIfError, cache, priority, retryPolicy, ...once },
    rules: [],
    observe: 'response',
    stale: 'never',
  } as const;
  return { call, origin: job.origin, next };
}

/**
 * The pattern's call for these parameters, with the credentials of the latest request to its origin.
 * There is none if that request lacked one of them: the user may have logged out.
 */
export function toCall(
  { call }: ReadPattern,
  params: RouteParams,
  [atQueue, given]: Credentials,
): Call | undefined {
  const secrets = call.request.headers.keys().filter(mayBeSecret);
  if (!secrets.every((name) => atQueue.has(name))) return undefined;
  const fill = (request: HttpRequest<unknown>, latest: HttpHeaders): HttpRequest<unknown> => {
    let { headers } = request;
    for (const name of secrets) {
      headers = latest.has(name) ? headers.set(name, latest.getAll(name)!) : headers.delete(name);
    }
    return request.clone({ url: fillPattern(request.url, params), headers });
  };
  return merge(call, { request: fill(call.request, atQueue), given: fill(call.given, given) });
}

function toRequestPattern(
  request: HttpRequest<unknown>,
  params: RouteParams,
): HttpRequest<unknown> {
  const headers = request.headers
    .keys()
    .filter(isTracingHeader)
    .reduce((rest, name) => rest.delete(name), request.headers);
  const context = contextOf(ownValues(request.context));
  const init = merge(request, { headers, context, params: undefined });
  return new HttpRequest(request.method, toPattern(request.urlWithParams, params), null, init);
}

/** Such a header names one request, so a prefetch must not repeat it. */
function isTracingHeader(name: string): boolean {
  return !isKeyedHeader(name.toLowerCase()) && !/cache|pragma|srf/i.test(name);
}
