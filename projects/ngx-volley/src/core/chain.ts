import {
  HttpBackend,
  HttpHandler,
  HttpRequest,
  HttpXsrfTokenExtractor,
} from '@angular/common/http';
import { DestroyRef, Injectable, inject } from '@angular/core';
import { Backend, injectBackend, injectHttpBackend } from './backend';
import { Stage, TracedRequest } from './trace';

/** One HttpClient's interceptors, and the backend behind them. */
export interface Chain {
  readonly handler: HttpHandler;
  readonly backend: Backend;
  readonly xsrf: HttpXsrfTokenExtractor | null;
  /** Asks its queue for `Call.departures`. */
  countDepartures?: () => number;
  /** The outbox's stage, ahead of all interceptors. */
  gate?: Stage;
}

/**
 * Stands at both ends of an app's interceptors, where Angular has no hook: `HttpHandler.handle` has a
 * request as the app made it, and `HttpBackend.handle` has it as it is sent. Each is wrapped once.
 */
@Injectable({ providedIn: 'root' })
export class Chains {
  /** One stage for each queue. The first is shown the requests that have passed no queue. */
  readonly watchers = new Set<Stage>();
  readonly #chains = new WeakMap<HttpHandler, Chain>();
  readonly #backends = new WeakSet<HttpBackend>();
  readonly #destroyRef = inject(DestroyRef);

  /** The chain of the injection context's HttpClient. */
  inject(): Chain {
    const handler = inject(HttpHandler);
    return this.#chains.get(handler) ?? this.#add(handler);
  }

  #add(handler: HttpHandler): Chain {
    const xsrf = inject(HttpXsrfTokenExtractor, { optional: true });
    const chain: Chain = { handler, backend: injectBackend(), xsrf };
    this.#chains.set(handler, chain);
    wrap(handler, (given, next) => {
      const request =
        given instanceof TracedRequest
          ? given
          : new TracedRequest(given, { given, departures: chain.countDepartures?.() });
      return chain.gate ? chain.gate(request, next) : next(request);
    });
    this.#wrapBackend(injectHttpBackend());
    return chain;
  }

  /** With no `volleyInterceptor` on its way, a request of the service enters the queue here. */
  #wrapBackend(backend: HttpBackend): void {
    if (this.#backends.has(backend)) return;
    this.#backends.add(backend);
    const handle = wrap(backend, (request, next) => {
      const { atBackend, atQueue } = TracedRequest.traceOf(request) ?? {};
      if (atBackend) return atBackend(request, next);
      if (atQueue) return atQueue(request, (attempt) => backend.handle(attempt));
      const [watcher] = this.watchers;
      return watcher ? watcher(request, next) : next(request);
    });
    // A test may give one backend to many apps.
    this.#destroyRef.onDestroy(() => (backend.handle = handle));
  }
}

/** Puts a stage in front of a handler. Returns the method that it has replaced. */
function wrap(handler: HttpHandler, stage: Stage): HttpHandler['handle'] {
  const { handle } = handler;
  const next = (request: HttpRequest<unknown>): ReturnType<Stage> => handle.call(handler, request);
  handler.handle = (request) => stage(request, next);
  return handle;
}
