import { HttpErrorResponse, HttpResponseBase } from '@angular/common/http';
import { bareUrl } from '../http/address';
import { headersOf } from '../http/headers';
import {
  AuthFailureError,
  ClientError,
  NetworkError,
  NoConnectionError,
  ParseError,
  RequestTimeoutError,
  ServerError,
  VolleyError,
  VolleyErrorInit,
} from './errors';
import type { Job } from './job';

/** An error of `job`. Its message leaves out the URL's query and password, which may be secret. */
export function failure(
  job: Job,
  type: typeof VolleyError,
  reason: string,
  init?: VolleyErrorInit,
): VolleyError {
  return new type({
    url: job.request.urlWithParams,
    ...init,
    ...job.effort,
    message: `${job.request.method} ${bareUrl(job.url)} failed: ${reason}`,
  });
}

export function cancelled(job: Job, reason: string, cause?: unknown): VolleyError {
  return failure(job, VolleyError, reason, { kind: 'cancelled', cause, error: cause });
}

export function aborted(job: Job): VolleyError {
  return cancelled(job, 'its signal was aborted', job.options.signal?.reason);
}

/** Its `error` is what HttpClient gives for its own `timeout`. */
export function timedOut(job: Job, reason: string): VolleyError {
  const error = new DOMException(reason, 'TimeoutError');
  return failure(job, RequestTimeoutError, reason, { error });
}

export function unparsable(job: Job, answer: HttpResponseBase, cause: unknown): VolleyError {
  const type = headersOf(answer)['content-type'] ?? 'no content type';
  // A SyntaxError quotes the body, which does not belong in a log.
  const why = cause instanceof SyntaxError ? 'not JSON' : ((cause as Error)?.message ?? cause);
  const reason = `cannot parse the answer (${type}): ${why}`;
  return failure(job, ParseError, reason, { error: cause, ...answer, cause });
}

export function isOffline(): boolean {
  return globalThis.navigator?.onLine === false;
}

/** Whether a backend could have thrown this. Anything else is an interceptor's own, a subclass too. */
export function isFromBackend(thrown: unknown): thrown is HttpErrorResponse {
  if (thrown?.constructor !== HttpErrorResponse) return false;
  const { status, url, error } = thrown as HttpErrorResponse;
  return !!(status || url) || error instanceof Error;
}

/** Gives HttpClient's error its kind, and keeps the fields that interceptors added to it. */
export function classify(job: Job, cause: HttpErrorResponse): VolleyError {
  const error = withKind(job, cause);
  const added = Object.entries(cause).filter(([name]) => !(name in error));
  return Object.assign(error, Object.fromEntries(added));
}

function withKind(job: Job, cause: HttpErrorResponse): VolleyError {
  const { status, error } = cause;
  const as = (type: typeof VolleyError, reason = `${status} ${cause.statusText}`): VolleyError =>
    failure(job, type, reason, { ...cause, cause });

  if (status === 401 || status === 403) return as(AuthFailureError);
  if (status >= 400 && status < 500) return as(ClientError);
  if (status >= 300) return as(ServerError);
  // XHR wraps the parser's error; fetch does not.
  if (status) return unparsable(job, cause, error?.error ?? error);

  // Status 0 is not always a lost connection.
  if (error?.name === 'TimeoutError') return as(RequestTimeoutError, 'timed out');
  if (cause.responseType) return as(VolleyError, `the answer is ${cause.responseType}`);
  if (/^NG0/.test(error?.message)) return as(VolleyError, error.message);
  try {
    job.request.serializeBody();
  } catch (thrown) {
    return as(VolleyError, `cannot serialise the body: ${thrown}`);
  }
  return isOffline()
    ? as(NoConnectionError, 'the browser is offline')
    : as(NetworkError, 'the connection failed, or CORS refused it');
}
