import { HttpEvent, HttpRequest } from '@angular/common/http';
import { Observable, Subscriber, Subscription } from 'rxjs';
import { CacheMiss, Effort, FlightResult, Job, RunningJob } from '../model/job';
import { Rank } from '../model/priority';
import { QueueEventDetail } from '../model/queue-event';
import { link } from '../model/relay';
import { Attempt, createAttempt } from './schedule/attempt';
import { loadOf } from './schedule/load';
import { Scheduler } from './schedule/scheduler';

/** A job that waits for a flight. */
export interface Member extends RunningJob {
  /** That of its flight, once it has one. */
  readonly effort?: Effort;
  /** The job's request, with the body that it had when it was subscribed to. */
  readonly request: HttpRequest<unknown>;
  /** Runs code in the zone in which the job was subscribed to. */
  inZone(work: () => void): void;
  onJoin(effort: Effort): void;
  /** Gets HttpClient's events other than the response. */
  onProgress(event: HttpEvent<unknown>): void;
}

/** What an attempt that succeeds emits. */
export type AttemptResult = Pick<FlightResult, 'response' | 'sentAt' | 'rewritten'>;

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
  #onSend?: () => void;

  constructor(
    /** The member that began it, whose request and retry policy it goes by even once that has left. */
    readonly leader: Member,
    readonly browserCacheMode: RequestCache,
    private readonly scheduler: Scheduler,
  ) {
    this.job = leader.job;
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

  /** Runs the attempts, and passes their end to every member, each time after `onEnd`. */
  run(attempts: Observable<AttemptResult>, onEnd: () => void): void {
    const toAll = (notify: (subscriber: Subscriber<FlightResult>) => void): void => {
      onEnd();
      this.#members.forEach(notify);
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
        toAll((subscriber) => subscriber.next(result));
      },
      error: (error) => toAll((subscriber) => subscriber.error(error)),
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
    if (this.#attempt && this.#members.size) this.scheduler.rerank(this.#attempt, this.#rank());
  }

  /** Sets the one listener that is called as each attempt is sent. */
  onSend(listener: () => void): void {
    this.#onSend = listener;
  }

  countSend(): void {
    this.#effort.attempts++;
    this.#onSend?.();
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
    return Math.max(...this.#ranks.keys());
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

  constructor(private readonly scheduler: Scheduler) {}

  /** Joins the flight under the job's key, or begins one. It is aborted when the last job leaves. */
  dedupe(
    member: Member,
    { tags, browserCacheMode }: CacheMiss,
    attempts: (flight: Flight) => Observable<AttemptResult>,
  ): Observable<FlightResult> {
    return new Observable((subscriber) => {
      if (subscriber.closed) return;
      const { job } = member;
      const { key, call } = job;
      const joinable = this.#joinable;
      const isShareable =
        key && (call.intercepted ? !job.wantsProgress : call.observe !== 'events');
      const found = isShareable && joinable.get(key);
      if (found && canJoin(job, browserCacheMode, found)) {
        found.add(member, tags, subscriber);
        member.report({ type: 'joined', leaderId: found.job.id });
        return found.rerank();
      }
      const flight = new Flight(member, browserCacheMode, this.scheduler);
      // It leaves the table before it delivers: a subscriber may ask for the same key in `next`.
      const close = (): void => void (joinable.get(key) === flight && joinable.delete(key));
      if (isShareable) joinable.set(key, flight);
      flight.work.add(close);
      flight.add(member, tags, subscriber);
      flight.run(attempts(flight), close);
    });
  }

  /** From now on no job joins a flight that has already begun. */
  stopJoining(): void {
    this.#joinable.clear();
  }
}

function canJoin(job: Job, browserCacheMode: RequestCache, flight: Flight): boolean {
  const mode = flight.browserCacheMode;
  // The flight's response must be as current as the job's own would be.
  const isCurrent = mode === browserCacheMode || mode === 'no-cache' || mode === 'reload';
  // The flight may be waiting for the very token refresh that the job is part of.
  const mayDeadlock = job.options.skipAuthRefresh && !flight.job.options.skipAuthRefresh;
  return isCurrent && !mayDeadlock && job.cacheMode !== 'reload';
}
