import { inject } from '@angular/core';
import { Observable, defer, finalize, identity } from 'rxjs';
import { CacheAccess } from '../cache/cache-access';
import { CacheReader } from '../cache/cache-reader';
import { CacheWriter } from '../cache/cache-writer';
import { DISK_TIER } from '../cache/disk-tier';
import { Tiers } from '../cache/tiers';
import { Backend } from '../core/backend';
import { QueueContext } from '../core/queue-context';
import { AttemptResult, Network, Served } from '../core/stages';
import { Pauses } from '../scheduler/pauses';
import { scheduled } from '../scheduler/scheduled';
import { Scheduler } from '../scheduler/scheduler';
import { Flight } from './flight';
import { inOrder } from './in-order';
import { injectScheduler } from './inject-scheduler';
import { Member } from './member';
import { FlightStage } from './refresh-auth';
import { FlightRetries } from './retry/flight-retries';
import { retryByPolicy } from './retry/retry-by-policy';
import { failWith } from './retry/time-limit';
import { Send, SendHost } from './send';
import { SharedFlights } from './shared-flights';
import { whileQueued } from './while-queued';
import { XhrCacheBypass } from './xhr-cache-bypass';

/** Is shown each job that enters the queue, and gives it its way past the cache. */
export type NetworkStage = (member: Member, network: Network) => Network;

/** The pipe that every job runs through: the cache, dedupe by key, retry, and the priority merge. */
export class Queue {
  readonly scheduler: Scheduler;
  readonly cache: CacheAccess;
  networkStage?: NetworkStage;
  readonly #tiers: Tiers;
  readonly #writer: CacheWriter;
  readonly #flights: SharedFlights;
  readonly #sendHost: SendHost;

  constructor(
    private readonly context: QueueContext,
    backend: Backend,
    /** Sends a flight again after a token refresh. */
    private readonly replay?: FlightStage,
  ) {
    const pauses = new Pauses(context.clock);
    const scheduler = injectScheduler(context, backend, pauses);
    const hasDisk = !context.isServer && !backend.isOnlySource;
    // A route's queue does not use its parent's disk: the same key may mean other interceptors.
    const disk = hasDisk ? inject(DISK_TIER, { optional: true, self: true }) : null;
    this.scheduler = scheduler;
    this.#tiers = new Tiers(context, disk);
    this.#writer = new CacheWriter(this.#tiers);
    this.#flights = new SharedFlights(scheduler, context.addresses, (flight) =>
      this.#attempts(flight),
    );
    this.cache = new CacheAccess(this.#tiers, () => this.#flights.stopJoining());
    this.#sendHost = { context, scheduler, pauses, xhrBypass: new XhrCacheBypass(context) };
  }

  /** The way of a job: the cache, or else a network call that jobs with the same key share. */
  run(member: Member): Observable<Served> {
    const share: Network = (miss) => this.#flights.share(member, miss);
    const network = this.networkStage?.(member, share) ?? share;
    const cache = new CacheReader(member, this.#tiers, this.#writer, network);
    return cache.read().pipe(failWith(member.call.deadline), cache.staleOnError());
  }

  /** The way of that call. Retry lies outside the scheduler, so a pause holds no slot. */
  #attempts(flight: Flight): Observable<AttemptResult> {
    const { job, leader } = flight;
    const { write } = leader.call;
    const writeAttempts = write && this.cache.forWrite(job, write);
    const retries = new FlightRetries(flight, this.context);
    if (retries.mayRepeat || this.replay) leader.snapshot.keep();
    const attempts = defer(() => {
      const send = new Send(this.#sendHost, flight, retries.timeoutMs(), writeAttempts);
      return send.result.pipe(
        job.isPlainWrite ? identity : scheduled(this.scheduler, send.attempt),
        whileQueued(this.#sendHost, flight, send.attempt, writeAttempts),
      );
    }).pipe(
      write ? inOrder(flight, write, this.#tiers.ledger.order) : identity,
      retryByPolicy(retries),
      this.replay?.(flight) ?? identity,
    );
    // After the attempts have been unsubscribed from, since an abort invalidates too.
    return writeAttempts ? attempts.pipe(finalize(() => writeAttempts.finish())) : attempts;
  }
}
