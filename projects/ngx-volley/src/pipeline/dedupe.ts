import { HttpEvent, HttpRequest, HttpResponseBase } from '@angular/common/http';
import { Observable, Subscriber, Subscription, catchError } from 'rxjs';
import { LATER, latestJoin } from '../cache/reuse';
import { bareUrl } from '../http/address';
import { CacheMiss, Effort, FlightResult, Job, RunningJob, directivesOf } from '../model/job';
import { FLOOD_RANK, IMMEDIATE_RANK, NEAR_RANK, NORMAL_RANK, Rank } from '../model/priority';
import { QueueContext } from '../model/queue-context';
import { QueueEventDetail } from '../model/queue-event';
import { link } from '../model/relay';
import { Attempt, createAttempt } from './schedule/attempt';
import { loadOf } from './schedule/load';
import { Scheduler } from './schedule/scheduler';

/** A job that waits for a flight. */
export interface Member extends RunningJob {
  readonly context: QueueContext;
  /** How many jobs had been subscribed to before it. */
  readonly earlierJobs: number;
  /** That of its flight, once it has one. */
  readonly effort?: Effort;
  /** The job's request, with the body that it had when it was subscribed to. */
  readonly request: HttpRequest<unknown>;
  /** Runs code in the zone in which the job was subscribed to. */
  inZone(work: () => void): void;
  onJoin(effort: Effort): void;
  /** Calls `listener` when the app's subscriber has gone, which the job may outlive. */
  onUnsubscribe(listener: () => void): void;
  /** Gets HttpClient's events other than the response. */
  onProgress(event: HttpEvent<unknown>): void;
}

/** What an attempt that succeeds emits. */
export type AttemptResult = Pick<FlightResult, 'response' | 'sentAt' | 'rewritten'>;

/** Ends the share of a member whom the response may not suit. */
const TURNED_AWAY = {};
/** Bounds the memory that the notes on responses that vary take. */
const MOST_PATHS = 500;

/** One network call, with all its attempts, and the jobs that wait for it. */
export class Flight {
  readonly job: Job;
  /** Ends when the last member has left. */
  readonly work = new Subscription();
  readonly #members = new Map<Member, Subscriber<FlightResult>>();
  readonly members: ReadonlyMap<Member, unknown> = this.#members;
  /** How many members have each rank, so that the highest is known without asking them all. */
  readonly #ranks = new Map<Rank, number>();
  readonly #effort = { attempts: 0, networkTimeMs: 0 };
  readonly effort: Effort = this.#effort;
  /** The tags of all who have been members. */
  #tags?: Set<string>;
  #attempt?: Attempt;
  /** How many jobs there had been as the last attempt was sent, and at the end of that turn. */
  #jobCounts = [Infinity, Infinity];
  #onSend?: () => void;
  #leastRank: Rank;

  constructor(
    /** The member that began it, whose request and retry policy it goes by even once that has left. */
    readonly leader: Member,
    readonly browserCacheMode: RequestCache,
    private readonly scheduler: Scheduler,
  ) {
    this.job = leader.job;
    // The page may be about to go.
    this.#leastRank = this.job.request.keepalive ? IMMEDIATE_RANK : NEAR_RANK;
  }

  /** Adds a member for as long as `subscriber` is open. */
  add(member: Member, tags: readonly string[], subscriber: Subscriber<FlightResult>): void {
    let { rank } = member.job;
    member.onJoin(this.#effort);
    this.#members.set(member, subscriber);
    this.#countRank(rank, 1);
    for (const tag of tags) (this.#tags ??= new Set()).add(tag);
    const ranks = member.job.call.ranks?.subscribe((next) => {
      this.#countRank(rank, -1);
      this.#countRank((rank = next), 1);
      this.rerank();
    });
    subscriber.add(() => {
      ranks?.unsubscribe();
      this.#members.delete(member);
      this.#countRank(rank, -1);
      if (this.#members.size) this.rerank();
      else this.work.unsubscribe();
    });
  }

  /** Runs the attempts, and passes their end to every member whom it suits, each time after `onEnd`. */
  run(
    attempts: Observable<AttemptResult>,
    onEnd: () => void,
    suits: (member: Member, response: HttpResponseBase) => boolean,
  ): void {
    const toAll = (notify: (to: Subscriber<FlightResult>) => void, response?: unknown): void => {
      onEnd();
      this.#members.forEach((subscriber, member) => {
        const isSuited = !(response instanceof HttpResponseBase) || suits(member, response);
        if (isSuited) notify(subscriber);
        else subscriber.error(TURNED_AWAY);
      });
    };
    link(attempts, this.work, {
      next: ({ response, sentAt, rewritten }) => {
        const isShared = this.#members.size > 1;
        const result = {
          response,
          sentAt,
          rewritten,
          effort: this.#effort,
          isShared,
          tags: this.#tags,
        };
        toAll((subscriber) => subscriber.next(result), response);
      },
      error: (error) => toAll((subscriber) => subscriber.error(error), error),
      complete: () => toAll((subscriber) => subscriber.complete()),
    });
  }

  /** The job's id is its turn, so a retry keeps its place in line. */
  nextAttempt(onConnected: () => void): Attempt {
    const { job } = this;
    return (this.#attempt = createAttempt(this.#rank(), job.id, loadOf(job), onConnected));
  }

  /** Gives the present attempt the highest rank among the members. */
  rerank(): void {
    const attempt = this.#attempt;
    const rank = this.#rank();
    if (attempt && this.#members.size && rank !== attempt.askedRank) {
      this.scheduler.rerank(attempt, rank);
    }
  }

  /** As `rerank`, after a job has joined. One that is part of a page lifts the call out of a flood. */
  rerankFor({ rank }: Job): void {
    const attempt = this.#attempt;
    if (attempt?.rank === FLOOD_RANK && rank === NORMAL_RANK) this.scheduler.rerank(attempt, rank);
    else this.rerank();
  }

  /** Makes it at least this urgent. */
  raise(rank: Rank): void {
    this.#leastRank = Math.max(this.#leastRank, rank);
    this.rerank();
  }

  /** Sets the one listener that is called as each attempt is sent. */
  onSend(listener: () => void): void {
    this.#onSend = listener;
  }

  countSend(): void {
    this.#effort.attempts++;
    const { counts } = this.leader.context.monitor;
    const jobCounts = (this.#jobCounts = [counts.requests, Infinity]);
    void Promise.resolve().then(() => (jobCounts[1] = counts.requests));
    this.#onSend?.();
  }

  /** `BEFORE_SENDING`, `SAME_TURN` or `LATER`. */
  lateness({ earlierJobs }: Member): number {
    return this.#jobCounts.filter((count) => earlierJobs >= count).length;
  }

  countTime(networkTimeMs: number): void {
    this.#effort.networkTimeMs += networkTimeMs;
  }

  /** Reports under the member that has been there longest. */
  report(event: QueueEventDetail): void {
    const [member] = this.#members.keys();
    member?.report(event);
  }

  #rank(): Rank {
    return Math.max(this.#leastRank, ...this.#ranks.keys());
  }

  #countRank(rank: Rank, change: number): void {
    const count = (this.#ranks.get(rank) ?? 0) + change;
    if (count) this.#ranks.set(rank, count);
    else this.#ranks.delete(rank);
  }
}

/** Lets jobs with the same key share one network call. */
export class Flights {
  readonly #joinable = new Map<string, Flight>();
  /** By path: how late a job may join, as learned from one that was turned away. */
  readonly #latestJoins = new Map<string, number>();

  constructor(private readonly scheduler: Scheduler) {}

  /** Joins the flight under the job's key, or begins one. It is aborted when the last job leaves. */
  dedupe(
    member: Member,
    { tags, browserCacheMode }: CacheMiss,
    attempts: (flight: Flight) => Observable<AttemptResult>,
  ): Observable<FlightResult> {
    return new Observable<FlightResult>((subscriber) => {
      if (subscriber.closed) return;
      const { job } = member;
      const { key, call } = job;
      const joinable = this.#joinable;
      const isShareable =
        key && (call.intercepted ? !job.wantsProgress : call.observe !== 'events');
      const found = isShareable && joinable.get(key);
      const enter = (flight: Flight): void => {
        flight.add(member, tags, subscriber);
        // One who leaves may be about to ask again, as another tenant or user.
        const seal = (): unknown =>
          flight.effort.attempts && !member.isRefreshing && this.#close(flight);
        if (job.options.runToCompletion) member.onUnsubscribe(seal);
        else subscriber.add(seal);
      };
      if (found && canJoin(job, browserCacheMode, found) && this.#isInTime(member, found)) {
        enter(found);
        member.report({ type: 'joined', leaderId: found.job.id });
        return found.rerankFor(job);
      }
      const flight = new Flight(member, browserCacheMode, this.scheduler);
      // It leaves the table before it delivers: a subscriber may ask for the same key in `next`.
      const close = (): void => this.#close(flight);
      if (isShareable) joinable.set(key, flight);
      flight.work.add(close);
      enter(flight);
      flight.run(attempts(flight), close, (of, response) => this.#suits(of, flight, response));
    }).pipe(
      catchError((error: unknown, again) => {
        if (error !== TURNED_AWAY) throw error;
        member.report({ type: 'turned-away' });
        return again;
      }),
    );
  }

  /** From now on no job joins a flight that has already begun. */
  stopJoining(): void {
    this.#joinable.clear();
  }

  #close(flight: Flight): void {
    const { key } = flight.job;
    if (this.#joinable.get(key) === flight) this.#joinable.delete(key);
  }

  #isInTime(member: Member, flight: Flight): boolean {
    return flight.lateness(member) <= (this.#latestJoins.get(bareUrl(member.job.url)) ?? LATER);
  }

  #suits(member: Member, flight: Flight, response: HttpResponseBase): boolean {
    const { job, context } = member;
    const lateness = flight.lateness(member);
    const latest = lateness && latestJoin(job, response, context.addresses);
    if (lateness <= latest) return true;
    if (this.#latestJoins.size > MOST_PATHS) this.#latestJoins.clear();
    this.#latestJoins.set(bareUrl(job.url), latest);
    return false;
  }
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
