import { Observable, Subscriber, Subscription } from 'rxjs';
import { CacheChange } from '../cache/disk-tier';
import { VolleyError } from '../model/errors';
import { Host } from '../model/host';
import { Job, Reply } from '../model/job';
import { Rank } from '../model/priority';
import { QueueEventDetail } from '../model/queue-event';
import { link } from '../model/relay';
import { Attempt } from './schedule/attempt';
import { Scheduler } from './schedule/scheduler';

/** One network call, with all its attempts, and the jobs that wait for it. */
export class Flight {
  readonly members = new Map<Job, Subscriber<Reply>>();
  readonly work = new Subscription();
  /** The `cacheTags` of all who have been members. */
  tags?: Set<string>;
  /** Its present attempt. */
  attempt?: Attempt;
  /** The last failure of its own, as against one that an interceptor threw. */
  failure?: VolleyError;
  /** What a write has outdated, and nobody has been told of yet. */
  untold?: CacheChange[];
  /** Called as each attempt is sent. */
  onSend?: () => void;
  /** How many members have each rank, so that the highest is known without asking them all. */
  private readonly ranks = new Map<Rank, number>();

  constructor(
    /** The job that began it, whose request and retry policy it goes by even once that has left. */
    readonly job: Job,
    private readonly host: Host,
  ) {}

  get rank(): Rank {
    return Math.max(...this.ranks.keys());
  }

  countRank(rank: Rank, change: number): void {
    const count = (this.ranks.get(rank) ?? 0) + change;
    if (count) this.ranks.set(rank, count);
    else this.ranks.delete(rank);
  }

  /** Reports under the member that has been there longest. */
  report(event: QueueEventDetail): void {
    const [member] = this.members.keys();
    if (member) this.host.report(member, event);
  }
}

/** Lets jobs with the same key share one network call. */
export class Flights {
  private readonly joinable = new Map<string, Flight>();

  constructor(
    private readonly scheduler: Scheduler,
    private readonly host: Host,
  ) {}

  /** Joins the flight under the job's key, or begins one. It is aborted when the last job leaves. */
  share(job: Job, fly: (flight: Flight) => Observable<Reply>): Observable<Reply> {
    return new Observable((subscriber) => {
      if (subscriber.closed) return;
      const { observe, intercepted } = job.call;
      const isShareable = job.key && (intercepted ? !job.wantsProgress : observe !== 'events');
      const found = isShareable ? this.joinable.get(job.key) : undefined;
      const flight = found && canJoin(job, found.job) ? found : new Flight(job, this.host);
      job.effort = flight.job.effort;
      if (isShareable) this.joinable.set(job.key, flight);
      this.board(flight, job, subscriber);
      if (flight !== found) return this.launch(flight, fly(flight));
      this.host.report(job, { type: 'joined', leaderId: flight.job.id });
      this.rerank(flight);
    });
  }

  /** From now on no job joins a flight that has already begun. */
  closeAll(): void {
    this.joinable.clear();
  }

  private board(flight: Flight, job: Job, subscriber: Subscriber<Reply>): void {
    flight.members.set(job, subscriber);
    flight.countRank(job.rank, 1);
    for (const tag of job.tags) (flight.tags ??= new Set()).add(tag);
    subscriber.add(
      job.call.ranks?.subscribe((rank) => {
        flight.countRank(job.rank, -1);
        flight.countRank((job.rank = rank), 1);
        this.rerank(flight);
      }),
    );
    subscriber.add(() => {
      flight.members.delete(job);
      flight.countRank(job.rank, -1);
      if (flight.members.size) return this.rerank(flight);
      this.close(flight);
      flight.work.unsubscribe();
    });
  }

  private launch(flight: Flight, replies: Observable<Reply>): void {
    const tell = (say: (member: Subscriber<Reply>) => void): void => {
      // Leave the table first: a subscriber may ask for the same key from inside `next`.
      this.close(flight);
      flight.members.forEach(say);
    };
    link(replies, flight.work, {
      next: (reply) => {
        reply.shared = flight.members.size > 1;
        reply.tags = flight.tags;
        tell((member) => member.next(reply));
      },
      error: (error) => tell((member) => member.error(error)),
      complete: () => tell((member) => member.complete()),
    });
  }

  private rerank({ attempt, rank, members }: Flight): void {
    if (attempt && members.size) this.scheduler.rerank(attempt, rank);
  }

  private close(flight: Flight): void {
    if (this.joinable.get(flight.job.key) === flight) this.joinable.delete(flight.job.key);
  }
}

function canJoin(job: Job, leader: Job): boolean {
  const mode = leader.browserCacheMode;
  // The leader's answer must be as current as the job's own would be.
  const isCurrent = mode === job.browserCacheMode || mode === 'no-cache' || mode === 'reload';
  // The leader may be waiting for the very refresh that the job is part of.
  const mayDeadlock = job.options.skipAuthRefresh && !leader.options.skipAuthRefresh;
  return isCurrent && !mayDeadlock && job.cacheMode !== 'reload';
}
