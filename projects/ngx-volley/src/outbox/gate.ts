import { HttpHandler, HttpHandlerFn, HttpRequest } from '@angular/common/http';
import { DestroyRef, inject, untracked } from '@angular/core';
import { Observable, Subscriber, Subscription } from 'rxjs';
import { withContextOptions } from '../api/http-context';
import { Job, isReadMethod } from '../core/job';
import { Events, Trace, TracedRequest } from '../core/trace';
import { RequestSnapshot } from '../http/request-snapshot';
import { Engine } from '../pipeline/engine';
import { relay } from '../primitives/relay';
import { OrdinaryRequests } from './ordinary-requests';
import { Reads } from './reads';

/** A write that is passing the interceptors, and that a rule may yet make durable by its real URL. */
interface Passing {
  readonly snapshot: RequestSnapshot;
  /** For HttpClient's own: takes it back from the interceptors, and returns its subscriber. */
  readonly recall?: () => Subscriber<unknown>;
}

/**
 * Stands ahead of all interceptors. Each attempt of a durable write passes them, so the write must be
 * stored without what they add: a token, or a base URL.
 */
export class Gate {
  readonly #passing = new WeakMap<Trace, Passing>();

  constructor(
    private readonly engine: Engine,
    private readonly ordinary: OrdinaryRequests,
    private readonly reads: Reads,
  ) {
    // The HttpClient of a parent injector is the parent's to watch.
    if (!inject(HttpHandler, { self: true, optional: true })) return;
    engine.chain.gate = (request, next) => this.#fromHttpClient(request, next);
    inject(DestroyRef).onDestroy(() => (engine.chain.gate = undefined));
  }

  /** Lets a request pass that is not durable as it stands. */
  pass(request: HttpRequest<unknown>, next: HttpHandlerFn, recall?: Passing['recall']): Events {
    if (isReadMethod(request.method)) return this.reads.pass(request, next);
    const snapshot = new RequestSnapshot(request);
    // An interceptor may add a token to the body, but not to a buffer, which may be huge.
    if (!(request.body instanceof ArrayBuffer)) snapshot.keep();
    this.#passing.set(TracedRequest.traceOf(request)!, { snapshot, recall });
    return next(recall ? this.ordinary.withServerIds(request) : request);
  }

  /** The write whose job has reached the queue, if it has come by this gate. */
  passingAs({ request }: Job): Passing | undefined {
    return this.#passing.get(TracedRequest.traceOf(request)!);
  }

  #fromHttpClient(request: HttpRequest<unknown>, next: HttpHandlerFn): Events {
    const { atQueue, atBackend } = TracedRequest.traceOf(request)!;
    if (atQueue || atBackend) return next(request);
    if (isReadMethod(request.method)) return this.pass(request, next);
    return new Observable((subscriber) => {
      const call = this.engine.withRules({ request, options: {}, observe: 'events' });
      const { durable } = withContextOptions(request.context, call.options);
      if (durable) return relay(this.engine.run(call), subscriber);
      const passing = new Subscription();
      const recall = (): Subscriber<unknown> => (passing.unsubscribe(), subscriber);
      subscriber.add(passing);
      relay(
        untracked(() => this.pass(request, next, recall)),
        subscriber,
        {},
        passing,
      );
    });
  }
}
