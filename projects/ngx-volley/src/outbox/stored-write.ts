import { CacheSelector } from '../api/cache-selector';
import * as errors from '../api/errors';
import { OptimisticUpdate, RequestOptions } from '../api/options';
import { Job } from '../core/job';
import { sizeOf } from '../http/body';
import { check } from '../primitives/check';

const FORMAT = 1;

/** A record of the database. Its fields are a released format, which docs/writes.md describes. */
export interface StoredWrite {
  readonly format?: number;
  /** Absent only where a damaged record does not tell. */
  readonly partition?: string | null;
  readonly method: string;
  readonly url: string;
  readonly headers?: Record<string, string[]>;
  readonly body?: unknown;
  /** The body is the entries of a `FormData`. */
  readonly isForm?: boolean;
  readonly options?: RequestOptions;
  /** `null` stands for a function. */
  readonly invalidates?: (CacheSelector | null)[];
  /** What its optimistic updates name. */
  readonly updated?: OptimisticUpdate['which'][];
  readonly bytes: number;
  /** Counts its changes. */
  readonly revision: number;
  readonly failed?: boolean;
  readonly error?: errors.VolleyErrorInit;
  /** No tab sends it for `pauseMs` after `triedAt`. */
  readonly triedAt?: number;
  readonly pauseMs?: number;
}

/** The options that an attempt needs, and that can be stored. */
const STORED_OPTIONS =
  /^(priority|timeout|responseType|.*redentials|keepalive|mode|redirect|referrer.*|integrity|shouldRetry.*|skipAuth.*)$/;
/** Header names. `X-Author` and `Idempotency-Token` are none. */
const CREDENTIAL =
  /^(?!idempot).*(auth(?!or\b)|cookie|token|jwt|session|(api|access).?key|secret|password|[cx]srf)/;

/** A write as it is right now. Throws if it may not be stored, or not be sent twice. */
export function toStoredWrite({ request, options, partition, call, isWrite }: Job): StoredWrite {
  const { method, urlWithParams: url } = request;
  // Sent again from the start, such a call would pass the earlier interceptors twice.
  const place = ngDevMode && 'set only on a write, and given to RequestQueueService';
  check(isWrite && !call.intercepted, 'durable', method, place);
  check(
    options.idempotent ?? request.headers.has('idempotency-key'),
    'idempotent',
    options.idempotent,
    ngDevMode && 'true for a durable write that has no Idempotency-Key header',
  );

  const headers: Record<string, string[]> = {};
  for (const name of request.headers.keys().map((name) => name.toLowerCase())) {
    const advice = ngDevMode && 'added in an interceptor, as a durable write is stored';
    check(!CREDENTIAL.test(name), `the ${name} header`, headers, advice);
    headers[name] = request.headers.getAll(name)!;
  }

  let { body } = request;
  const isForm = body instanceof FormData;
  if (isForm) body = [...(body as FormData)];
  else if (body instanceof ArrayBuffer) body = body.slice(0);
  else if (body && typeof body === 'object' && !(body instanceof Blob)) {
    const text = (body = `${request.serializeBody()}`);
    // Params, and JSON that is a bare string, stay text: parsed, they would be sent otherwise.
    if (/^[[{]/.test(text)) body = JSON.parse(text);
    else headers['content-type'] ??= [request.detectContentTypeHeader()!];
  }

  const given = [...Object.entries(request), ...Object.entries(options)];
  return {
    format: FORMAT,
    partition,
    method,
    url,
    headers,
    body,
    isForm,
    options: Object.fromEntries(
      given.filter(([name, value]) => value !== undefined && STORED_OPTIONS.test(name)),
    ),
    invalidates: options.invalidates?.map(plain),
    updated: options.optimistic?.map(({ which }) => which),
    bytes: sizeOf([url, headers, body]),
    revision: 0,
  };
}

/** A record that was read or, if it cannot be sent, a failed stand-in that has no `method`. */
export function checked(record: unknown): StoredWrite {
  const write: StoredWrite = Object(record);
  const { format, partition, method, url, bytes, revision } = write;
  try {
    const isWhole = method.trim() && url.trim() && partition !== undefined && bytes + revision >= 0;
    if (format === FORMAT && isWhole && bodyOf(write) !== undefined) return write;
  } catch {
    // A field has the wrong type.
  }
  const message = `The outbox entry is ${format! > FORMAT ? 'of a later format' : 'damaged'}`;
  return {
    partition,
    method: '',
    url: '',
    bytes: 0,
    revision: -1,
    failed: true,
    error: { message },
  };
}

export function bodyOf({ body, isForm }: StoredWrite): unknown {
  if (!isForm) return body;
  const form = new FormData();
  (body as [string, Blob][]).forEach((entry) => form.append(...entry));
  return form;
}

/** The value if it can be stored and posted, or else `null`. */
export function plain<T>(value: T): T | null {
  return sizeOf(value) >= 0 ? value : null;
}

/** What is stored of a failure. Its headers are left out, as they may hold a token. */
export function toStoredError(failure: errors.VolleyError): errors.VolleyErrorInit {
  const { kind, message, status, statusText, error } = failure;
  return { kind, message, status, statusText, error: plain(error) };
}

export function toError(init: errors.VolleyErrorInit, url: string): errors.VolleyError {
  const types = [
    errors.RequestTimeoutError,
    errors.NetworkError,
    errors.NoConnectionError,
    errors.AuthFailureError,
    errors.ClientError,
    errors.ServerError,
    errors.ParseError,
  ];
  const type = types.find((type) => new type().kind === init.kind) ?? errors.VolleyError;
  return new type({ ...init, url });
}
