import { HttpErrorResponse, HttpRequest, HttpResponseBase } from '@angular/common/http';
import * as errors from '../api/errors';
import { VolleyError, VolleyErrorInit } from '../api/errors';
import { bareUrl } from '../http/address';
import { headersOf } from '../http/headers';
import { whyUnsendable } from '../http/unsendable';
import { AttemptEnd, isTransientStatus } from './attempt-outcome';
import { Job } from './job';
import { Effort } from './stages';

/** These statuses say that the resource is gone, or no longer this user's to see. */
export const GONE_OR_FORBIDDEN = [401, 403, 404, 410];

/** The job that an error belongs to and, if it reached the network, what that has cost. */
export interface Failing {
  readonly job: Job;
  readonly effort?: Effort;
}

/** An error of a job. Its message leaves out the URL's query and password, which may be secret. */
export function failure(
  { job, effort }: Failing,
  type: typeof VolleyError,
  reason: string,
  init?: VolleyErrorInit,
): VolleyError {
  return new type({
    url: job.request.urlWithParams,
    ...init,
    attempts: effort?.attempts,
    networkTimeMs: effort?.networkTimeMs,
    message: `${job.request.method} ${bareUrl(job.url)} failed: ${reason}`,
  });
}

export function cancelled(failing: Failing, reason: string, cause?: unknown): VolleyError {
  return failure(failing, VolleyError, reason, { kind: 'cancelled', cause, error: cause });
}

export function aborted(failing: Failing): VolleyError {
  return cancelled(failing, 'its signal was aborted', failing.job.options.signal?.reason);
}

/** Its `error` is what HttpClient gives for its own `timeout`. */
export function timedOut(failing: Failing, reason: string): VolleyError {
  const error = new DOMException(reason, 'TimeoutError');
  return failure(failing, errors.RequestTimeoutError, reason, { error });
}

export function unparsable(of: Failing, response: HttpResponseBase, cause: unknown): VolleyError {
  const type = headersOf(response)['content-type'] ?? 'no content type';
  // A SyntaxError quotes the body, which does not belong in a log.
  const why = cause instanceof SyntaxError ? 'not JSON' : ((cause as Error)?.message ?? cause);
  const reason = `cannot parse the response (${type}): ${why}`;
  return failure(of, errors.ParseError, reason, { error: cause, ...response, cause });
}

export function isOffline(): boolean {
  return globalThis.navigator?.onLine === false;
}

/** Whether trying a read again may help. */
export function isTransient(error: HttpErrorResponse): boolean {
  const { status } = error;
  if (gotNoResponse(error)) return true;
  return status ? isTransientStatus(status) : !(error instanceof VolleyError);
}

/** How Chromium, Firefox, Safari and Node word a fetch that lost its connection, before its body or within it. */
const LOST_CONNECTION =
  /^(Failed to fetch|network error|NetworkError when|Content-Length header of network|Error in \w+ stream|Load failed|fetch failed|terminated$)/;

/** Whether no server responded. An interceptor's own `fetch`, as of a token, counts too. */
export function gotNoResponse(error: unknown): boolean {
  if (error instanceof errors.NetworkError || error instanceof errors.RequestTimeoutError)
    return true;
  const { name, message, status, error: body, cause } = Object(error);
  // Angular's service worker turns a lost connection into an empty 504.
  if (status === 504)
    return !body && (isOffline() || !!globalThis.navigator?.serviceWorker?.controller);
  if (error instanceof VolleyError) return false;
  return (
    name === 'TimeoutError' || [message, cause?.message].some((text) => LOST_CONNECTION.test(text))
  );
}

/** Whether a stale fallback may cover the failure (RFC 5861, 4). */
export function isOutage(error: unknown): boolean {
  const status = error instanceof HttpErrorResponse ? error.status : 0;
  return gotNoResponse(error) || status === 500 || (status > 500 && isTransientStatus(status));
}

/** fetch gives an opaque response the status 0, as it does a lost connection, but throws nothing. */
function isOpaque(failure: unknown, { mode, redirect }: HttpRequest<unknown>): boolean {
  const hasNoCause = failure instanceof HttpErrorResponse && !failure.status && !failure.error;
  return hasNoCause && (mode === 'no-cors' || redirect === 'manual');
}

/** How an attempt ended that failed with `error`. `request` is what the interceptors made of it. */
export function endOfFailure(
  error: unknown,
  request: HttpRequest<unknown>,
  startedOffline: boolean,
): AttemptEnd {
  const noResponse = { type: 'no-response', wasOffline: startedOffline && isOffline() } as const;
  const status = error instanceof HttpErrorResponse ? error.status : undefined;
  if (status && !gotNoResponse(error)) return { type: 'response', status };
  if (isOpaque(error, request)) return { type: 'opaque' };
  if (whyUnsendable(request)) return { type: 'rejected' };
  const isLost = status === 0 && (!(error instanceof VolleyError) || error.kind !== 'invalid');
  return isLost || gotNoResponse(error) || isOffline() ? noResponse : { type: 'interceptor-error' };
}

/** Whether a backend could have thrown this. Anything else is an interceptor's own, a subclass too. */
export function isFromBackend(thrown: unknown): thrown is HttpErrorResponse {
  if (thrown?.constructor !== HttpErrorResponse) return false;
  const { status, url, error } = thrown as HttpErrorResponse;
  return !!(status || url) || error instanceof Error;
}

/** XHR throws the browser's own error for a request that it cannot send, where fetch fails with the status 0. */
export function asFetchFails(error: unknown, request: HttpRequest<unknown>): unknown {
  const isRaw = !(error instanceof HttpErrorResponse) && whyUnsendable(request);
  return isRaw ? new HttpErrorResponse({ error, url: request.urlWithParams }) : error;
}

type Sent = Failing & { readonly request: HttpRequest<unknown> };

/** Gives HttpClient's error its kind. It keeps the fields that interceptors added and, for HttpClient's callers, its message. */
export function classify(sent: Sent, cause: HttpErrorResponse): VolleyError {
  const error = withKind(sent, cause);
  const added = Object.entries(cause).filter(([name]) => !(name in error));
  if (sent.job.call.chain) added.push(['message', cause.message]);
  return Object.assign(error, Object.fromEntries(added));
}

function withKind(sent: Sent, cause: HttpErrorResponse): VolleyError {
  const { status, error } = cause;
  const as = (type: typeof VolleyError, reason = `${status} ${cause.statusText}`): VolleyError =>
    failure(sent, type, reason, { ...cause, cause });

  if (status === 401 || status === 403) return as(errors.AuthFailureError);
  if (status >= 400 && status < 500) return as(errors.ClientError);
  if (status >= 300) return as(errors.ServerError);
  // XHR wraps the parser's error; fetch does not.
  if (status) return unparsable(sent, cause, error?.error ?? error);

  // Status 0 is not always a lost connection.
  if (error?.name === 'TimeoutError') return as(errors.RequestTimeoutError, 'timed out');
  if (isOpaque(cause, sent.request)) return as(VolleyError, 'the response is opaque');
  if (/^NG0/.test(error?.message)) return as(VolleyError, error.message);
  const fault = whyUnsendable(sent.request);
  if (fault) return as(VolleyError, fault);
  return isOffline()
    ? as(errors.NoConnectionError, 'the browser is offline')
    : as(errors.NetworkError, 'the connection failed, or CORS refused it');
}

/** A backend's failure that an interceptor mapped. The stages use it; the caller gets `replacement`. */
export class ReplacedFailure extends HttpErrorResponse {
  constructor(
    failure: object,
    readonly replacement: unknown,
  ) {
    super(failure);
  }
}

/** An error as its caller is to get it. */
export function asThrown(error: unknown): unknown {
  const cause = (error as Error | undefined)?.cause;
  return cause instanceof ReplacedFailure ? cause.replacement : error;
}

/** `partition` throws this if it injects a service whose constructor, still running, has made a request. */
export function isInjectionCycle(thrown: unknown): boolean {
  return /^NG0200/.test((thrown as Error)?.message);
}

/** In dev mode, such an error with its cause and its cure. */
export function explained(thrown: unknown): unknown {
  if (!ngDevMode || !isInjectionCycle(thrown)) return thrown;
  const message =
    'ngx-volley: `partition` injects a service that depends on one whose constructor makes a ' +
    "request, and Angular cannot build that cycle. Keep the user's id in a service that injects " +
    `nothing, and have \`partition\` read that. ${thrown}`;
  return new Error(message, { cause: thrown });
}
