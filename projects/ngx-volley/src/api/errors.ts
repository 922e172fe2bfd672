import { HttpErrorResponse, HttpHeaders } from '@angular/common/http';

/**
 * Why a request failed. `'invalid'` is a request that could not be sent, or a response that could
 * not be read, for a reason that trying again would not mend. Later releases may add kinds.
 */
export type VolleyErrorKind =
  | 'timeout'
  | 'network'
  | 'no-connection'
  | 'auth'
  | 'client'
  | 'server'
  | 'parse'
  | 'cancelled'
  | 'queue-full'
  | 'invalid'
  | (string & {});

/** The parts of a {@link VolleyError}. */
export interface VolleyErrorInit {
  kind?: VolleyErrorKind;
  message?: string;
  attempts?: number;
  networkTimeMs?: number;
  cause?: unknown;
  /** As in `HttpErrorResponse`: the response's body, or what the browser threw. */
  error?: unknown;
  headers?: HttpHeaders;
  status?: number;
  statusText?: string;
  url?: string | null;
}

/** Every failure that the queue reports. Handlers of `HttpErrorResponse` go on working. */
export class VolleyError extends HttpErrorResponse {
  readonly kind: VolleyErrorKind;
  /** How many times the request was sent. */
  readonly attempts: number;
  /** The time those attempts spent on the network. */
  readonly networkTimeMs: number;
  /** What HttpClient, a parser or an abort gave as the reason. */
  readonly cause: unknown;
  declare readonly message: string;

  constructor(init: VolleyErrorInit = {}) {
    super(init as { url?: string });
    this.kind = init.kind ?? 'invalid';
    this.attempts = init.attempts ?? 0;
    this.networkTimeMs = init.networkTimeMs ?? 0;
    this.cause = init.cause;
    if (init.message) this.message = init.message;
  }
}

/** An attempt passed its idle timeout, or the call passed its `timeout`. */
export class RequestTimeoutError extends VolleyError {
  override readonly kind: VolleyErrorKind = 'timeout';
}

/** No response came: the connection failed or broke, or CORS refused the request. */
export class NetworkError extends VolleyError {
  override readonly kind: VolleyErrorKind = 'network';
}

/** No response came, and the browser says that it is offline. */
export class NoConnectionError extends NetworkError {
  override readonly kind: VolleyErrorKind = 'no-connection';
}

/** The server responded with 401 or 403. */
export class AuthFailureError extends VolleyError {
  override readonly kind: VolleyErrorKind = 'auth';
}

/** The server responded with any other 4xx. */
export class ClientError extends VolleyError {
  override readonly kind: VolleyErrorKind = 'client';
}

/** The server responded with 5xx, or a 3xx that the browser did not follow. */
export class ServerError extends VolleyError {
  override readonly kind: VolleyErrorKind = 'server';
}

/** The response came, but its body is not what was asked for. */
export class ParseError extends VolleyError {
  override readonly kind: VolleyErrorKind = 'parse';
}
