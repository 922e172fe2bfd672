import { HttpHeaders } from '@angular/common/http';
import { Injector, untracked } from '@angular/core';
import { Observable, catchError } from 'rxjs';
import { VolleyError } from '../api/errors';
import { EntryTerms, RequestOptions } from '../api/options';
import { Parser, isPromise, runParser } from '../api/parser';
import { VolleyResponse } from '../api/response';
import { Backend } from '../core/backend';
import { Call, toHttpRequest } from '../core/call';
import { JobResponse } from '../core/stages';
import { check, checkAmount, checkType } from '../primitives/check';
import { FORM_TYPE, FormFields, encodeForm } from './form';
import { NetworkResponse, readableBody, toNetworkResponse } from './network-response';

/** What a request object may ask of the queue that it is added to. */
export interface RequestHost {
  readonly injector: Injector;
  readonly backend: Backend;
  run<T>(call: Call): Observable<T>;
  clearCache(): Promise<void>;
}

/** The options of a request object whose result is a `T`, made by `parse` from a `Parsed`. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a subclass knows what it parses
export interface VolleyRequestOptions<T = unknown, Parsed = any> extends RequestOptions {
  /** POST when there is a body, else GET. */
  method?: string;
  /** Sent as `application/x-www-form-urlencoded`, in place of `body`. */
  form?: FormFields;
  /** Checks or converts what `parseNetworkResponse` returns. */
  parse?: Parser<T, Parsed>;
}

/**
 * A request as an object, for `RequestQueueService.add`. It holds no state of a call, so it can be
 * added any number of times. Its `get…` methods are asked at each subscription.
 *
 * @example
 * class LinesRequest extends VolleyRequest<string[]> {
 *   parseNetworkResponse(response: NetworkResponse): string[] {
 *     return response.text().split(/\r?\n/);
 *   }
 * }
 */
export abstract class VolleyRequest<T> {
  /** Set it for a body that is no text: `HttpTestingController` then flushes an `ArrayBuffer`. */
  protected readonly isBinary: boolean = false;

  constructor(
    readonly url: string,
    readonly options: VolleyRequestOptions<T> = {},
  ) {
    checkType('the URL', url, 'string');
    checkType('the options', options, 'object');
    const { form, body } = options;
    check(!form || body == null, 'form', form, ngDevMode && 'left out beside `body`');
  }

  /** Makes the result of a successful response. What it throws becomes a `ParseError`. */
  abstract parseNetworkResponse(response: NetworkResponse): T | Promise<T>;

  /** Makes the error that the subscriber gets. `error.error` is the response's JSON or text. */
  parseNetworkError(error: VolleyError): unknown {
    return error;
  }

  /** The request's headers. It is asked again for each attempt. */
  getHeaders(): RequestOptions['headers'] {
    return this.options.headers;
  }

  /** The fields of a form body, as in Volley. Those of the query are the `params` option. */
  getParams(): FormFields | undefined {
    return this.options.form;
  }

  /** Any body that HttpClient takes, or a typed array. By default the `body` option or the form. */
  getBody(): unknown {
    const fields = this.getParams();
    return this.options.body ?? (fields && encodeForm(fields));
  }

  /** The body's `Content-Type`, unless a header gives it. `undefined` leaves it to HttpClient. */
  getBodyContentType(): string | undefined {
    const { body } = this.options;
    // HttpClient would call URLSearchParams JSON.
    const isForm = body == null ? this.getParams() : body instanceof URLSearchParams;
    return isForm ? FORM_TYPE : undefined;
  }

  /** How soon the request starts. */
  getPriority(): RequestOptions['priority'] {
    return this.options.priority;
  }

  /** Stands for the URL, params and body in the key. A POST with one counts as a read. */
  getCacheKey(): string | undefined {
    return this.options.cacheKey;
  }

  /** @internal How `add` runs the request. */
  ɵrun(host: RequestHost): Observable<VolleyResponse<T>> {
    return new Observable<VolleyResponse<T>>((subscriber) => {
      let isSubscribing = true;
      const call = untracked(() => toCall(this, host.backend, this.isBinary, () => isSubscribing));
      host.run<VolleyResponse<T>>(call).subscribe(subscriber);
      isSubscribing = false;
    }).pipe(
      catchError((error) => {
        if (!(error instanceof VolleyError)) throw error;
        throw this.parseNetworkError(readable(error)) ?? error;
      }),
    );
  }
}

/** What the engine is to do for one subscription to a request object. */
function toCall<T>(
  source: VolleyRequest<T>,
  backend: Backend,
  isBinary: boolean,
  isSubscribing: () => boolean,
): Call {
  const body = toSendable(source.getBody());
  const { method = body === null ? 'GET' : 'POST' } = source.options;
  const takesBody = !/^(get|head)$/i.test(method);
  check(takesBody || body === null, 'method', method, ngDevMode && 'one that has a body');
  const contentType = body === null ? undefined : source.getBodyContentType();
  const askHeaders = (): HttpHeaders => {
    const given = source.getHeaders();
    check(
      !(given instanceof Promise),
      'the result of getHeaders',
      given,
      ngDevMode && 'no promise',
    );
    const headers = given instanceof HttpHeaders ? given : new HttpHeaders(given);
    const needsType = contentType && !headers.has('Content-Type');
    return needsType ? headers.set('Content-Type', contentType) : headers;
  };

  const headers = askHeaders();
  const options = {
    ...source.options,
    ...definedOf({ priority: source.getPriority(), cacheKey: source.getCacheKey() }),
  };
  const responseType = backend.lacksBytes && !isBinary ? 'text' : 'arraybuffer';
  let sent: HttpHeaders | undefined;
  return {
    request: toHttpRequest(method, source.url, { ...options, body, headers, responseType }),
    options,
    observe: 'response',
    stale: 'then-fresh',
    send(request, next) {
      sent = !sent && isSubscribing() ? headers : askHeaders();
      if (linesOf(sent) === linesOf(headers)) return next(request);
      return next(request.clone({ headers: swap(request.headers, headers, sent) }));
    },
    parse(response, terms) {
      // The key holds the first headers, but a retry may have sent others. A job that joined
      // another's call has sent none, so the headers that it would send now are compared.
      const used = response.source === 'network' ? (sent ?? askHeaders()) : headers;
      if (linesOf(used) !== linesOf(headers)) terms.store = false;
      return parse(source, response, terms);
    },
  };
}

function parse<T>(source: VolleyRequest<T>, response: JobResponse, terms: EntryTerms): unknown {
  const finish = (result: T): T | Promise<T> => {
    checkAmount('ttl', terms.ttl);
    checkAmount('softTtl', terms.softTtl);
    return source.options.parse ? runParser(source.options.parse, result) : result;
  };
  const result = source.parseNetworkResponse(toNetworkResponse(response, response.body, terms));
  return isPromise(result) ? result.then(finish) : finish(result);
}

/** An option that is present, though undefined, would hide the one from `volleyContext`. */
function definedOf<T extends object>(values: T): Partial<T> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as T;
}

/** HttpClient would send a typed array as JSON. */
function toSendable(body: unknown): unknown {
  if (!ArrayBuffer.isView(body)) return body ?? null;
  return new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice().buffer;
}

/** Swaps the request object's own headers, and keeps those that the queue and interceptors have added. */
function swap(headers: HttpHeaders, old: HttpHeaders, fresh: HttpHeaders): HttpHeaders {
  for (const name of old.keys()) headers = headers.delete(name);
  for (const name of fresh.keys()) headers = headers.set(name, fresh.getAll(name)!);
  return headers;
}

function linesOf(headers: HttpHeaders): string {
  return JSON.stringify(headers.keys().map((name) => [name, headers.getAll(name)]));
}

/** The error with its body decoded. It is a copy, since those who shared the call share its error. */
function readable(error: VolleyError): VolleyError {
  const body: unknown = error.error;
  const isRaw = error.status >= 300 && (body instanceof ArrayBuffer || typeof body === 'string');
  const type = error.constructor as typeof VolleyError;
  return isRaw ? new type({ ...error, error: readableBody(error, body) }) : error;
}
