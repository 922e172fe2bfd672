import { HttpClient, HttpErrorResponse } from '@angular/common/http';
import { DestroyRef, Injectable, inject, untracked } from '@angular/core';
import { Observable, Subscriber, defer, finalize, identity } from 'rxjs';
import { CacheAccess } from '../cache/cache-access';
import { CacheReader, Served } from '../cache/cache-reader';
import { CacheWriter } from '../cache/cache-writer';
import { DISK_TIER } from '../cache/disk-tier';
import { Keys } from '../cache/key';
import { parse } from '../cache/serving';
import { Tiers } from '../cache/tiers';
import { namedBy } from '../core/cache-change';
import { Call } from '../core/call';
import { DURABLE_WRITES, DurableWrites, checkNotDurable } from '../core/durable-writes';
import { isInjectionCycle } from '../core/failure';
import { Job } from '../core/job';
import { OptimisticWrites } from '../core/optimistic-writes';
import { QueueContext } from '../core/queue-context';
import { APPLY_RULES } from '../core/rules-token';
import { AttemptResult, CacheMiss, FlightResult, Responses } from '../core/stages';
import { Transport, injectBackend } from '../core/transport';
import { RequestSnapshot } from '../http/request-snapshot';
import { check } from '../primitives/check';
import { Trampoline } from '../primitives/trampoline';
import { Pauses } from '../scheduler/pauses';
import { scheduled } from '../scheduler/scheduled';
import { ActiveJobs } from './active-jobs';
import { Advice } from './advice';
import { Flight } from './flight';
import { injectScheduler } from './inject-scheduler';
import { JobSubscriber } from './job-subscriber';
import { REFRESH_AUTH } from './refresh-auth';
import { FlightRetries } from './retry/flight-retries';
import { retryByPolicy } from './retry/retry-by-policy';
import { deadline } from './retry/time-limit';
import { Send, SendHost } from './send';
import { SharedFlights } from './shared-flights';
import { whileQueued } from './while-queued';
import { WRITE_ORDER, WriteOrder } from './write-order';
import { XhrCacheBypass } from './xhr-cache-bypass';

/** The one queue behind every entry point. Its public members are all that those may use. */
@Injectable({ providedIn: 'root' })
export class Engine {
  readonly context: QueueContext = new QueueContext();
  readonly #http = inject(HttpClient);
  /** The way through the HttpClient of the queue's own injector. */
  readonly transport: Transport = {
    id: '',
    backend: injectBackend(),
    send: (request) => this.#http.request(request),
  };
  readonly #pauses = new Pauses(this.context.clock);
  readonly #scheduler = injectScheduler(this.context, this.transport.backend, this.#pauses);
  readonly #flights = new SharedFlights(this.#scheduler);
  readonly #tiers = new Tiers(
    this.context,
    // A route's queue does not use its parent's disk: the same key may mean other interceptors.
    this.context.isServer || this.transport.backend.isOnlySource
      ? null
      : inject(DISK_TIER, { optional: true, self: true }),
  );
  readonly cache = new CacheAccess(this.#tiers, () => this.#flights.stopJoining());
  readonly jobs = new ActiveJobs(this.#scheduler);
  readonly writeOrder: WriteOrder = inject(WRITE_ORDER);
  readonly #writer = new CacheWriter(this.#tiers);
  /** In dev mode only. */
  readonly advice = ngDevMode ? new Advice(this.context) : undefined;
  readonly #sendHost: SendHost = {
    context: this.context,
    scheduler: this.#scheduler,
    pauses: this.#pauses,
    xhrBypass: new XhrCacheBypass(this.context),
    advice: this.advice,
  };
  readonly #refreshAuth = inject(REFRESH_AUTH, { optional: true });
  readonly #applyRules = inject(APPLY_RULES, { optional: true });
  readonly #keys = new Keys();
  readonly #trampoline = new Trampoline();
  #outbox?: DurableWrites | null;
  #lastId = 0;

  constructor() {
    this.context.partitions.subscribe(() => this.cache.invalidateInFlight());
    inject(DestroyRef).onDestroy(() => this.jobs.destroy());
  }

  /** A cold observable of what `call.observe` asks for. */
  run<T>(call: Call): Observable<T> {
    return new Observable((subscriber) => {
      const snapshot = new RequestSnapshot(call.request);
      this.#open(call, snapshot, subscriber, true);
      snapshot.release();
    });
  }

  /** Tells of a failure that was not the queue's own, as the server may have asked for a pause. */
  noteFailure(origin: string, failure: HttpErrorResponse): void {
    this.#pauses.note(origin, failure);
  }

  /** The call with the options that rules give it, and a token refresh that it is part of. */
  applyRules(asked: Call): Call {
    const call = this.#refreshAuth?.adopt(asked) ?? asked;
    return this.#applyRules?.(call, this.context) ?? call;
  }

  /** A call as it stands now, under the present partition. Throws if an option is bad. */
  toJob(asked: Call, id = ++this.#lastId): Job {
    const { context } = this;
    const call = this.applyRules(this.#findOutbox()?.withServerIds(asked) ?? asked);
    const { request, transport = this.transport } = call;
    const address = context.addresses.resolve(request.urlWithParams);
    return new Job(id, call, transport, address, context.partition(), this.#keys);
  }

  /** Found on first use, as it injects the engine. A parent's would send through other interceptors. */
  #findOutbox(): DurableWrites | null {
    const { injector } = this.context;
    if (this.#outbox === undefined && !injector.destroyed) {
      this.#outbox = injector.get(DURABLE_WRITES, null, { self: true });
    }
    return this.#outbox ?? null;
  }

  #open(
    asked: Call,
    snapshot: RequestSnapshot,
    subscriber: Subscriber<unknown>,
    mayWait?: boolean,
  ): void {
    this.#trampoline.run(() => {
      try {
        const request = snapshot.get();
        const call = request === asked.request ? asked : { ...asked, request };
        // Untracked: an effect that subscribes must not come to depend on what the queue reads.
        if (subscriber.closed) return;
        untracked(() => this.#start(this.toJob(call), snapshot, subscriber));
      } catch (thrown) {
        const isCycle = isInjectionCycle(thrown);
        if (isCycle && mayWait) {
          queueMicrotask(() => this.#open(asked, snapshot, subscriber));
          return;
        }
        if (ngDevMode && isCycle) {
          this.context.warn(
            '`partition` injects a service that depends on one whose constructor makes a request, ' +
              "and Angular cannot build that cycle. Keep the user's id in a service that injects " +
              `nothing, and have \`partition\` read that. ${thrown}`,
          );
        }
        subscriber.error(thrown);
      }
    });
  }

  #start(job: Job, snapshot: RequestSnapshot, destination: Subscriber<unknown>): void {
    const outbox = this.#findOutbox();
    if (job.options.durable) {
      check(outbox, 'durable', true, ngDevMode && 'left out, unless the queue has withOutbox()');
      return outbox.add(job, destination);
    }
    checkNotDurable(job.options);
    const { response } = job.call;
    const subscriber = new JobSubscriber(job, snapshot, destination, this.context);
    this.jobs.add(subscriber);
    if (ngDevMode) this.advice!.noteTags(job);
    subscriber.report({ type: 'queued' });
    job.call.rules?.forEach((rule) => subscriber.report(rule));
    const responses = response
      ? parse(subscriber, response)
      : this.#withUpdates(job, this.#responses(subscriber));
    subscriber.subscribeTo(responses);
    // HttpClient keeps a render open only while it runs, not while a request waits or pauses.
    if (!subscriber.isFinished && !job.transport.backend.respondsOnDemand) {
      this.jobs.keepBusy(subscriber);
    }
  }

  /** Shows a write's optimistic updates, if it has any, until `responses` tells how it went. */
  #withUpdates(job: Job, responses: Observable<Served>): Observable<Served> {
    if (!job.options.optimistic?.length || !job.isWrite) return responses;
    return this.context.injector.get(OptimisticWrites).track(job, this.context, responses);
  }

  /** The way of a request: the cache, or else a network call that equal requests share. */
  #responses(subscriber: JobSubscriber): Observable<Served> {
    const network = (miss: CacheMiss): Observable<FlightResult> =>
      this.#flights.share(subscriber, miss, (flight) => this.#attempts(flight));
    const cache = new CacheReader(subscriber, this.#tiers, this.#writer, network);
    const read = (hasWaited: boolean): Responses => {
      const { call, id } = subscriber.job;
      if (hasWaited)
        subscriber.replaceJob(this.toJob({ ...call, request: subscriber.request }, id));
      return cache.read();
    };
    const responses = this.#outbox?.runInOrder(subscriber.job, read) ?? cache.read();
    return responses.pipe(deadline(subscriber, this.context.clock), cache.staleOnError());
  }

  /** The way of that call. Retry lies outside the scheduler, so a pause holds no slot. */
  #attempts(flight: Flight): Observable<AttemptResult> {
    const { isWrite, url, options, request, call } = flight.job;
    const write = isWrite
      ? this.cache.forWrite(url, namedBy(options), request.keepalive)
      : undefined;
    const order = isWrite ? this.writeOrder.enter(flight) : undefined;
    const retries = new FlightRetries(flight, this.context);
    const attempts = defer(() => {
      const send = new Send(this.#sendHost, flight, retries.timeoutMs(), write);
      if (call.isNested) return send.result;
      return send.result.pipe(
        order?.onNetwork(send) ?? identity,
        scheduled(this.#scheduler, send.attempt),
        whileQueued(this.#sendHost, flight, send.attempt, write),
      );
    }).pipe(
      order?.inOrder() ?? identity,
      retryByPolicy(retries),
      this.#refreshAuth?.stage(flight, this.context) ?? identity,
    );
    // After the attempts have been unsubscribed from, since an abort invalidates too.
    return write ? attempts.pipe(finalize(write.finish)) : attempts;
  }
}
