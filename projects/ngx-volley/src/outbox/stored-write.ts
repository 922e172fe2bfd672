// The part of an entry that is its request. docs/stored-formats.md describes the fields.

import { HttpContextToken, HttpParams, HttpRequest } from '@angular/common/http';
import { identity } from 'rxjs';
import { NamedEntries } from '../api/cache-selector';
import { isDefault, ownValues } from '../api/http-context';
import { CreatedItem, RequestOptions } from '../api/options';
import { mapUrlOf, namedBy } from '../core/cache-change';
import { toHttpRequest } from '../core/call';
import { Job } from '../core/job';
import { copyOf, sizeOf } from '../http/body';
import { mayBeSecret } from '../http/credentials';
import { IDEMPOTENCY_KEY } from '../http/headers';
import { toData } from '../http/request-snapshot';
import { xsrfHeaderOf } from '../http/xsrf';
import { check } from '../primitives/check';
import { mergeSettings } from '../primitives/merge';
import { randomId } from '../primitives/random-id';

export const FORMAT = 3;
/** Browsers copy a value into IndexedDB by recursion, and Safari's gives out first. */
export const MAX_DEPTH = 500;

export interface StoredWrite extends Content {
  readonly format: number;
  /** Names it before it has a key in the database, and if it never gets one. */
  readonly uid: string;
  readonly createdAt: number;
  /** Absent only where a damaged record does not tell. */
  readonly partition?: string | null;
  /** Empty once the request has been erased, and in a damaged entry. */
  readonly method: string;
  /** As given, with its params. */
  readonly url: string;
  /** The end of `url` that was given as params. */
  readonly params?: string;
  readonly options?: RequestOptions;
  /** The values of its context, by the names that `withOutbox` gives their tokens. */
  readonly context?: Readonly<Record<string, unknown>>;
  /** Set if the page that made it has a part of it which could not be stored. */
  readonly unstored?: {
    readonly lock: string;
    readonly part: 'context' | 'credential';
    /** The app has asked to send it without. */
    readonly isWaived?: boolean;
  };
  /** `null` stands for a function. */
  readonly invalidates?: readonly (NamedEntries | null)[];
  readonly creates?: CreatedItem;
  readonly coalesceKey?: string;
}

interface Content {
  readonly headers?: Readonly<Record<string, string[]>>;
  readonly body?: unknown;
  /** The body is the entries of a `FormData`. */
  readonly isForm?: boolean;
  readonly bytes: number;
}

export type ContextTokens = Readonly<Record<string, HttpContextToken<unknown>>>;

/** The options that an attempt needs, and that can be stored. */
const STORED_OPTION =
  /^(priority|timeout|responseType|credentials|withCredentials|keepalive|mode|redirect|referrer(Policy)?|integrity|shouldRetryServerErrors|skipAuthRefresh)$/;

/** A write as it is right now, without its credentials. `lock` is this page's. */
export function toStoredWrite(
  job: Job,
  request: HttpRequest<unknown>,
  tokens: ContextTokens,
  lock: string,
): StoredWrite {
  const { options, partition, given } = job;
  const { creates, coalesceKey } = options;
  const headers: Record<string, string[]> = {};
  if (options.idempotencyKey) headers[IDEMPOTENCY_KEY] = [randomId()];
  for (const name of request.headers.keys()) {
    if (!mayBeSecret(name)) headers[name.toLowerCase()] = request.headers.getAll(name)!;
  }
  const context: Record<string, unknown> = {};
  let part: 'context' | 'credential' | undefined;
  for (const [token, value] of ownValues(given.context).filter((value) => !isDefault(value))) {
    const name = Object.keys(tokens).find((name) => tokens[name] === token);
    if (name && isStorable(value)) context[name] = copyOf(value);
    else part = 'context';
  }
  if (Object.keys(credentialsOf(job)).length) part = 'credential';
  // With an encoder of their own, params can be kept only as a part of the URL.
  const params = `${request.params}`;
  const settings = Object.entries(mergeSettings({ ...request }, options));
  return {
    format: FORMAT,
    uid: randomId(),
    createdAt: Date.now(),
    partition,
    method: request.method,
    url: request.urlWithParams,
    params: params === `${new HttpParams({ fromString: params })}` ? params : undefined,
    ...contentOf(request, headers),
    options: Object.fromEntries(
      settings.filter(([name, value]) => value !== undefined && STORED_OPTION.test(name)),
    ),
    context,
    unstored: part && { lock, part },
    invalidates: namedBy(options).map((which) =>
      typeof which === 'function' ? null : mapUrlOf(which, identity),
    ),
    creates: creates && { id: creates.id, from: creates.from },
    coalesceKey,
  };
}

/** The credentials that a write had before the outbox got it. Each attempt gets an XSRF header anew. */
export function credentialsOf({ given, chain }: Job): Record<string, string[]> {
  const names = given.headers.keys().filter(mayBeSecret);
  const others = names.filter((name) => name !== xsrfHeaderOf(given, chain.xsrf));
  return Object.fromEntries(others.map((name) => [name, given.headers.getAll(name)!]));
}

/** Throws if the body cannot be stored. */
export function contentOf(request: HttpRequest<unknown>, headers: Content['headers']): Content {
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
    const expected = ngDevMode && `nested at most ${MAX_DEPTH} levels deep in a durable write`;
    check(isText || objectsIn(JSON.parse(text)), 'body', body, expected);
    // An interceptor may put the files in it into a form, so they are kept.
    body = isText ? text : toData(body);
  }
  return { headers, body, isForm, bytes: sizeOf([request.urlWithParams, headers, body]) };
}

/** The objects and arrays in a value, unless they are nested too deep. */
export function objectsIn(value: unknown): object[] | undefined {
  const levels: object[][] = [];
  for (let level = [value]; levels.length <= MAX_DEPTH;) {
    const objects = [...new Set(level.filter((part) => Object(part) === part))] as object[];
    if (!objects.length) return levels.flat();
    levels.push(objects);
    level = objects.flatMap((part) => Object.values(part));
  }
  return undefined;
}

export function isStorable(value: unknown): boolean {
  return sizeOf(value) >= 0 && !!objectsIn(value);
}

export function filesOf({ body }: StoredWrite): Blob[] {
  return objectsIn(body)?.filter((part) => part instanceof Blob) ?? [];
}

/** What stays of a write that nobody needs any more, or that is damaged. */
export function erased({ uid, createdAt, partition }: Partial<StoredWrite>): StoredWrite {
  const time = createdAt ?? 0;
  return {
    format: FORMAT,
    uid: `${uid}`,
    createdAt: time,
    partition,
    method: '',
    url: '',
    bytes: 0,
  };
}

/** Whether a record that was read can be sent. */
export function isWhole(write: StoredWrite): boolean {
  const { format, method, url, partition, bytes, body } = write;
  try {
    const hasFields = method.trim() && url.trim() && partition !== undefined && body !== undefined;
    return format === FORMAT && !!hasFields && bytes >= 0 && (!write.isForm || !!bodyOf(write));
  } catch {
    // A field has the wrong type.
    return false;
  }
}

/** A body of the caller's own, which an interceptor or a rule's function may change. */
export function bodyOf({ body, isForm }: StoredWrite): unknown {
  // A buffer may be huge, and nobody adds to one.
  if (!isForm) return body instanceof ArrayBuffer ? body : copyOf(body);
  const form = new FormData();
  (body as [string, Blob][]).forEach((field) => form.append(...field));
  return form;
}

export function requestOf(write: StoredWrite, more?: RequestOptions): HttpRequest<unknown> {
  const { method, url, params, options, headers } = write;
  return toHttpRequest(method, params ? url.slice(0, -params.length - 1) : url, {
    ...options,
    headers,
    params: new HttpParams({ fromString: params }),
    body: bodyOf(write),
    ...more,
  });
}
