import { HttpErrorResponse } from '@angular/common/http';
import { InjectionToken } from '@angular/core';
import { MonoTypeOperatorFunction, Observable, Subject, Subscription, tap } from 'rxjs';
import { Job } from '../model/job';
import { IMMEDIATE_RANK, NORMAL_RANK, Rank } from '../model/priority';
import { link, relay } from '../model/relay';
import { SharedListeners } from '../model/shared-listeners';
import { AttemptFailure } from './retry/flight-retries';

/** A write, from its subscription to its end. */
export interface Write {
  readonly job: Pick<Job, 'url' | 'request' | 'options' | 'rank'>;
  readonly work: Subscription;
  /** Makes it at least this urgent. */
  raise?(rank: Rank): void;
}

/** The stages that keep one write in its place. */
export interface WriteStages<T> {
  /** Goes around an attempt's time on the network. */
  readonly onNetwork: MonoTypeOperatorFunction<T>;
  /** Goes around all its attempts. Holds back a repeat until it is safe, or fails it as last time. */
  readonly inOrder: MonoTypeOperatorFunction<T>;
}

/** The writes to one URL that have not ended. */
class Line {
  /** As the app gave it, and as interceptors have rewritten it. */
  readonly urls = new Set<string>();
  readonly open = new Set<Write>();
  /** Each with its turn. */
  readonly onNetwork = new Map<Write, number>();
  readonly changes = new Subject<void>();
  lowestRank = IMMEDIATE_RANK;
  /** The latest turn that the server may have applied: of any write, and of one that is no POST. */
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
  readonly #lines = new Map<string, Line>();
  readonly #open = new Set<Write>();
  readonly #pageHides = new SharedListeners('pagehide');
  #lastTurn = 0;

  /** Lets writes to `realUrl` join the line of `url`. False if they have a line of their own. */
  alias(realUrl: string, url: string): boolean {
    const line = this.#lines.get(url);
    if (!line || (this.#lines.get(realUrl) ?? line) !== line) return false;
    this.#lines.set(realUrl, line);
    line.urls.add(realUrl);
    return true;
  }

  enter<T>(write: Write): WriteStages<T> {
    const {
      job: { url, rank },
      work,
    } = write;
    const turn = ++this.#lastTurn;
    const line = this.#lines.get(url) ?? new Line();
    const { open, onNetwork, changes } = line;
    let hasJustResponded = false;
    // A write that is unsubscribed frees the next only in a microtask, as that may be next to go.
    const notify = (): void =>
      hasJustResponded ? changes.next() : queueMicrotask(() => changes.next());
    const noteResponse = (): void => {
      hasJustResponded = true;
      queueMicrotask(() => (hasJustResponded = false));
    };
    this.#lines.set(url, line);
    line.urls.add(url);
    open.add(write);
    this.#open.add(write);
    // HttpClient would have sent it by now, and there is no later.
    work.add(this.#pageHides.add(globalThis, () => write.raise?.(IMMEDIATE_RANK)));
    work.add(() => {
      open.delete(write);
      this.#open.delete(write);
      if (!open.size) line.urls.forEach((each) => this.#lines.delete(each));
      notify();
    });
    // Equal ranks start in order, so those ahead of it get its rank. One that is not queued goes at
    // once, and so must all that the app has not put off on purpose, whatever their URL.
    const ahead = !write.raise ? this.#open : rank > line.lowestRank ? open : [];
    for (const other of [...ahead]) {
      const isInOrder = !write.raise && other.job.rank >= NORMAL_RANK;
      if (isInOrder || (open.has(other) && mustPrecede(other, write))) other.raise?.(rank);
    }
    line.lowestRank = Math.min(line.lowestRank, rank);

    const isOvertaken = (): boolean =>
      (isAppend(write) ? line.lastNonPost : line.lastApplied) > turn;
    const mustWait = (): boolean =>
      (!isAppend(write) && open.keys().next().value !== write) ||
      [...onNetwork].some(([other, otherTurn]) => otherTurn > turn && mustPrecede(write, other));
    let failure: unknown;
    const noteOutcome = tap<T>({
      next: noteResponse,
      error: (thrown) => {
        noteResponse();
        failure = thrown instanceof AttemptFailure ? thrown.error : thrown;
      },
    });

    return {
      onNetwork: (send) =>
        new Observable((subscriber) => {
          failure = undefined;
          onNetwork.set(write, turn);
          subscriber.add(() => {
            onNetwork.delete(write);
            if (!isRefusal(failure)) {
              line.lastApplied = Math.max(line.lastApplied, turn);
              if (!isPost(write)) line.lastNonPost = Math.max(line.lastNonPost, turn);
            }
            notify();
          });
          relay(noteOutcome(send), subscriber);
        }),
      inOrder: (attempt) =>
        new Observable((subscriber) => {
          const waiting = new Subscription();
          const check = (): void => {
            if (failure && isOvertaken()) return subscriber.error(failure);
            if (failure && mustWait()) return;
            waiting.unsubscribe();
            relay(attempt, subscriber);
          };
          subscriber.add(waiting);
          link(changes, waiting, { next: check });
          check();
        }),
    };
  }
}

function mustPrecede(earlier: Write, later: Write): boolean {
  return !isAppend(earlier) || !isPost(later);
}

function isPost({ job }: Write): boolean {
  return job.request.method === 'POST';
}

/** A POST that is not `idempotent` adds to its URL, so its order among POSTs does not matter. */
function isAppend(write: Write): boolean {
  return isPost(write) && !write.job.options.idempotent;
}

/** Whether the server has said that it did not apply the write. */
function isRefusal(failure: unknown): boolean {
  const status = (failure as HttpErrorResponse | undefined)?.status ?? 0;
  return status === 503 || (status >= 400 && status < 500);
}
