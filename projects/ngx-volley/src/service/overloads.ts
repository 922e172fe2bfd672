import { HttpEvent, HttpRequest } from '@angular/common/http';
import { Observable } from 'rxjs';
import { RequestOptions } from '../api/options';
import { Parser } from '../api/parser';
import { VolleyResponse } from '../api/response';

/* eslint-disable @typescript-eslint/no-wrapper-object-types, @typescript-eslint/no-explicit-any --
   HttpClient's own overloads give `Object` and `any`, and ours must fit where those do. */

/** The options of one overload. HttpClient's defaults may be left out. */
type Options<Observe, Type> = RequestOptions &
  (Observe extends 'body' ? { observe?: 'body' } : { observe: Observe }) &
  (Type extends 'json' ? { responseType?: 'json' } : { responseType: Type });
type With<Args extends unknown[], O, T, More = unknown> = [...Args, options: Options<O, T> & More];

/** HttpClient's overloads, and those for `parse`, for a method whose first arguments are `Args`. */
export interface TypedCalls<Args extends unknown[]> {
  <T>(...args: With<Args, 'body', 'json', { parse: Parser<T> }>): Observable<T>;
  <T>(...args: With<Args, 'response', 'json', { parse: Parser<T> }>): Observable<VolleyResponse<T>>;
  <T>(...args: With<Args, 'events', 'json', { parse: Parser<T> }>): Observable<HttpEvent<T>>;
  <T>(...args: With<Args, 'body', 'text', { parse: Parser<T, string> }>): Observable<T>;
  <T>(
    ...args: With<Args, 'response', 'text', { parse: Parser<T, string> }>
  ): Observable<VolleyResponse<T>>;
  <T>(
    ...args: With<Args, 'events', 'text', { parse: Parser<T, string> }>
  ): Observable<HttpEvent<T>>;
  (...args: With<Args, 'body', 'arraybuffer'>): Observable<ArrayBuffer>;
  (...args: With<Args, 'response', 'arraybuffer'>): Observable<VolleyResponse<ArrayBuffer>>;
  (...args: With<Args, 'events', 'arraybuffer'>): Observable<HttpEvent<ArrayBuffer>>;
  (...args: With<Args, 'body', 'blob'>): Observable<Blob>;
  (...args: With<Args, 'response', 'blob'>): Observable<VolleyResponse<Blob>>;
  (...args: With<Args, 'events', 'blob'>): Observable<HttpEvent<Blob>>;
  (...args: With<Args, 'body', 'text'>): Observable<string>;
  (...args: With<Args, 'response', 'text'>): Observable<VolleyResponse<string>>;
  (...args: With<Args, 'events', 'text'>): Observable<HttpEvent<string>>;
  <T = Object>(...args: With<Args, 'response', 'json'>): Observable<VolleyResponse<T>>;
  <T = Object>(...args: With<Args, 'events', 'json'>): Observable<HttpEvent<T>>;
  <T = Object>(...args: [...Args, options?: Options<'body', 'json'>]): Observable<T>;
}

/** Any options of any overload. */
export interface AnyOptions extends RequestOptions {
  observe?: 'body' | 'response' | 'events';
  responseType?: 'json' | 'text' | 'blob' | 'arraybuffer';
  parse?: Parser<unknown, any>;
}

/** The overloads of `get`, `post` and the like. Angular 22 has the last. */
export type HttpMethod<Args extends unknown[]> = TypedCalls<Args> &
  (<T = Object>(...args: [...Args, options?: Omit<AnyOptions, 'parse'>]) => Observable<T>);

/** The overloads of `request`. */
export type RequestMethod = (<T>(request: HttpRequest<any>) => Observable<HttpEvent<T>>) &
  TypedCalls<[method: string, url: string]> &
  ((method: string, url: string, options?: AnyOptions) => Observable<any>);
