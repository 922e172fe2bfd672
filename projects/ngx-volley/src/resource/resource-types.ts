import { HttpHeaders, HttpProgressEvent } from '@angular/common/http';
import { BaseResourceOptions, Injector, ResourceRef, Signal, ValueEqualityFn } from '@angular/core';
import { RequestOptions, VolleyOptions } from '../api/options';
import { Parser } from '../api/parser';

/** What a `volleyResource` reads: `httpResource`'s request object, with the queue's options. */
export interface VolleyResourceRequest extends RequestOptions {
  url: string;
  /** `'GET'` by default. Give a POST a `cacheKey`, so that it counts as a read. */
  method?: string;
  /** `'json'` by default. */
  responseType?: 'json' | 'text' | 'blob' | 'arraybuffer';
}

/** Gives the request, or `undefined` to stay idle. From Angular 22 on it gets a context with `chain`. */
export type RequestFunction = (
  ...context: Parameters<NonNullable<BaseResourceOptions<unknown, unknown>['params']>>
) => string | VolleyResourceRequest | undefined;

/** The settings of a `volleyResource`. A request object's own options go before these. */
export interface VolleyResourceOptions<T, Body = unknown> extends VolleyOptions {
  /** The value while there is no other. */
  defaultValue?: NoInfer<T>;
  /** Checks or converts the body, and types the value: a function or a Standard Schema. */
  parse?: Parser<T, Body>;
  /** Whether a new value is the same as the last, so that nothing need be drawn again. */
  equal?: ValueEqualityFn<NoInfer<T>>;
  /** For use outside an injection context. The resource goes when this injector does. */
  injector?: Injector;
  /** Its name in Angular DevTools. */
  debugName?: string;
  /** Asks the server again when the user comes back to the page. */
  refreshOnFocus?: boolean;
  /** Asks the server again when the browser comes back online or, after an outage, another read reaches it. */
  refreshOnReconnect?: boolean;
  /**
   * Asks the server again this often, while the page is visible. A function is given the value
   * after each load, or `undefined` after an error, and returns `undefined` to stop.
   *
   * @example
   * refreshIntervalMs: (job) => (job?.isDone ? undefined : 2000)
   */
  refreshIntervalMs?: number | ((value: NoInfer<T> | undefined) => number | undefined);
  /**
   * While a changed request loads, the last one's value stays, as `stale()`. It never outlasts a
   * change of partition, a removal or a failure.
   */
  keepPreviousValue?: boolean;
}

/** An Angular resource that also tells how current its value is. */
export interface VolleyResourceRef<T> extends ResourceRef<T> {
  /** The value is past its freshness, was invalidated, or could not be refreshed. */
  readonly stale: Signal<boolean>;
  /** Why the last refresh failed, while the older value stays on show. */
  readonly refreshError: Signal<Error | undefined>;
  /** The headers that came with the value or the error. */
  readonly headers: Signal<HttpHeaders | undefined>;
  /** The status that came with the value or the error. */
  readonly statusCode: Signal<number | undefined>;
  /** The download's last progress event, for a request with `reportProgress`. */
  readonly progress: Signal<HttpProgressEvent | undefined>;
  /** Whether there is a value to read. It narrows the type of `value`. */
  hasValue(
    this: T extends undefined ? this : never,
  ): this is VolleyResourceRef<Exclude<T, undefined>>;
  hasValue(): boolean;
}

/** Makes a resource whose value is by default a `Value`. Its `parse` is given a `Body`. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- A parser may say what JSON it expects.
export interface VolleyResourceFn<Value = unknown, Body = any> {
  /** With a `defaultValue`, the value is never `undefined`. */
  <T = Value>(
    request: RequestFunction,
    options: VolleyResourceOptions<T, Body> & { defaultValue: NoInfer<T> },
  ): VolleyResourceRef<T>;
  <T = Value>(
    request: RequestFunction,
    options?: VolleyResourceOptions<T, Body>,
  ): VolleyResourceRef<T | undefined>;
}
