import { HttpClient, HttpErrorResponse } from '@angular/common/http';
import { DestroyRef, Injectable, inject, untracked } from '@angular/core';
import { Observable, Subscriber, defer, identity } from 'rxjs';
import { CacheAccess } from '../cache/cache-access';
import { CacheReader, Served } from '../cache/cache-reader';
import { CacheWriter } from '../cache/cache-writer';
import { DISK_TIER } from '../cache/disk-tier';
import { Keys } from '../cache/key';
import { parse } from '../cache/serving';
import { Tiers } from '../cache/tiers';
import { namedBy } from '../core/cache-change';
import { APPLY_RULES, Call } from '../core/call';
import { outboxOf } from '../core/durable-writes';
import { Job } from '../core/job';
import { OptimisticWrites } from '../core/optimistic-writes';
import { QueueContext } from '../core/queue-context';
import { AttemptResult, CacheMiss, FlightResult } from '../core/stages';
import { Transport, injectBackend } from '../core/transport';
import { RequestSnapshot } from '../http/request-snapshot';
import { Trampoline } from '../primitives/trampoline';
import { Pauses } from '../scheduler/pauses';
import { scheduled } from '../scheduler/scheduled';
import { ActiveJobs } from './active-jobs';
import { Advice } from './advice';
import { Flight } from './flight';
import { injectScheduler } from './inject-scheduler';
import { JobSubscriber } from './job-subscriber';
import { REFRESH_AUTH } from './refresh-auth';
import { RequestBuilder } from './request-builder';
import { FlightRetries } from './retry/flight-retries';
import { retryByPolicy } from './retry/retry-by-policy';
import { deadline } from './retry/time-limit';
import { Send, SendHost } from './send';
import { SharedFlights } from './shared-flights';
import { whileQueued } from './while-queued';
import { WRITE_ORDER, WriteOrder } from './write-order';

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
  readonly #sendHost: SendHost = {
    context: this.context,
    scheduler: this.#scheduler,
    pauses: this.#pauses,
    builder: new RequestBuilder(this.context),
    advice: ngDevMode ? new Advice(this.context) : undefined,
  };
  readonly #refreshAuth = inject(REFRESH_AUTH, { optional: true });
  readonly #applyRules = inject(APPLY_RULES, { optional: true });
  readonly #keys = new Keys();
  readonly #trampoline = new Trampoline();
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
    return this.#applyRules?.(call, this.context.addresses) ?? call;
  }

  /** A call as it stands now, under the present partition. Throws if an option is bad. */
  toJob(asked: Call): Job {
    const { context } = this;
    const call = this.applyRules(asked);
    const { request, transport = this.transport } = call;
    const address = context.addresses.resolve(request.urlWithParams);
    return new Job(++this.#lastId, call, transport, address, context.partition(), this.#keys);
  }

  /** Shows a write's optimistic updates, if it has any, until `result` tells how it went. */
  withUpdates<T>(job: Job, result: Observable<T>): Observable<T> {
    if (!job.options.optimistic || !job.isWrite) return result;
    return this.context.injector.get(OptimisticWrites).track(job, result);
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
        // `partition` injects a service whose constructor, still running, has made this request.
        const isCycle = /^NG0200/.test((thrown as Error)?.message);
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
    if (job.options.durable) return outboxOf(this.context.injector).add(job, destination);
    const { response } = job.call;
    const subscriber = new JobSubscriber(job, snapshot, destination, this.context);
    this.jobs.add(subscriber);
    subscriber.report({ type: 'queued' });
    job.call.rules?.forEach((rule) => subscriber.report(rule));
    const responses = response
      ? parse(subscriber, response)
      : this.withUpdates(job, this.#responses(subscriber));
    subscriber.subscribeTo(responses);
    // HttpClient keeps a render open only while it runs, not while a request waits or pauses.
    if (!subscriber.isFinished && !job.transport.backend.respondsOnDemand) {
      this.jobs.keepBusy(subscriber);
    }
  }

  /** The way of a request: the cache, or else a network call that equal requests share. */
  #responses(subscriber: JobSubscriber): Observable<Served> {
    const network = (miss: CacheMiss): Observable<FlightResult> =>
      this.#flights.share(subscriber, miss, (flight) => this.#attempts(flight));
    const cache = new CacheReader(subscriber, this.#tiers, this.#writer, network);
    return cache.read().pipe(deadline(subscriber, this.context.clock), cache.staleOnError());
  }

  /** The way of that call. Retry lies outside the scheduler, so a pause holds no slot. */
  #attempts(flight: Flight): Observable<AttemptResult> {
    const { isWrite, url, options } = flight.job;
    const write = isWrite ? this.cache.forWrite(url, namedBy(options)) : undefined;
    flight.work.add(write?.notify);
    const order = isWrite ? this.writeOrder.enter(flight) : undefined;
    const retries = new FlightRetries(flight, this.context);
    return defer(() => {
      const { attempt, result } = new Send(this.#sendHost, flight, retries.timeoutMs(), write);
      return result.pipe(
        order?.onNetwork() ?? identity,
        scheduled(this.#scheduler, attempt),
        whileQueued(this.#sendHost, flight, attempt, write),
      );
    }).pipe(
      order?.inOrder() ?? identity,
      retryByPolicy(retries),
      this.#refreshAuth?.stage(flight, this.context) ?? identity,
    );
  }
}
