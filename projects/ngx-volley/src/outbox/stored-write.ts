import { HttpRequest } from '@angular/common/http';
import { identity } from 'rxjs';
import { NamedEntries } from '../api/cache-selector';
import { VolleyErrorInit } from '../api/errors';
import { CreatedItem, RequestOptions } from '../api/options';
import { mapUrlOf, namedBy } from '../core/cache-change';
import { toHttpRequest } from '../core/call';
import { Job } from '../core/job';
import { copyOf, sizeOf } from '../http/body';
import { IDEMPOTENCY_KEY } from '../http/headers';
import { toData } from '../http/request-snapshot';
import { check, checkAmount, checkOptional } from '../primitives/check';
import { mergeSettings } from '../primitives/merge';
import { randomId } from '../primitives/random-id';

/**
 * Format 2 is for a write that a release which knows only format 1 would send wrongly, and for all
 * that follow it. Such a release keeps it, and does not send it.
 */
export const LATEST_FORMAT = 2;

/** What sending has done to a write. `entry-state.ts` alone decides how it changes. */
export interface Progress {
  readonly failed?: boolean;
  /** A tab is sending it, or was when it died. */
  readonly isSending?: boolean;
  /** Why the last attempt failed. */
  readonly error?: VolleyErrorInit;
  /** No tab sends it for `pauseMs` after `triedAt`. */
  readonly triedAt?: number;
  readonly pauseMs?: number;
  /** The server has asked for that pause. */
  readonly isPauseAsked?: boolean;
  /** The last attempt began before its pause was over. */
  readonly wasEarly?: boolean;
  readonly attempts?: number;
  /** How many attempts in a row have failed in a way that cannot go on for ever. */
  readonly strikes?: number;
  readonly mayHaveArrived?: boolean;
  /** It is not sent after this time. */
  readonly expiresAt?: number;
  /** The method of a later write to its URL that the server has taken. */
  readonly overtakenBy?: string;
}

/** A record of the database. Its fields are a released format, which docs/stored-formats.md describes. */
export interface StoredWrite extends Progress {
  readonly format?: number;
  /** Names it before it has a key in the database, and if it never gets one. */
  readonly uid: string;
  readonly createdAt: number;
  /** Absent only where a damaged record does not tell. */
  readonly partition?: string | null;
  readonly method: string;
  readonly url: string;
  /** The URL that rules matched, with no query, if that is the one that interceptors made of `url`. */
  readonly matchedUrl?: string;
  readonly headers?: Record<string, string[]>;
  /** The queue made its `Idempotency-Key`. */
  readonly hasMadeKey?: boolean;
  readonly body?: unknown;
  /** The body is the entries of a `FormData`. */
  readonly isForm?: boolean;
  readonly options?: RequestOptions;
  /** `null` stands for a function. */
  readonly invalidates?: (NamedEntries | null)[];
  /** What its optimistic updates name. */
  readonly updated?: NamedEntries[];
  readonly creates?: CreatedItem;
  readonly coalesceKey?: string;
  readonly bytes: number;
  /** Counts its changes. */
  readonly revision: number;
}

/** The options that an attempt needs, and that can be stored. */
const STORED_OPTIONS = [
  'priority',
  'timeout',
  'responseType',
  'credentials',
  'withCredentials',
  'keepalive',
  'mode',
  'redirect',
  'referrer',
  'referrerPolicy',
  'integrity',
  'shouldRetryServerErrors',
  'skipAuthRefresh',
];

/** Header names. `X-Author` and `Idempotency-Token` are none. */
const CREDENTIAL =
  /^(?!idempot).*(auth(?!or\b)|cookie|token|jwt|session|(api|access).?key|secret|password|[cx]srf)/;

/** Throws if the job may not be stored, or not be sent twice. */
export function checkDurable({ request, options, isWrite, hasIdempotencyKey }: Job): void {
  const { idempotent, creates } = options;
  check(isWrite, 'durable', request.method, ngDevMode && 'set only on a write');
  const repeatable =
    ngDevMode && 'true for a durable write that has no idempotencyKey or Idempotency-Key header';
  check(idempotent ?? hasIdempotencyKey, 'idempotent', idempotent, repeatable);
  checkOptional('coalesceKey', options.coalesceKey, 'string');
  checkOptional('keepIfRefused', options.keepIfRefused, 'boolean');
  checkAmount('maxAgeMs', options.maxAgeMs);
  checkOptional('creates', creates, 'object');
  if (!creates) return;
  check(
    creates.id && typeof creates.id === 'string',
    'creates.id',
    creates.id,
    ngDevMode && 'a string that is not empty',
  );
  checkOptional('creates.from', creates.from, 'string');
}

/** A write as it is right now. Throws if one of its headers is a credential. */
export function toStoredWrite(job: Job, createdAt: number, matchedUrl?: string): StoredWrite {
  const { request, options, partition } = job;
  const madeKey = options.idempotencyKey && !request.headers.has(IDEMPOTENCY_KEY) && randomId();
  const { creates, coalesceKey, maxAgeMs } = options;
  const headers: Record<string, string[]> = madeKey ? { [IDEMPOTENCY_KEY]: [madeKey] } : {};
  for (const name of request.headers.keys().map((name) => name.toLowerCase())) {
    const advice = ngDevMode && 'added in an interceptor, as a durable write is stored';
    check(!CREDENTIAL.test(name), `the ${name} header`, headers, advice);
    headers[name] = request.headers.getAll(name)!;
  }
  const given = Object.entries(mergeSettings({ ...request }, options));
  const hasPrefix = namedBy(options).some((which) => 'urlPrefix' in which);
  return {
    format: creates || hasPrefix || maxAgeMs !== undefined ? LATEST_FORMAT : 1,
    uid: randomId(),
    createdAt,
    partition,
    method: request.method,
    url: request.urlWithParams,
    matchedUrl,
    hasMadeKey: !!madeKey,
    ...storedContent(request, headers),
    options: Object.fromEntries(
      given.filter(([name, value]) => value !== undefined && STORED_OPTIONS.includes(name)),
    ),
    invalidates: options.invalidates?.map((which) =>
      typeof which === 'function' ? null : mapUrlOf(which, identity),
    ),
    updated: options.optimistic?.map(({ which }) => mapUrlOf(which, identity)),
    creates: creates && { id: creates.id, from: creates.from },
    coalesceKey,
    expiresAt: maxAgeMs === undefined ? undefined : createdAt + maxAgeMs,
    revision: 0,
  };
}

export type StoredContent = Pick<StoredWrite, 'headers' | 'body' | 'isForm' | 'bytes'>;

/** What changes in a write that is given another body. The server has stored its refusal under the old key. */
export function correctedContent(write: StoredWrite, body: unknown): StoredContent {
  const headers = {
    ...write.headers,
    ...(write.hasMadeKey && { [IDEMPOTENCY_KEY]: [randomId()] }),
  };
  return storedContent(new HttpRequest(write.method, write.url, body, {}), headers);
}

function storedContent(
  request: HttpRequest<unknown>,
  headers: Record<string, string[]>,
): StoredContent {
  let { body } = request;
  const isForm = body instanceof FormData;
  if (isForm) {
    body = [...(body as FormData)];
  } else if (body instanceof ArrayBuffer) {
    body = body.slice(0);
  } else if (body && typeof body === 'object' && !(body instanceof Blob)) {
    const text = `${request.serializeBody()}`;
    // Params, and JSON that is a bare string, stay text: parsed, they would be sent otherwise.
    const isText = !/^[[{]/.test(text);
    if (isText) headers = { 'content-type': [request.detectContentTypeHeader()!], ...headers };
    // An interceptor may put the files in it into a form, so they are kept.
    body = isText ? text : toData(body);
  }
  return { headers, body, isForm, bytes: sizeOf([request.urlWithParams, headers, body]) };
}

/** A record that was read or, if it cannot be sent, a failed entry that has no `method`. */
export function fromRecord(record: unknown, id: number): StoredWrite {
  // Format 1 began without these two. Its keys count up from the time when its database was made.
  const write: StoredWrite = { uid: `${id}`, createdAt: id, ...Object(record) };
  const { format = 0, uid, createdAt, partition, method, url, bytes, revision } = write;
  try {
    const isWhole = method.trim() && url.trim() && partition !== undefined && bytes + revision >= 0;
    if (format >= 1 && format <= LATEST_FORMAT && isWhole && bodyOf(write) !== undefined)
      return write;
  } catch {
    // A field has the wrong type.
  }
  const message = `The outbox entry is ${format > LATEST_FORMAT ? 'of a later format' : 'damaged'}`;
  const error = { message };
  return {
    uid: `${id} ${uid}`,
    createdAt,
    partition,
    method: '',
    url: '',
    bytes: 0,
    revision: -1,
    failed: true,
    error,
  };
}

export function bodyOf({ body, isForm }: StoredWrite): unknown {
  if (!isForm) return body;
  const form = new FormData();
  (body as [string, Blob][]).forEach((entry) => form.append(...entry));
  return form;
}

/** The write as a request with a body of its own, which an interceptor or a rule's function may change. */
export function requestOf(
  write: StoredWrite,
  url = write.url,
  more?: RequestOptions,
): HttpRequest<unknown> {
  const body = write.isForm ? bodyOf(write) : copyOf(write.body);
  return toHttpRequest(write.method, url, {
    ...write.options,
    headers: write.headers,
    body,
    ...more,
  });
}

/** The write's URL as its rules see it. */
export function urlForRules({ url, matchedUrl }: Pick<StoredWrite, 'url' | 'matchedUrl'>): string {
  return matchedUrl ? url.replace(/^[^?]*/, () => matchedUrl) : url;
}
