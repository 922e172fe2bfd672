import { Injector, untracked } from '@angular/core';
import { Observable, catchError } from 'rxjs';
import { Call, Chain } from '../model/call';
import { check } from '../model/check';
import { VolleyError } from '../model/errors';
import { RequestOptions } from '../model/options';
import { Parser } from '../model/parser';
import { VolleyResponse } from '../model/response';
import { FORM_TYPE, FormFields, encodeForm } from './form';
import { NetworkResponse } from './network-response';
import { readable, toCall } from './object-call';

/** Private: what a request object may ask of the queue that it is added to. */
export interface RequestHost {
  readonly injector: Injector;
  /** The queue's own way to the network, for a call whose chain wraps it. */
  readonly chain: Chain;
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
    check(typeof url === 'string', 'the URL', url, 'a string');
    check(typeof options === 'object' && options, 'the options', options, 'an object');
    check(!options.form || options.body == null, 'form', options.form, 'left out beside `body`');
  }

  /** Makes the result of a successful answer. What it throws becomes a `ParseError`. */
  abstract parseNetworkResponse(response: NetworkResponse): T | Promise<T>;

  /** Makes the error that the subscriber gets. `error.error` is the answer's JSON or text. */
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

  /** Private: how `add` runs the request. */
  ɵrun(host: RequestHost): Observable<VolleyResponse<T>> {
    return new Observable<VolleyResponse<T>>((subscriber) => {
      let isSubscribing = true;
      const call = untracked(() => toCall(this, host.chain, this.isBinary, () => isSubscribing));
      host.run<VolleyResponse<T>>(call).subscribe(subscriber);
      isSubscribing = false;
    }).pipe(
      catchError((error) => {
        throw error instanceof VolleyError
          ? (this.parseNetworkError(readable(error)) ?? error)
          : error;
      }),
    );
  }
}
