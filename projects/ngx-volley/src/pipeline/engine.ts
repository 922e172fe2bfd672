import { HttpClient } from '@angular/common/http';
import { DestroyRef, Injectable, NgZone, PendingTasks, inject, untracked } from '@angular/core';
import { Observable, Subscriber, catchError } from 'rxjs';
import { Answer } from '../cache/delivery';
import { DISK_TIER } from '../cache/disk-tier';
import { Keys } from '../cache/key';
import { ResponseCache } from '../cache/response-cache';
import { Tiers } from '../cache/tiers';
import { Call, Chain } from '../model/call';
import { timedOut } from '../model/failure';
import { Job, Reply } from '../model/job';
import { Network, attempt } from './attempt';
import { AUTH_GUARD } from './auth-guard';
import { injectBackendKind } from './backend-kind';
import { Control } from './control';
import { Environment } from './environment';
import { Flight, Flights } from './flights';
import { Invalidation } from './invalidation';
import { OpenJob } from './open-job';
import { retryJob } from './retry/retry-job';
import { withDeadline } from './retry/time-limit';
import { injectScheduler } from './schedule/inject-scheduler';
import { Trampoline } from './trampoline';
import { Wire } from './wire';

/**
 * The one queue behind every door:
 *
 *     subscribe → cache → dedupe → retry → scheduler → HttpClient
 *                  hit     join    pause   wait, start
 */
@Injectable({ providedIn: 'root' })
export class Engine implements Network {
  readonly env: Environment = new Environment(() => this.invalidation.outdateFlights());
  private readonly http = inject(HttpClient);
  /** The way through the HttpClient of the queue's own injector. */
  readonly chain: Chain = {
    id: '',
    backend: injectBackendKind(),
    send: (request) => this.http.request(request),
  };

  private readonly keys = new Keys();
  readonly scheduler = injectScheduler(
    this.env.config.maxConcurrent,
    this.chain.backend !== 'testing',
  );
  private readonly flights = new Flights(this.scheduler, this.env);
  // A route's queue does not use its parent's disk: the same key may mean other interceptors.
  readonly tiers = new Tiers(
    this.env.config.memoryCacheBytes,
    inject(DISK_TIER, { optional: true, self: true }),
  );
  readonly cache = new ResponseCache(this.tiers, this.env);
  readonly invalidation = new Invalidation(this.tiers, this.flights, this.env);
  readonly control = new Control(this.scheduler, inject(PendingTasks));
  readonly wire = new Wire(this.env);
  private readonly guardAuth = inject(AUTH_GUARD, { optional: true });
  private readonly trampoline = new Trampoline();
  private lastId = 0;

  constructor() {
    inject(DestroyRef).onDestroy(() => this.control.destroy());
  }

  /** A cold observable of what `call.observe` asks for. `answer` stands in for cache and network. */
  run<T>(call: Call, answer?: (job: Job) => Observable<Answer>): Observable<T> {
    return new Observable((subscriber) =>
      this.trampoline.run(() => {
        try {
          // Untracked: an effect that subscribes must not come to depend on what the queue reads.
          if (!subscriber.closed) untracked(() => this.open(call, subscriber, answer));
        } catch (thrown) {
          subscriber.error(thrown);
        }
      }),
    );
  }

  /** A call as it stands now, under the present partition. Throws if an option is bad. */
  toJob(call: Call): Job {
    const { env } = this;
    const address = env.addresses.resolve(call.request.urlWithParams);
    const job = new Job(++this.lastId, call, call.chain ?? this.chain, address, env.partition());
    if (job.hasKey) job.key = this.keys.of(job);
    return job;
  }

  private open(
    call: Call,
    subscriber: Subscriber<unknown>,
    answer?: (job: Job) => Observable<Answer>,
  ): void {
    const job = this.toJob(call);
    if (NgZone.isInAngularZone()) job.inZone = (work) => this.env.zone.run(work);
    call.ranks?.subscribe((rank) => (job.rank = rank)).unsubscribe();
    const open = new OpenJob(job, subscriber, this.env);
    this.control.add(open);
    this.env.report(job, { type: 'queued' });
    open.run(answer?.(job) ?? this.answers(job));
    // HttpClient keeps a render open only while it runs, not while a request waits or pauses.
    // Under HttpTestingController it keeps none open, so that a test can await before it flushes.
    if (!job.finished && job.chain.backend !== 'testing') this.control.keepBusy(open);
  }

  private answers(job: Job): Observable<Answer> {
    const { cache, flights, env } = this;
    const network = (): Observable<Reply> => flights.share(job, (flight) => this.fly(flight));
    const answers = new Observable<Answer>((out) => cache.through(job, network).subscribe(out));
    const { timeout = job.request.timeout } = job.options;
    const timely = timeout
      ? withDeadline(answers, env.clock, timeout, () => timedOut(job, `not done in ${timeout} ms`))
      : answers;
    return timely.pipe(catchError((error) => cache.cover(job, error)));
  }

  /** Retry lies outside the scheduler, so that a pause holds no slot. */
  private fly(flight: Flight): Observable<Reply> {
    const { env } = this;
    if (flight.job.isWrite) flight.work.add(() => this.invalidation.tell(flight.untold ?? []));
    const send = (timeoutMs: number): Observable<Reply> => attempt(this, flight, timeoutMs);
    const attempts = retryJob(flight, env.config.retryPolicy, env.clock, send);
    return this.guardAuth?.(flight, attempts, env) ?? attempts;
  }
}
