import { HttpHandlerFn, HttpRequest } from '@angular/common/http';
import { DestroyRef, inject, untracked } from '@angular/core';
import { Observable, Subscriber, Subscription } from 'rxjs';
import { withContextOptions } from '../api/http-context';
import { Call } from '../core/call';
import { isInjectionCycle } from '../core/failure';
import { Job, isReadMethod } from '../core/job';
import { Events, TracedRequest } from '../core/trace';
import { bareUrl } from '../http/address';
import { RequestSnapshot } from '../http/request-snapshot';
import { Engine } from '../pipeline/engine';
import { check } from '../primitives/check';
import { relay } from '../primitives/relay';

/** What HttpClient's requests need of the outbox. */
export interface GateHost {
  readonly engine: Engine;
  /** Saves a write, as the app made it, with the options of `call`. */
  addUnsent(call: Call, subscriber: Subscriber<unknown>, matchedUrl?: string): void;
  /** Runs any other request, once it may go. `probe` takes its place if it may yet turn out durable. */
  runOther(request: HttpRequest<unknown>, send: HttpHandlerFn, probe?: Events): Events;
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
 * a base URL.
 */
export class HttpClientGate {
  /** By the request as given, of a write that is passing the interceptors. */
  readonly #recalls = new WeakMap<HttpRequest<unknown>, Recall>();

  constructor(private readonly host: GateHost) {
    const { chain } = host.engine;
    const outer = chain.gate;
    chain.gate = (request, next) => this.#handle(request, next);
    inject(DestroyRef).onDestroy(() => (chain.gate = outer));
  }

  /** Takes a write that a rule has made durable only at the queue, by its real URL, or that must wait. */
  takesBack(job: Job): boolean {
    const recall = this.#recalls.get(job.given);
    if (!job.options.durable) {
      recall?.holdBack?.();
      return !!recall?.holdBack;
    }
    const expected =
      ngDevMode && "set only on a write by the HttpClient of withOutbox()'s own injector";
    check(recall, 'durable', job.request.method, expected);
    recall.divert(job);
    return true;
  }

  #handle(request: HttpRequest<unknown>, next: HttpHandlerFn): Events {
    const { skipsOutbox, atBackend, given } = TracedRequest.traceOf(request)!;
    if (skipsOutbox || atBackend) return next(request);
    if (isReadMethod(request.method)) return this.host.runOther(request, next);
    return new Observable((subscriber) => {
      const snapshot = new RequestSnapshot(given).keep();
      try {
        untracked(() => this.host.engine.context.partition());
      } catch (thrown) {
        if (!isInjectionCycle(thrown)) throw thrown;
        const later: Events = new Observable((out) =>
          this.#write(request.clone({ body: snapshot.get().body }), snapshot, next, out),
        );
        return queueMicrotask(() => relay(later, subscriber));
      }
      this.#write(request, snapshot, next, subscriber);
    });
  }

  #write(
    request: HttpRequest<unknown>,
    snapshot: RequestSnapshot,
    next: HttpHandlerFn,
    subscriber: Subscriber<never>,
  ): void {
    const { host } = this;
    const { given, atQueue } = TracedRequest.traceOf(request)!;
    // The service has looked for itself.
    const call = atQueue
      ? undefined
      : host.engine.withRules({ request: snapshot.get(), options: {}, observe: 'events' });
    if (call && isDurable(call)) return host.addUnsent(call, subscriber);

    const passing = new Subscription();
    const divert = (job: Job): void => {
      passing.unsubscribe();
      this.#addDiverted(snapshot.get(), job, subscriber);
    };
    const pass = (asked: HttpRequest<unknown>, recall: Recall): Events =>
      new Observable((out) => {
        this.#recalls.set(given, recall);
        relay(next(asked), out);
      });
    const send: HttpHandlerFn = (asked) => pass(asked, { divert });
    const copy = (): HttpRequest<unknown> => request.clone({ body: snapshot.get().body });
    // It goes only as far as the queue. A durable write must not wait here, unsaved.
    const probe: Events = new Observable((out) => {
      const probing = new Subscription();
      const holdBack = (): void => {
        probing.unsubscribe();
        relay(host.runOther(copy(), send), out);
      };
      out.add(probing);
      relay(pass(copy(), { divert, holdBack }), out, {}, probing);
    });
    subscriber.add(passing);
    relay(host.runOther(request, send, probe), subscriber as Subscriber<unknown>, {}, passing);
  }

  #addDiverted(
    request: HttpRequest<unknown>,
    { url, call, options }: Job,
    subscriber: Subscriber<unknown>,
  ): void {
    try {
      const { rules = [], ownOptions } = call;
      const whole: Call = { request, options, rules, ownOptions, observe: 'events' };
      this.host.addUnsent(whole, subscriber, bareUrl(url));
    } catch (thrown) {
      subscriber.error(thrown);
    }
  }
}

function isDurable({ request, options }: Call): boolean {
  return !!withContextOptions(request.context, options).durable;
}
