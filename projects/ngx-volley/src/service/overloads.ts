import { HttpEvent, HttpRequest } from '@angular/common/http';
import { Observable } from 'rxjs';
import { RequestOptions } from '../model/options';
import { Parser } from '../model/parser';
import { VolleyResponse } from '../model/response';

/* eslint-disable @typescript-eslint/no-wrapper-object-types, @typescript-eslint/no-explicit-any --
   HttpClient's own overloads give `Object` and `any`, and ours must fit where those do. */

/** HttpClient's overloads, and those for `parse`, for a method whose first arguments are `Args`. */
export interface TypedCalls<Args extends unknown[]> {
  <T>(
    ...args: [
      ...Args,
      options: RequestOptions & { observe?: 'body'; responseType?: 'json'; parse: Parser<T> },
    ]
  ): Observable<T>;
  <T>(
    ...args: [
      ...Args,
      options: RequestOptions & { observe: 'response'; responseType?: 'json'; parse: Parser<T> },
    ]
  ): Observable<VolleyResponse<T>>;
  <T>(
    ...args: [
      ...Args,
      options: RequestOptions & { observe: 'events'; responseType?: 'json'; parse: Parser<T> },
    ]
  ): Observable<HttpEvent<T>>;
  <T>(
    ...args: [
      ...Args,
      options: RequestOptions & {
        observe?: 'body';
        responseType: 'text';
        parse: Parser<T, string>;
      },
    ]
  ): Observable<T>;
  <T>(
    ...args: [
      ...Args,
      options: RequestOptions & {
        observe: 'response';
        responseType: 'text';
        parse: Parser<T, string>;
      },
    ]
  ): Observable<VolleyResponse<T>>;
  <T>(
    ...args: [
      ...Args,
      options: RequestOptions & {
        observe: 'events';
        responseType: 'text';
        parse: Parser<T, string>;
      },
    ]
  ): Observable<HttpEvent<T>>;
  (
    ...args: [...Args, options: RequestOptions & { observe?: 'body'; responseType: 'arraybuffer' }]
  ): Observable<ArrayBuffer>;
  (
    ...args: [
      ...Args,
      options: RequestOptions & { observe: 'response'; responseType: 'arraybuffer' },
    ]
  ): Observable<VolleyResponse<ArrayBuffer>>;
  (
    ...args: [...Args, options: RequestOptions & { observe: 'events'; responseType: 'arraybuffer' }]
  ): Observable<HttpEvent<ArrayBuffer>>;
  (
    ...args: [...Args, options: RequestOptions & { observe?: 'body'; responseType: 'blob' }]
  ): Observable<Blob>;
  (
    ...args: [...Args, options: RequestOptions & { observe: 'response'; responseType: 'blob' }]
  ): Observable<VolleyResponse<Blob>>;
  (
    ...args: [...Args, options: RequestOptions & { observe: 'events'; responseType: 'blob' }]
  ): Observable<HttpEvent<Blob>>;
  (
    ...args: [...Args, options: RequestOptions & { observe?: 'body'; responseType: 'text' }]
  ): Observable<string>;
  (
    ...args: [...Args, options: RequestOptions & { observe: 'response'; responseType: 'text' }]
  ): Observable<VolleyResponse<string>>;
  (
    ...args: [...Args, options: RequestOptions & { observe: 'events'; responseType: 'text' }]
  ): Observable<HttpEvent<string>>;
  <T = Object>(
    ...args: [...Args, options: RequestOptions & { observe: 'response'; responseType?: 'json' }]
  ): Observable<VolleyResponse<T>>;
  <T = Object>(
    ...args: [...Args, options: RequestOptions & { observe: 'events'; responseType?: 'json' }]
  ): Observable<HttpEvent<T>>;
  <T = Object>(
    ...args: [...Args, options?: RequestOptions & { observe?: 'body'; responseType?: 'json' }]
  ): Observable<T>;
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
