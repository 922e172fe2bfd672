import {
  HttpClient,
  HttpEvent,
  HttpEventType,
  HttpHandlerFn,
  HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import { DestroyRef, Injectable, inject, untracked } from '@angular/core';
import { Observable, Subscriber, Subscription, defer, tap } from 'rxjs';
import { TRACE, copyOfContext } from '../api/http-context';
import { CacheAccess } from '../cache/cache-access';
import { Call } from '../core/call';
import { Chain, Chains } from '../core/chain';
import { aborted, explained, isInjectionCycle } from '../core/failure';
import { Job, isReadMethod } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { Events, Stage, Trace, TracedRequest } from '../core/trace';
import { RequestSnapshot } from '../http/request-snapshot';
import { DURABLE_WRITES, checkNotDurable } from '../ledger/durable-writes';
import { Ledger } from '../ledger/ledger';
import { check } from '../primitives/check';
import { merge } from '../primitives/merge';
import { just, link, relay } from '../primitives/relay';
import { Trampoline } from '../primitives/trampoline';
import { ActiveCalls } from './active-calls';
import { CallSubscriber } from './call-subscriber';
import { Jobs } from './jobs';
import { Member } from './member';
import { NetworkStage, Queue } from './queue';
import { REFRESH_AUTH } from './refresh-auth';
import { watchWrite } from './unqueued-writes';

/** How a call gets from its subscriber to the queue. */
type Way = (subscriber: CallSubscriber, call: Call) => Events;

/** Takes a request as the interceptors ahead of the queue have left it, with its job. */
type AtQueue = (job: Job, request: HttpRequest<unknown>, next: HttpHandlerFn) => Events;

/** Ends a dry run for an interceptor that awaits its last event, and so hears of no unsubscribe. */
export const NO_RESPONSE: Events = /* @__PURE__ */ just({ type: HttpEventType.Sent });

/** The way into the queue for every entry point. Its public members are all that those may use. */
@Injectable({ providedIn: 'root' })
export class Engine {
  readonly context: QueueContext = new QueueContext();
  readonly ledger = inject(Ledger);
  readonly #http = inject(HttpClient);
  /** That of the HttpClient of the queue's own injector. */
  readonly chain: Chain = inject(Chains).inject();
  readonly #refreshAuth = inject(REFRESH_AUTH, { optional: true });
  readonly #jobs = new Jobs(this.context, this.chain, this.#refreshAuth);
  readonly #queue: Queue = new Queue(
    this.context,
    this.chain.backend,
    this.#refreshAuth?.stage(this),
  );
  readonly cache: CacheAccess = this.#queue.cache;
  readonly calls = new ActiveCalls(this.#queue.scheduler);
  readonly #trampoline = new Trampoline();
  /** An HttpClient observable sends the same request at each subscription. These have had a response. */
  readonly #answered = new WeakSet<HttpRequest<unknown>>();
  readonly #countDepartures = (): number => {
    try {
      untracked(() => this.context.partition());
    } catch {
      // The request meets this error again at the queue, which reports it.
    }
    return this.context.departures;
  };

  constructor() {
    const { watchers } = inject(Chains);
    const watcher: Stage = (request, next) => this.#watch(request, next);
    watchers.add(watcher);
    this.chain.countDepartures ??= this.#countDepartures;
    this.context.partitions.subscribe(() => this.cache.onPartitionChange());
    inject(DestroyRef).onDestroy(() => {
      watchers.delete(watcher);
      this.calls.destroy();
    });
  }

  /** A call as it stands now, ahead of the interceptors. Throws if an option is bad. */
  toJob(call: Call): Job {
    return this.#jobs.of(call);
  }

  withRules(call: Call): Call {
    return this.#jobs.withRules(this.#jobs.adopt(call));
  }

  /**
   * Sends a call through HttpClient, on whose way it enters the queue. Emits what `call.observe` asks for.
   * `onJob` gets the job at the queue, which alone has the real URL and the key.
   */
  run<T>(asked: Call, onJob?: (job: Job) => void): Observable<T> {
    return this.#open(asked, (subscriber, call) => {
      const { job } = subscriber;
      const enter: AtQueue = (sent, request, next) => {
        onJob?.(sent);
        return this.#enter(subscriber, sent, request, next);
      };
      return call.element ? enter(job, job.request, call.element) : this.#send(call, job, enter);
    });
  }

  /** Lets `cancelAll` and the job's signal end `work`, which goes on before or after the job's call. */
  track<T>(job: Job, work: Observable<T>): Observable<T> {
    return new Observable((out) => {
      const running = new Subscription();
      const { signal } = job.options;
      const abort = (): void => out.error(aborted({ job }));
      const stop = (): void => running.unsubscribe();
      out.add(running);
      this.calls.add({ job, work: running, stop, notifyCancelled: () => out.complete() });
      if (signal) running.add(this.context.aborts.add(signal, abort));
      if (signal?.aborted) abort();
      relay(work, out, {}, running);
    });
  }

  /** Takes a request of HttpClient's own into the queue. */
  intercept(request: HttpRequest<unknown>, next: HttpHandlerFn, chain: Chain): Events {
    const { given = request, departures } = TracedRequest.traceOf(request) ?? {};
    chain.countDepartures ??= this.#countDepartures;
    const call: Call = { request, given, chain, departures, options: {}, observe: 'events' };
    return this.enter(call, next).pipe(
      tap((event) => event instanceof HttpResponse && this.#answered.add(given)),
    );
  }

  /** Takes a call into the queue as it stands. `next` is the later interceptors and the backend. */
  enter(call: Call, next: HttpHandlerFn): Events {
    return this.#open(call, (subscriber) =>
      this.#enter(subscriber, subscriber.job, subscriber.job.request, next),
    );
  }

  /** Puts a feature's stage between the cache and the network. */
  setNetworkStage(stage: NetworkStage): void {
    this.#queue.networkStage = stage;
  }

  /** Passes a call through the interceptors ahead of the queue, where `respond` takes the queue's place. */
  dryRun(call: Call, respond: AtQueue): Events {
    return defer(() => untracked(() => this.#send(call, this.toJob(call), respond, true)));
  }

  /** Emits the job that a call would be at the queue. The interceptors see a request that is cancelled. */
  resolve(call: Call): Observable<Job> {
    return new Observable((out) => {
      const respond = (job: Job): Events => {
        out.next(job);
        out.complete();
        return NO_RESPONSE;
      };
      link(this.dryRun(call, respond), out, {
        error: (error) => out.error(error),
        complete: () => out.complete(),
      });
    });
  }

  #open<T>(asked: Call, way: Way): Observable<T> {
    return new Observable((destination) => {
      const snapshot = new RequestSnapshot(asked.request);
      let hasStarted = false;
      const start = (mayWait?: boolean): void => {
        try {
          const request = snapshot.get();
          const call = request === asked.request ? asked : { ...asked, request };
          // Untracked: an effect that subscribes must not come to depend on what the queue reads.
          if (!destination.closed) untracked(() => this.#start(call, way, destination));
          hasStarted = true;
        } catch (thrown) {
          if (mayWait && isInjectionCycle(thrown)) queueMicrotask(start);
          else destination.error(explained(thrown));
        }
      };
      this.#trampoline.run(() => start(true));
      if (!hasStarted) snapshot.keep();
    });
  }

  #start(asked: Call, way: Way, destination: Subscriber<unknown>): void {
    const call = this.#jobs.adopt(asked);
    const job = this.#jobs.of(call, call.given && this.#answered.has(call.given));
    if (!job.options.durable) checkNotDurable(job.options);
    else if (this.#toOutbox(job, destination)) return;
    const subscriber = new CallSubscriber(job, destination, this.context, this.ledger);
    if (!job.isPlainWrite) this.calls.add(subscriber);
    subscriber.subscribeTo(defer(() => way(subscriber, call)));
    // HttpClient keeps a render open only while its caller listens, and not for a parser or an element.
    if (!subscriber.isFinished && !job.backend.respondsOnDemand) this.calls.keepBusy(subscriber);
  }

  /** Returns false if the write is to be sent as an ordinary one. */
  #toOutbox(job: Job, subscriber: Subscriber<unknown>, sent = job): boolean {
    const { outbox } = this.#jobs;
    if (outbox) return outbox.add(job, subscriber, sent);
    // A route's queue has its parent's rules, and not its parent's outbox.
    const { ownOptions = sent.options } = sent.call;
    const isInherited = !ownOptions.durable && this.context.injector.get(DURABLE_WRITES, null);
    check(isInherited, 'durable', true, ngDevMode && 'left out, unless the queue has withOutbox()');
    if (ngDevMode)
      this.context.warn("A route's writes are durable only with its own withOutbox().");
    return false;
  }

  /** Hands a job's request to HttpClient, with a trace by which the queue knows it again. */
  #send(call: Call, job: Job, atQueue: AtQueue, isDryRun?: boolean): Events {
    const { request: given } = job;
    const { departures } = this.context;
    const jobOf = (request: HttpRequest<unknown>): Job => {
      const isSame = job.partition === this.context.partition() && request === traced;
      return isSame ? job : this.#jobs.atQueue(merge(call, { departures }), job, request);
    };
    const trace: Trace = {
      given,
      atQueue: (request, next) =>
        defer(() =>
          atQueue(
            untracked(() => jobOf(request)),
            request,
            next,
          ),
        ),
    };
    const context = copyOfContext(given.context).set(TRACE, trace);
    const transferCache = isDryRun ? false : given.transferCache;
    const traced = TracedRequest.of(given, trace, { context, transferCache });
    const next: HttpHandlerFn = (request) =>
      call.chain ? call.chain.handler.handle(request) : this.#http.request(request);
    const gate = isDryRun || call.write ? undefined : this.#jobs.outbox?.gate;
    return gate ? gate(traced, next) : next(traced);
  }

  #enter(
    subscriber: CallSubscriber,
    job: Job,
    request: HttpRequest<unknown>,
    next: HttpHandlerFn,
  ): Events {
    return new Observable((out) =>
      untracked(() => {
        if (job !== subscriber.job) {
          const isDiverted = job.options.durable && !subscriber.job.options.durable;
          if (isDiverted && this.#toOutbox(subscriber.job, subscriber.subscriber, job)) {
            return subscriber.stop();
          }
          this.calls.retag(subscriber, job.options.tag);
          subscriber.adopt(job);
        }
        const run = (real: HttpRequest<unknown>, to: Subscriber<HttpEvent<unknown>>): void => {
          const sent = real === request ? job : this.#jobs.atQueue(job.call, job, real);
          if (sent !== job) subscriber.adopt(sent);
          const member = new Member(sent, real, subscriber, next, to);
          member.subscribeTo(this.#queue.run(member));
        };
        if (!this.ledger.stores.size || isReadMethod(request.method) || job.call.write) {
          return run(request, out);
        }
        const admitted: HttpHandlerFn = (real) =>
          new Observable((to) => untracked(() => run(real, to)));
        relay(this.ledger.admit(request, admitted, subscriber.write), out);
      }),
    );
  }

  /** Is shown each request that reaches the backend without having passed a queue. */
  #watch(request: HttpRequest<unknown>, next: HttpHandlerFn): Events {
    if (isReadMethod(request.method)) return next(request);
    const given = TracedRequest.traceOf(request)?.given ?? request;
    const call: Call = { request, given, options: {}, observe: 'events' };
    let job: Job;
    try {
      job = untracked(() => this.#jobs.of(this.#jobs.adopt(call)));
    } catch {
      // It is not the queue's to fail.
      return next(request);
    }
    const write = job.isWrite ? this.ledger.enter(job) : undefined;
    if (write) this.ledger.locate(write, job);
    const send: HttpHandlerFn = (real) => {
      if (!write) return next(real);
      const sent = real === request ? job : this.#jobs.atQueue(job.call, job, real);
      return watchWrite(sent, this.cache.forWrite(sent, write), next(real));
    };
    return this.ledger.admit(request, send, write);
  }
}
