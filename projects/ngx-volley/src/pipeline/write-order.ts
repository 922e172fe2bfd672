import { InjectionToken, inject } from '@angular/core';
import { MonoTypeOperatorFunction, Observable, Subject, Subscription, tap } from 'rxjs';
import { AttemptOutcome, mayHaveArrived } from '../core/attempt-outcome';
import { Page } from '../core/page';
import { IMMEDIATE_RANK, NORMAL_RANK } from '../core/rank';
import { comparable } from '../http/address';
import { link, relay } from '../primitives/relay';
import { Flight } from './flight';
import { AttemptFailure } from './retry/flight-retries';

/** A write, from its subscription to its end. */
type Write = Pick<Flight, 'job' | 'leader' | 'work' | 'raise'>;

/** The writes to one URL that have not ended. */
class UrlWrites {
  /** Oldest first. */
  readonly open = new Set<Write>();
  /** Each with its sequence number. */
  readonly onNetwork = new Map<Write, number>();
  readonly changes = new Subject<void>();
  lowestRank = IMMEDIATE_RANK;
  /** The latest sequence number that the server may have applied: of any write, and of a non-POST. */
  lastApplied = 0;
  lastNonPost = 0;
}

/** An app's queues write to the same servers. */
export const WRITE_ORDER = new InjectionToken(ngDevMode ? 'WRITE_ORDER' : '', {
  factory: () => new WriteOrder(),
});

/**
 * Keeps the writes to a URL in the order of subscription, as HttpClient does, in spite of priorities,
 * retries and replays. It never delays a first attempt.
 */
export class WriteOrder {
  readonly #byUrl = new Map<string, UrlWrites>();
  readonly #open = new Set<Write>();
  readonly #page = inject(Page);
  #lastSequence = 0;

  enter(write: Write): OrderedWrite {
    const url = comparable(write.job.url);
    const rank = write.job.isPlain ? IMMEDIATE_RANK : write.job.rank;
    const writes = this.#byUrl.get(url) ?? new UrlWrites();
    const ordered = new OrderedWrite(write, writes, ++this.#lastSequence);
    this.#byUrl.set(url, writes);
    this.#open.add(write);
    writes.open.add(write);
    // Send queued writes on `pagehide`.
    write.work.add(this.#page.on('hide', () => write.raise(IMMEDIATE_RANK)));
    write.work.add(() => {
      this.#open.delete(write);
      writes.open.delete(write);
      if (!writes.open.size) this.#byUrl.delete(url);
      ordered.notify();
    });
    // Equal ranks start in order, so the writes that must go first get this one's rank.
    for (const earlier of this.#mustStartBefore(write, writes)) earlier.raise(rank);
    writes.lowestRank = Math.min(writes.lowestRank, rank);
    return ordered;
  }

  #mustStartBefore(write: Write, { open, lowestRank }: UrlWrites): Write[] {
    const precedes = (other: Write): boolean => open.has(other) && mustPrecede(other, write);
    // A plain write goes at once. So must all that only pacing holds back, whatever their URL.
    if (write.job.isPlain)
      return [...this.#open].filter((other) => isPaced(other) || precedes(other));
    return write.job.rank > lowestRank ? [...open].filter(precedes) : [];
  }
}

/** The two stages that keep one write in its place. */
export class OrderedWrite {
  /** Why its last attempt failed. */
  #failure: unknown;
  #hasJustResponded = false;

  constructor(
    private readonly write: Write,
    private readonly writes: UrlWrites,
    private readonly sequence: number,
  ) {}

  /** Goes around an attempt's time on the network. `attempt` has its outcome by the end of that. */
  onNetwork<T>(attempt: { readonly outcome?: AttemptOutcome }): MonoTypeOperatorFunction<T> {
    const { write, writes, sequence } = this;
    return (send) =>
      new Observable((subscriber) => {
        this.#failure = undefined;
        writes.onNetwork.set(write, sequence);
        subscriber.add(() => this.#leaveNetwork(attempt.outcome));
        const error = (thrown: unknown): void => {
          this.#noteResponse();
          this.#failure = thrown instanceof AttemptFailure ? thrown.error : thrown;
        };
        relay(send.pipe(tap({ next: () => this.#noteResponse(), error })), subscriber);
      });
  }

  /** Goes around all its attempts. Delays a repeat until it is safe, or fails it as last time. */
  inOrder<T>(): MonoTypeOperatorFunction<T> {
    return (attempt) =>
      new Observable((subscriber) => {
        const waiting = new Subscription();
        const startIfSafe = (): void => {
          if (this.#failure && this.#isOvertaken()) return subscriber.error(this.#failure);
          if (this.#failure && this.#mustWait()) return;
          waiting.unsubscribe();
          relay(attempt, subscriber);
        };
        subscriber.add(waiting);
        link(this.writes.changes, waiting, { next: startIfSafe });
        startIfSafe();
      });
  }

  /** Wakes the repeats that wait. After an unsubscribe that is put off: they may be unsubscribed next. */
  notify(): void {
    const { changes } = this.writes;
    if (this.#hasJustResponded) changes.next();
    else queueMicrotask(() => changes.next());
  }

  #noteResponse(): void {
    this.#hasJustResponded = true;
    queueMicrotask(() => (this.#hasJustResponded = false));
  }

  /** An attempt that is aborted has no outcome yet. */
  #leaveNetwork(outcome?: AttemptOutcome): void {
    const { write, writes, sequence } = this;
    writes.onNetwork.delete(write);
    if (!outcome || mayHaveArrived(outcome)) {
      writes.lastApplied = Math.max(writes.lastApplied, sequence);
      if (!isPost(write)) writes.lastNonPost = Math.max(writes.lastNonPost, sequence);
    }
    this.notify();
  }

  #isOvertaken(): boolean {
    const { lastApplied, lastNonPost } = this.writes;
    return (isAppend(this.write) ? lastNonPost : lastApplied) > this.sequence;
  }

  /** Whether an earlier write has not ended, or a later one is on the network. */
  #mustWait(): boolean {
    const { write, writes } = this;
    const [oldest] = writes.open;
    if (!isAppend(write) && oldest !== write) return true;
    return [...writes.onNetwork].some(
      ([other, sequence]) => sequence > this.sequence && mustPrecede(write, other),
    );
  }
}

function mustPrecede(earlier: Write, later: Write): boolean {
  return !isAppend(earlier) || !isPost(later);
}

function isPaced({ job, leader }: Write): boolean {
  return job.rank >= NORMAL_RANK && leader.call.context.config.maxConcurrent === 'auto';
}

function isPost({ job }: Write): boolean {
  return job.request.method === 'POST';
}

/** A POST that is not `idempotent` adds to its URL, so its order among POSTs does not matter. */
function isAppend(write: Write): boolean {
  return isPost(write) && !write.job.options.idempotent;
}
