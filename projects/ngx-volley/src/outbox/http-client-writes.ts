import { HttpContext, HttpEvent, HttpHandler, HttpRequest } from '@angular/common/http';
import { DestroyRef, inject } from '@angular/core';
import { Observable, Subscriber, Subscription } from 'rxjs';
import { QUEUED, withContextOptions } from '../api/http-context';
import { Call } from '../core/call';
import { Job, isReadMethod } from '../core/job';
import { bareUrl } from '../http/address';
import { RequestSnapshot } from '../http/request-snapshot';
import { Engine } from '../pipeline/engine';
import { check } from '../primitives/check';
import { relay } from '../primitives/relay';
import { urlForRules } from './stored-write';

type Events = Observable<HttpEvent<unknown>>;

/** What HttpClient's requests need of the outbox. */
export interface HandlerHost {
  readonly engine: Engine;
  /** Saves a write, as the app made it, with the options of `call`. */
  addUnsent(call: Call, subscriber: Subscriber<unknown>, matchedUrl?: string): void;
  /** Runs any other request, once it may go. */
  runOther(request: HttpRequest<unknown>, send: (request: HttpRequest<unknown>) => Events): Events;
}

/**
 * Gives the outbox HttpClient's requests as the app made them, ahead of all interceptors. Each attempt
 * of a stored write passes the interceptors, so it must be stored without what they add: a token, or
 * a base URL. Angular has no hook in that place, so this wraps the injector's `HttpHandler`.
 */
export class HttpClientWrites {
  /** By the context of a write that is passing the interceptors: how to take it back from them. */
  readonly #diverters = new WeakMap<HttpContext, (job: Job) => void>();
  /** That of the write whose interceptors are being called right now, should one replace its context. */
  #starting?: (job: Job) => void;

  constructor(private readonly host: HandlerHost) {
    const handler = inject(HttpHandler);
    const { handle } = handler;
    const next = (request: HttpRequest<unknown>): Events => handle.call(handler, request);
    handler.handle = (request) =>
      request.context.has(QUEUED) ? next(request) : this.#handle(request, next);
    inject(DestroyRef).onDestroy(() => (handler.handle = handle));
  }

  /** Takes a write that a rule has made durable only at `volleyInterceptor`, by its real URL. */
  divert(job: Job): void {
    const divert = this.#diverters.get(job.request.context) ?? this.#starting;
    const expected =
      ngDevMode && "set only on a write by the HttpClient of withOutbox()'s own injector";
    check(divert, 'durable', job.request.method, expected);
    divert(job);
  }

  #handle(request: HttpRequest<unknown>, next: (request: HttpRequest<unknown>) => Events): Events {
    const { host } = this;
    if (isReadMethod(request.method)) return host.runOther(request, next);
    return new Observable((subscriber) => {
      const call = host.engine.applyRules({ request, options: {}, observe: 'events' });
      if (withContextOptions(request.context, call.options).durable)
        return host.addUnsent(call, subscriber);

      const passing = new Subscription();
      const snapshot = new RequestSnapshot(request);
      snapshot.release();
      const divert = (job: Job): void => {
        passing.unsubscribe();
        this.#addDiverted(snapshot.get(), job, subscriber);
      };
      const send = (asked: HttpRequest<unknown>): Events => {
        // The same values under another identity, as an app may give many requests one context.
        const context: HttpContext = Object.create(asked.context);
        this.#diverters.set(context, divert);
        return next(asked.clone({ context }));
      };
      const outer = this.#starting;
      this.#starting = divert;
      subscriber.add(passing);
      relay(host.runOther(request, send), subscriber, {}, passing);
      this.#starting = outer;
    });
  }

  #addDiverted(
    request: HttpRequest<unknown>,
    { url, call, options }: Job,
    subscriber: Subscriber<unknown>,
  ): void {
    const matchedUrl = bareUrl(url);
    try {
      // A rule's functions see the app's own body, as they do when it is read from the disk.
      const forRules = request.clone({ url: urlForRules({ url: request.url, matchedUrl }) });
      const ruled = this.host.engine.applyRules({
        request: forRules,
        options: {},
        observe: 'events',
      });
      const { rules = [], ownOptions } = call;
      const whole = {
        request,
        options: { ...options, ...ruled.options },
        rules,
        ownOptions,
        observe: 'events',
      } as const;
      this.host.addUnsent(whole, subscriber, matchedUrl);
    } catch (thrown) {
      subscriber.error(thrown);
    }
  }
}
