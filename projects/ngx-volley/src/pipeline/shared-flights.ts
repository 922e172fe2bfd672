import { HttpResponseBase } from '@angular/common/http';
import { Observable, Subscriber, Subscription } from 'rxjs';
import { Job, directivesOf, wantsProgress } from '../core/job';
import { AttemptResult, CacheMiss, FlightResult } from '../core/stages';
import { link } from '../primitives/relay';
import { Scheduler } from '../scheduler/scheduler';
import { Flight, Member } from './flight';
import { LateJoins } from './late-joins';

/** Lets jobs with the same key share one network call. */
export class SharedFlights {
  readonly #joinable = new Map<string, Flight>();
  readonly #lateJoins = new LateJoins();

  constructor(private readonly scheduler: Scheduler) {}

  /** Joins the flight under the job's key, or begins one. It is aborted when the last job leaves. */
  share(
    member: Member,
    miss: CacheMiss,
    attempts: (flight: Flight) => Observable<AttemptResult>,
  ): Observable<FlightResult> {
    return new Observable((subscriber) => {
      const enter = (): void => {
        if (subscriber.closed) return;
        const flight = this.#findFlight(member, miss);
        if (flight) this.#join(flight, member, miss, subscriber, enter);
        else this.#begin(member, miss, subscriber, attempts);
      };
      enter();
    });
  }

  /** From now on no job joins a flight that has already begun. */
  stopJoining(): void {
    this.#joinable.clear();
  }

  #findFlight(member: Member, { browserCacheMode }: CacheMiss): Flight | undefined {
    const { job } = member;
    const flight = isShareable(job) ? this.#joinable.get(job.key) : undefined;
    if (!flight || !canJoin(job, browserCacheMode, flight)) return undefined;
    return this.#lateJoins.mayJoin(member, flight) ? flight : undefined;
  }

  #begin(
    member: Member,
    { tags, browserCacheMode }: CacheMiss,
    subscriber: Subscriber<FlightResult>,
    attempts: (flight: Flight) => Observable<AttemptResult>,
  ): void {
    const flight = new Flight(member, browserCacheMode, this.scheduler);
    // It leaves the table before it delivers: a subscriber may ask for the same key in `next`.
    const close = (): void => this.#close(flight);
    if (isShareable(member.job)) {
      this.#joinable.set(member.job.key, flight);
      this.#lateJoins.watch(flight);
    }
    flight.work.add(close);
    this.#add(flight, member, tags, subscriber);
    flight.run(attempts(flight), close);
  }

  /** `startAgain` is called if the response turns out not to suit the member. */
  #join(
    flight: Flight,
    member: Member,
    { tags }: CacheMiss,
    subscriber: Subscriber<FlightResult>,
    startAgain: () => void,
  ): void {
    const membership = new Subscription();
    const deliver = (
      response: unknown,
      notify: () => void,
      variesByInterceptor?: boolean,
    ): void => {
      const isResponse = response instanceof HttpResponseBase;
      if (!isResponse || this.#lateJoins.admits(member, flight, response, variesByInterceptor)) {
        return notify();
      }
      membership.unsubscribe();
      member.report({ type: 'turned-away' });
      startAgain();
    };
    subscriber.add(membership);
    link(
      new Observable<FlightResult>((inner) => this.#add(flight, member, tags, inner)),
      membership,
      {
        next: (result) =>
          deliver(result.response, () => subscriber.next(result), result.variesByInterceptor),
        error: (error) => deliver(error, () => subscriber.error(error)),
        complete: () => subscriber.complete(),
      },
    );
    member.report({ type: 'joined', leaderId: flight.job.call.outerId ?? flight.job.id });
    flight.rerankFor(member.job);
  }

  #add(
    flight: Flight,
    member: Member,
    tags: readonly string[],
    subscriber: Subscriber<FlightResult>,
  ): void {
    flight.add(member, tags, subscriber);
    // Stop sharing a sent call after an unsubscribe: the credentials may have changed.
    const stopSharing = (): void => {
      if (flight.effort.attempts && !member.isRefreshing) this.#close(flight);
    };
    if (member.job.options.runToCompletion) member.onUnsubscribe(stopSharing);
    else subscriber.add(stopSharing);
  }

  #close(flight: Flight): void {
    const { key } = flight.job;
    if (this.#joinable.get(key) === flight) this.#joinable.delete(key);
  }
}

/** A late joiner would miss events. The interceptor always observes them, but its caller may not. */
function isShareable(job: Job): boolean {
  const wantsEvents = job.call.intercepted
    ? wantsProgress(job.request)
    : job.call.observe === 'events';
  return !!job.key && (!wantsEvents || !!job.call.isNested);
}

function canJoin(job: Job, browserCacheMode: RequestCache, flight: Flight): boolean {
  const mode = flight.browserCacheMode;
  // The flight's response must be as current as the job's own would be.
  const isCurrent =
    (mode === browserCacheMode || mode === 'no-cache' || mode === 'reload') &&
    directivesOf(job.request) === directivesOf(flight.job.request);
  // The flight may be waiting for the very token refresh that the job is part of.
  const mayDeadlock = job.options.skipAuthRefresh && !flight.job.options.skipAuthRefresh;
  return isCurrent && !mayDeadlock && job.cacheMode !== 'reload';
}
