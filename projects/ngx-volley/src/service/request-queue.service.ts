import { HttpRequest } from '@angular/common/http';
import { Injectable, Signal, inject } from '@angular/core';
import { Observable } from 'rxjs';
import { QueueEvent, QueuedRequest } from '../api/events';
import { runParser } from '../api/parser';
import { VolleyResponse } from '../api/response';
import { QueueStats } from '../api/stats';
import { Call, toHttpRequest } from '../core/call';
import { Engine } from '../pipeline/engine';
import { check, checkType } from '../primitives/check';
import type { VolleyRequest } from '../toolbox/volley-request';
import { AnyOptions, HttpMethod, RequestMethod } from './overloads';
import { PrefetchOptions, prefetch } from './prefetch';
import { QueueCache, createQueueCache } from './queue-cache';

/**
 * HttpClient's methods behind a queue: priorities, shared calls, retries, a cache and cancellation.
 *
 * @example
 * inject(RequestQueueService).get<Photo[]>('/api/photos', { priority: Priority.HIGH });
 */
@Injectable({ providedIn: 'root' })
export class RequestQueueService {
  private readonly engine = inject(Engine);

  /** The queue's cache, by hand. */
  readonly cache: QueueCache = createQueueCache(this.engine);
  /** Each step of each request. Every request has one `'finished'`. */
  readonly events: Observable<QueueEvent> = this.engine.context.monitor.events.asObservable();
  /** What the queue is doing, and has done. */
  readonly stats: Signal<QueueStats> = this.engine.context.monitor.stats;

  /** As `HttpClient.request`. */
  readonly request = ((first: string | HttpRequest<unknown>, url: string, options?: AnyOptions) =>
    first instanceof HttpRequest
      ? this.engine.run({ request: first, options: {}, observe: 'events' })
      : this.send(first, url, options)) as RequestMethod;
  /** As `HttpClient.get`. */
  readonly get: HttpMethod<[url: string]> = this.withoutBody('GET');
  /** As `HttpClient.head`. */
  readonly head: HttpMethod<[url: string]> = this.withoutBody('HEAD');
  /** As `HttpClient.options`. */
  readonly options: HttpMethod<[url: string]> = this.withoutBody('OPTIONS');
  /** As `HttpClient.delete`. */
  readonly delete: HttpMethod<[url: string]> = this.withoutBody('DELETE');
  /** As `HttpClient.post`. */
  readonly post: HttpMethod<[url: string, body: unknown]> = this.withBody('POST');
  /** As `HttpClient.put`. */
  readonly put: HttpMethod<[url: string, body: unknown]> = this.withBody('PUT');
  /** As `HttpClient.patch`. */
  readonly patch: HttpMethod<[url: string, body: unknown]> = this.withBody('PATCH');

  /** Runs a request object. After a stale response the fresh one follows, if it differs. */
  add<T>(request: VolleyRequest<T>): Observable<VolleyResponse<T>> {
    const { engine } = this;
    check(request?.ɵrun, 'the argument of add', request, ngDevMode && 'a VolleyRequest');
    return request.ɵrun({
      injector: engine.context.injector,
      backend: engine.chain.backend,
      run: <R>(call: Call) => engine.run<R>(call),
      clearCache: this.cache.clear,
    });
  }

  /**
   * Reads a URL at LOW priority, so that a later read finds it in the cache or joins it. Resolves to
   * whether the response is stored, and rejects only for a bad option.
   *
   * @example
   * await queue.prefetch('/api/sites/7', { softTtl: 60_000, pin: true });
   */
  prefetch(url: string, options: PrefetchOptions = {}): Promise<boolean> {
    return prefetch(this.engine, url, options);
  }

  /** Cancels the requests that have this tag, even if it is a function. */
  cancelTag(tag: unknown): void {
    this.engine.calls.cancelTag(tag);
  }

  /** Cancels the requests that pass a test. They complete, with no value and no error. */
  cancelAll(filter: (request: QueuedRequest) => boolean): void;
  /** Cancels the requests that have this tag, which is no function, or, with no argument, all but `runToCompletion` ones. */
  cancelAll(tag?: unknown): void;
  cancelAll(...which: [tagOrFilter?: unknown]): void {
    this.engine.calls.cancel(which);
  }

  /** Holds back what has not started. Responses from the cache still come. */
  stop(): void {
    this.engine.calls.setStopped(true);
  }

  /** Goes on after `stop`. */
  start(): void {
    this.engine.calls.setStopped(false);
  }

  private withoutBody(method: string): HttpMethod<[url: string]> {
    return (url: string, options?: AnyOptions) => this.send(method, url, options);
  }

  private withBody(method: string): HttpMethod<[url: string, body: unknown]> {
    return (url: string, body: unknown, options?: AnyOptions) =>
      this.send(method, url, { ...options, body });
  }

  private send(method: string, url: string, options: AnyOptions = {}): Observable<never> {
    const { observe = 'body', parse } = options;
    checkType('the URL', url, 'string');
    const isObservable = observe === 'body' || observe === 'response' || observe === 'events';
    check(isObservable, 'observe', observe, ngDevMode && 'body, response or events');
    const parseBody: Call['parse'] = parse && (({ body }) => runParser(parse, body));
    const request = toHttpRequest(method, url, options);
    return this.engine.run({ request, options, observe, parse: parseBody });
  }
}
