import { HttpContext, HttpEvent, HttpHandler, HttpRequest } from '@angular/common/http';
import { DestroyRef, inject, untracked } from '@angular/core';
import { Observable, Subscriber, Subscription } from 'rxjs';
import { QUEUED, withContextOptions } from '../api/http-context';
import { Call } from '../core/call';
import { isInjectionCycle } from '../core/failure';
import { Job, isReadMethod } from '../core/job';
import { bareUrl } from '../http/address';
import { RequestSnapshot } from '../http/request-snapshot';
import { Engine } from '../pipeline/engine';
import { check } from '../primitives/check';
import { relay } from '../primitives/relay';
import { urlForRules } from './stored-write';

type Events = Observable<HttpEvent<unknown>>;

type Send = (request: HttpRequest<unknown>) => Events;

/** What HttpClient's requests need of the outbox. */
export interface GateHost {
  readonly engine: Engine;
  /** Saves a write, as the app made it, with the options of `call`. */
  addUnsent(call: Call, subscriber: Subscriber<unknown>, matchedUrl?: string): void;
  /** Runs any other request, once it may go. `probe` takes its place if it may yet turn out durable. */
  runOther(request: HttpRequest<unknown>, send: Send, probe?: Events): Events;
}

/** How to take a write back from the interceptors, once it has reached `volleyInterceptor`. */
interface Recall {
  /** A rule has made it durable. */
  divert(job: Job): void;
  /** Set for a probe: it is not durable, and must wait. */
  holdBack?(): void;
}

/**
 * Gives the outbox HttpClient's requests as the app made them, ahead of all interceptors. Each attempt
 * of a stored write passes the interceptors, so it must be stored without what they add: a token, or
 * a base URL. Angular has no hook in that place, so this wraps the injector's `HttpHandler`.
 */
export class HttpClientGate {
  /** By the context of a write that is passing the interceptors. */
  readonly #recalls = new WeakMap<HttpContext, Recall>();
  /** That of the write whose interceptors are being called right now, should one replace its context. */
  #starting?: Recall;
  readonly #next: Send;

  constructor(private readonly host: GateHost) {
    const handler = inject(HttpHandler);
    const { handle } = handler;
    this.#next = (request) => handle.call(handler, request);
    handler.handle = (request) => this.#handle(request);
    inject(DestroyRef).onDestroy(() => (handler.handle = handle));
  }

  /** Takes a write that a rule has made durable only at `volleyInterceptor`, by its real URL. */
  divert(job: Job): void {
    const recall = this.#recallOf(job.request);
    const expected =
      ngDevMode && "set only on a write by the HttpClient of withOutbox()'s own injector";
    check(recall, 'durable', job.request.method, expected);
    recall.divert(job);
  }

  holdsBack(call: Call): boolean {
    const holdBack = isDurable(call) ? undefined : this.#recallOf(call.request)?.holdBack;
    holdBack?.();
    return !!holdBack;
  }

  #recallOf({ context }: HttpRequest<unknown>): Recall | undefined {
    return this.#recalls.get(context) ?? this.#starting;
  }

  #handle(request: HttpRequest<unknown>): Events {
    if (request.context.has(QUEUED)) return this.#next(request);
    if (isReadMethod(request.method)) return this.host.runOther(request, this.#next);
    return new Observable((subscriber) => {
      const snapshot = new RequestSnapshot(request);
      snapshot.release();
      try {
        untracked(() => this.host.engine.context.partition());
      } catch (thrown) {
        if (!isInjectionCycle(thrown)) throw thrown;
        const later = new Observable<HttpEvent<unknown>>((out) =>
          this.#write(snapshot.get(), snapshot, out),
        );
        return queueMicrotask(() => relay(later, subscriber));
      }
      this.#write(request, snapshot, subscriber);
    });
  }

  #write(
    request: HttpRequest<unknown>,
    snapshot: RequestSnapshot,
    subscriber: Subscriber<HttpEvent<unknown>>,
  ): void {
    const { host } = this;
    const call = host.engine.applyRules({ request, options: {}, observe: 'events' });
    if (isDurable(call)) return host.addUnsent(call, subscriber);

    const passing = new Subscription();
    const divert = (job: Job): void => {
      passing.unsubscribe();
      this.#addDiverted(snapshot.get(), job, subscriber);
    };
    const send: Send = (asked) => this.#pass(asked, { divert });
    // It goes only as far as `volleyInterceptor`. A durable write must not wait here, unsaved.
    const probe = new Observable<HttpEvent<unknown>>((out) => {
      const probing = new Subscription();
      const holdBack = (): void => {
        probing.unsubscribe();
        relay(host.runOther(snapshot.get(), send), out);
      };
      out.add(probing);
      relay(this.#pass(snapshot.get(), { divert, holdBack }), out, {}, probing);
    });
    subscriber.add(passing);
    relay(host.runOther(request, send, probe), subscriber, {}, passing);
  }

  #pass(request: HttpRequest<unknown>, recall: Recall): Events {
    return new Observable((subscriber) => {
      // The same values under another identity, as an app may give many requests one context.
      const context: HttpContext = Object.create(request.context);
      this.#recalls.set(context, recall);
      const outer = this.#starting;
      this.#starting = recall;
      try {
        relay(this.#next(request.clone({ context })), subscriber);
      } finally {
        this.#starting = outer;
      }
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

function isDurable({ request, options }: Call): boolean {
  return !!withContextOptions(request.context, options).durable;
}
