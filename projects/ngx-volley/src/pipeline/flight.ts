import { HttpRequest } from '@angular/common/http';
import { Observable, Observer, Subscriber, Subscription } from 'rxjs';
import { QueueEventDetail } from '../api/events';
import { Job } from '../core/job';
import { loadOf } from '../core/load';
import { FLOOD_RANK, IMMEDIATE_RANK, NEAR_RANK, NORMAL_RANK, Rank } from '../core/rank';
import { AttemptResult, Effort, FlightResult } from '../core/stages';
import { xsrfHeaderOf } from '../http/xsrf';
import { merge } from '../primitives/merge';
import { link } from '../primitives/relay';
import { Attempt, createAttempt } from '../scheduler/attempt';
import { Scheduler } from '../scheduler/scheduler';
import { Member } from './member';

/** One network call, with all its attempts, and the jobs that wait for it. */
export class Flight {
  readonly job: Job;
  /** Ends when the last member has left. */
  readonly work = new Subscription();
  readonly #members = new Map<Member, Observer<FlightResult>>();
  readonly members: ReadonlyMap<Member, unknown> = this.#members;
  /** How many members have each rank, so that the highest is known without asking them all. */
  readonly #ranks = new Map<Rank, number>();
  readonly #effort = { attempts: 0, networkTimeMs: 0 };
  readonly effort: Effort = this.#effort;
  /** Called as each attempt is handed to the later interceptors, and as it reaches the backend. */
  readonly sendListeners: (() => void)[] = [];
  readonly backendListeners = new Set<() => void>();
  /** The request of the present attempt, once it has reached the backend. */
  sent?: HttpRequest<unknown>;
  /** It first reached the backend before the present task began. Kept only for an unknown user. */
  isOfEarlierTask = false;
  /** Makes the request of later attempts out of the leader's, as after a token refresh. */
  amend?: (request: HttpRequest<unknown>) => HttpRequest<unknown>;
  readonly xsrfHeader?: string;
  /** The tags of all who have been members. */
  #tags?: Set<string>;
  #attempt?: Attempt;
  #minRank: Rank;

  constructor(
    /** The member that began it. Its request and retry policy are used even after it has left. */
    readonly leader: Member,
    readonly browserCacheMode: RequestCache,
    private readonly scheduler: Scheduler,
  ) {
    this.job = leader.job;
    this.xsrfHeader = xsrfHeaderOf(this.job.request, this.job.chain.xsrf);
    // A `keepalive` request cannot wait: the page may be about to unload.
    this.#minRank = this.job.request.keepalive ? IMMEDIATE_RANK : NEAR_RANK;
  }

  get request(): HttpRequest<unknown> {
    const { request } = this.leader;
    return this.amend?.(request) ?? request;
  }

  /** Adds a member for as long as `subscriber` is open. */
  add(member: Member, tags: readonly string[], subscriber: Subscriber<FlightResult>): void {
    let { rank } = member.job;
    member.call.effort = this.#effort;
    this.#members.set(member, subscriber);
    this.#countRank(rank, 1);
    for (const tag of tags) (this.#tags ??= new Set()).add(tag);
    const ranks = member.job.call.ranks?.subscribe((next) => {
      this.#countRank(rank, -1);
      this.#countRank(next, 1);
      rank = next;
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

  /** Runs the attempts, and passes their outcome to every member, each time after `beforeEnd`. */
  run(attempts: Observable<AttemptResult>, beforeEnd: () => void): void {
    const toAll = (notify: (member: Observer<FlightResult>) => void): void => {
      beforeEnd();
      this.#members.forEach(notify);
    };
    link(attempts, this.work, {
      next: (attempt) => {
        const isShared = this.#members.size > 1;
        const result = merge(attempt, { effort: this.effort, isShared, tags: this.#tags });
        toAll((member) => member.next(result));
      },
      error: (error) => toAll((member) => member.error(error)),
      complete: () => toAll((member) => member.complete()),
    });
  }

  /** The job's id is its sequence number, so a retry keeps its place in the queue. */
  nextAttempt(onConnected: () => void): Attempt {
    this.#attempt = createAttempt(this.#rank(), this.job.id, loadOf(this.job), onConnected);
    return this.#attempt;
  }

  /** Gives the present attempt the highest rank among the members. */
  rerank(): void {
    const attempt = this.#attempt;
    if (!attempt || !this.#members.size) return;
    const rank = this.#rank();
    if (rank !== attempt.askedRank) this.scheduler.rerank(attempt, rank);
  }

  /** As `rerank`, after a job has joined. One that is part of a page lifts the call out of a flood. */
  rerankFor({ rank }: Job): void {
    const attempt = this.#attempt;
    if (attempt?.rank === FLOOD_RANK && rank === NORMAL_RANK) this.scheduler.rerank(attempt, rank);
    else this.rerank();
  }

  /** Makes it at least this urgent. */
  raise(rank: Rank): void {
    this.#minRank = Math.max(this.#minRank, rank);
    this.rerank();
  }

  countSend(): void {
    this.#effort.attempts++;
    this.sent = undefined;
    for (const listener of this.sendListeners) listener();
  }

  noteSent(request: HttpRequest<unknown>): void {
    const isWatched = this.backendListeners.size && this.job.partition === null;
    if (isWatched) void Promise.resolve().then(() => (this.isOfEarlierTask = true));
    this.sent = request;
    this.leader.isSent = true;
    for (const listener of this.backendListeners) listener();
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
    return Math.max(this.#minRank, ...this.#ranks.keys());
  }

  #countRank(rank: Rank, change: number): void {
    const count = (this.#ranks.get(rank) ?? 0) + change;
    if (count) this.#ranks.set(rank, count);
    else this.#ranks.delete(rank);
  }
}
