// What the queue adds to the request of an attempt.

import { HttpEvent, HttpEventType, HttpHeaders, HttpRequest } from '@angular/common/http';
import { TRACE, VOLLEY_ATTEMPT, contextOf, ownValues } from '../api/http-context';
import { ProgressOptions } from '../core/job';
import { NORMAL_RANK } from '../core/rank';
import { Trace, TracedRequest, keepSerializer } from '../core/trace';
import { IDEMPOTENCY_KEY } from '../http/headers';
import { randomId } from '../primitives/random-id';
import { Flight } from './flight';

/** The request for the later interceptors, with what its backend can take. */
export function attemptRequest(
  flight: Flight,
  trace: Trace,
  hint?: RequestPriority,
): HttpRequest<unknown> {
  const { job, request, effort, browserCacheMode: mode } = flight;
  const { lacksFetchOptions } = job.backend;
  // `keepalive` makes a request start at once, and no more important.
  const priority = request.keepalive && job.rank < NORMAL_RANK ? 'low' : hint;
  const keepsContext = !effort.attempts && !request.context.has(TRACE);
  const { context } = request;
  return TracedRequest.of(request, trace, {
    headers: headersFor(flight, request),
    context: keepsContext
      ? context
      : contextOf(ownValues(context)).set(TRACE, trace).set(VOLLEY_ATTEMPT, effort.attempts),
    cache: lacksFetchOptions || mode === 'default' ? undefined : mode,
    priority: lacksFetchOptions ? undefined : job.isPlainWrite ? request.priority : priority,
    // It is one caller's deadline, and others may share the request.
    timeout: undefined,
  });
}

function headersFor(flight: Flight, { headers }: HttpRequest<unknown>): HttpHeaders {
  const { job, leader, xsrfHeader } = flight;
  // Angular sets its XSRF header once. A token refresh may have rotated the cookie since.
  const token = xsrfHeader && job.chain.xsrf?.getToken();
  if (token && token !== headers.get(xsrfHeader)) headers = headers.set(xsrfHeader, token);
  const needsKey = job.isWrite && job.options.idempotencyKey && !headers.has(IDEMPOTENCY_KEY);
  if (!needsKey) return headers;
  leader.call.madeKey ??= randomId();
  return headers.set('Idempotency-Key', leader.call.madeKey);
}

/** The request for the backend. Progress tells a slow response from an idle one, and teaches the pacer. */
export function withProgress({ job }: Flight, request: HttpRequest<unknown>): HttpRequest<unknown> {
  const { method, url, body } = request;
  // XHR reports progress by listening to the upload, which makes a POST need a preflight.
  const costsPreflight = job.backend.lacksFetchOptions && body !== null && method === 'POST';
  const reportProgress = request.reportProgress || !(costsPreflight || job.isPlainWrite);
  const copy = new HttpRequest(method, url, body, request as object);
  keepSerializer(copy, request);
  return Object.assign(copy, { reportProgress });
}

/** Whether the backend would have emitted the event without `withProgress`. */
export function isAskedFor({ type }: HttpEvent<unknown>, request: ProgressOptions): boolean {
  if (request.reportProgress) return true;
  if (type === HttpEventType.UploadProgress) return !!request.reportUploadProgress;
  const isOfDownload =
    type === HttpEventType.DownloadProgress || type === HttpEventType.ResponseHeader;
  return !isOfDownload || !!request.reportDownloadProgress;
}
