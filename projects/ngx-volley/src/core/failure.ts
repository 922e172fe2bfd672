import { HttpErrorResponse, HttpRequest, HttpResponseBase } from '@angular/common/http';
import * as errors from '../api/errors';
import { VolleyError, VolleyErrorInit } from '../api/errors';
import { bareUrl } from '../http/address';
import { headersOf } from '../http/headers';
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

/** Whether trying again may help. `serverErrors` is the `shouldRetryServerErrors` option. */
export function isTransient(error: HttpErrorResponse, serverErrors?: boolean): boolean {
  const { status } = error;
  if (status >= 500) return serverErrors ?? (status >= 502 && status <= 504);
  if (status) return status === 408 || status === 429;
  return !(error instanceof VolleyError) || gotNoResponse(error);
}

export function gotNoResponse(error: unknown): boolean {
  return error instanceof errors.NetworkError || error instanceof errors.RequestTimeoutError;
}

/** Whether a backend could have thrown this. Anything else is an interceptor's own, a subclass too. */
export function isFromBackend(thrown: unknown): thrown is HttpErrorResponse {
  if (thrown?.constructor !== HttpErrorResponse) return false;
  const { status, url, error } = thrown as HttpErrorResponse;
  return !!(status || url) || error instanceof Error;
}

type Sent = Failing & { readonly request: HttpRequest<unknown> };

/** Gives HttpClient's error its kind, and keeps the fields that interceptors added to it. */
export function classify(sent: Sent, cause: HttpErrorResponse): VolleyError {
  const error = withKind(sent, cause);
  const added = Object.entries(cause).filter(([name]) => !(name in error));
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
  if (cause.responseType) return as(VolleyError, `the response is ${cause.responseType}`);
  if (/^NG0/.test(error?.message)) return as(VolleyError, error.message);
  try {
    sent.request.serializeBody();
  } catch (thrown) {
    return as(VolleyError, `cannot serialise the body: ${thrown}`);
  }
  return isOffline()
    ? as(errors.NoConnectionError, 'the browser is offline')
    : as(errors.NetworkError, 'the connection failed, or CORS refused it');
}
