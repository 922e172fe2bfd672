import { HttpResponseBase } from '@angular/common/http';
import { Observable, Subscriber, Subscription } from 'rxjs';
import { mayDependOnUnseen, whyUnshared } from '../cache/reuse';
import { PREFETCHED } from '../core/entry-tags';
import { Job, directivesOf, wantsProgress } from '../core/job';
import { AttemptResult, CacheMiss, FlightResult } from '../core/stages';
import { Addresses, bareUrl } from '../http/address';
import { headersOf } from '../http/headers';
import { LruMap } from '../primitives/lru-map';
import { link } from '../primitives/relay';
import { Scheduler } from '../scheduler/scheduler';
import { Flight } from './flight';
import { Member } from './member';

/** Lets jobs with the same key share one network call. */
export class SharedFlights {
  readonly #joinable = new Map<string, Flight>();
  /** The paths whose response has turned a job away. To join a call that was sent there is to wait twice. */
  readonly #unshared = new LruMap<string, true>();

  constructor(
    private readonly scheduler: Scheduler,
    private readonly addresses: Addresses,
    private readonly attempts: (flight: Flight) => Observable<AttemptResult>,
  ) {}

  /** Joins the flight under the job's key, or begins one. It is aborted when the last job leaves. */
  share(member: Member, miss: CacheMiss): Observable<FlightResult> {
    return new Observable((subscriber) => {
      const { job } = member;
      // A job that joined would miss the progress so far.
      const mayShare = !!job.key && !wantsProgress(job.request);
      const flight = mayShare ? this.#joinable.get(job.key) : undefined;
      if (flight && this.#mayJoin(job, miss, flight)) this.#join(flight, member, miss, subscriber);
      else this.#begin(member, miss, subscriber, mayShare && !job.isPlain && !miss.isAlone);
    });
  }

  /** From now on no job joins a flight that has already begun. */
  stopJoining(): void {
    this.#joinable.clear();
  }

  #mayJoin(job: Job, { browserCacheMode }: CacheMiss, flight: Flight): boolean {
    const leader = flight.job;
    const mode = flight.browserCacheMode;
    // The flight's response must be as current as the job's own would be.
    const isCurrent =
      (mode === browserCacheMode || mode === 'no-cache' || mode === 'reload') &&
      directivesOf(job.request) === directivesOf(leader.request) &&
      job.cacheMode !== 'reload';
    // The flight may be waiting for the very token refresh that the job is part of.
    const mayDeadlock = job.options.skipAuthRefresh && !leader.options.skipAuthRefresh;
    const isWanted =
      !job.isPlain || (job.cacheMode === 'default' && leader.tags.includes(PREFETCHED));
    const mayWaitTwice = flight.sent && this.#unshared.get(bareUrl(job.url));
    return isCurrent && isWanted && !mayDeadlock && !mayWaitTwice;
  }

  #begin(
    member: Member,
    { tags, browserCacheMode }: CacheMiss,
    subscriber: Subscriber<FlightResult>,
    isJoinable?: boolean,
  ): void {
    if (subscriber.closed) return;
    const flight = new Flight(member, browserCacheMode, this.scheduler);
    // It leaves the table before it delivers: a subscriber may ask for the same key in `next`.
    const close = (): void => this.#close(flight);
    if (isJoinable) {
      this.#joinable.set(member.job.key, flight);
      flight.work.add(close);
      flight.backendListeners.add(() => {
        if (whyUnshared(flight.job, flight.sent, this.addresses)) close();
      });
    }
    this.#add(flight, member, tags, subscriber);
    flight.run(this.attempts(flight), close);
  }

  /** A member sends its own request as soon as the flight's turns out not to stand for it. */
  #join(
    flight: Flight,
    member: Member,
    miss: CacheMiss,
    subscriber: Subscriber<FlightResult>,
  ): void {
    const { job } = member;
    const { addresses } = this;
    const membership = new Subscription();
    // An unknown user may have changed since this attempt was sent.
    const earlier = job.partition === null && flight.isOfEarlierTask && flight.sent;
    const turnAway = (): void => {
      membership.unsubscribe();
      member.report({ type: 'turned-away' });
      this.#begin(member, miss, subscriber);
    };
    const onBackend = (): void => {
      if (whyUnshared(job, flight.sent, addresses)) turnAway();
    };
    const deliver = (response: unknown, sent: Flight['sent'], notify: () => void): void => {
      if (!(response instanceof HttpResponseBase) || !response.status) return notify();
      const headers = headersOf(response);
      const isUnshared =
        whyUnshared(job, sent, addresses, headers) ??
        (sent === earlier && mayDependOnUnseen(job, sent!, response, headers, addresses));
      if (!isUnshared) return notify();
      this.#unshared.set(bareUrl(job.url), true);
      turnAway();
    };
    subscriber.add(membership);
    flight.backendListeners.add(onBackend);
    membership.add(() => flight.backendListeners.delete(onBackend));
    link(
      new Observable<FlightResult>((inner) => this.#add(flight, member, miss.tags, inner)),
      membership,
      {
        next: (result) => deliver(result.response, result.sent, () => subscriber.next(result)),
        error: (error) => deliver(error, flight.sent, () => subscriber.error(error)),
        complete: () => subscriber.complete(),
      },
    );
    member.report({ type: 'joined', leaderId: flight.job.id });
    if (flight.sent) member.emitSent();
    flight.rerankFor(job);
  }

  #add(
    flight: Flight,
    member: Member,
    tags: readonly string[],
    subscriber: Subscriber<FlightResult>,
  ): void {
    flight.add(member, tags, subscriber);
    // One who asks again after leaving may know of a change, such as a new cookie.
    const stopSharing = (): void => {
      if (flight.effort.attempts && !member.call.isRefreshing) this.#close(flight);
    };
    if (member.job.options.runToCompletion) member.call.onUnsubscribe(stopSharing);
    else subscriber.add(stopSharing);
  }

  #close(flight: Flight): void {
    const { key } = flight.job;
    if (this.#joinable.get(key) === flight) this.#joinable.delete(key);
  }
}
