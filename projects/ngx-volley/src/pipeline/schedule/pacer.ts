import { Clock } from '../../model/clock';
import { LOW_RANK, NORMAL_RANK } from '../../model/priority';
import { Attempt } from './attempt';
import { CONNECTIONS } from './connections';
import { Lane } from './lane';
import { LinkBudget, PAGE_CALLS } from './link-budget';
import { Load } from './load';

/** A call that started longer ago, such as a long poll, is no part of the page that loads now. */
const PAGE_MS = 1000;

/** Holds back the lanes of all an app's queues by one {@link LinkBudget}, and lets them go on. */
export class Pacer {
  readonly #budget = new LinkBudget();
  readonly #held = new Set<Lane>();
  readonly #clock: Clock;
  #timer?: { dueAt: number; cancel: () => void };
  /** Whether the calls that the app has just made are all in line: `false` while that is awaited. */
  #isCounted?: boolean;
  #time = 0;
  #lastReading = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Counts the first of a lane as started, or holds the lane and retries it later. */
  admit(attempt: Attempt, lane: Lane): boolean {
    const { rank } = attempt;
    const load = attempt.load!;
    const now = this.#now();
    const isNormal = rank === NORMAL_RANK;
    const isExempt =
      rank > NORMAL_RANK ||
      (isNormal && this.#budget.areSmall(load, lane.normal)) ||
      // Every origin may run one, so that none starves.
      this.#budget.areIdle(lane.transfers, load, now);
    const delayMs = isExempt ? 0 : this.#budget.delayMs(load, rank, now);
    if (delayMs && !(isNormal && this.#isOrdinaryPage(lane, load, now))) {
      this.#held.add(lane);
      this.#retryAt(now + Math.ceil(delayMs), now);
      return false;
    }
    // On HTTP/1.1 an urgent call needs a connection, which even the smallest request takes.
    // With this share five run.
    const leastShare = rank < NORMAL_RANK && lane.connections.isHttp1 ? 1 / (CONNECTIONS - 2) : 0;
    attempt.transfer = this.#budget.start(load, rank, leastShare, now);
    lane.transfers.add(attempt.transfer);
    return true;
  }

  progress({ transfer }: Attempt, loadedBytes: number, totalBytes?: number): void {
    this.#budget.progress(transfer!, loadedBytes, this.#now(), totalBytes);
    this.#retry();
  }

  succeed({ transfer }: Attempt, bytes: number): void {
    this.#budget.succeed(transfer!, bytes, this.#now());
  }

  end({ transfer }: Attempt, lane: Lane): void {
    lane.transfers.delete(transfer!);
    this.#budget.end(transfer!);
    this.#retry();
  }

  /** Forgets a lane in which nothing waits any more. */
  release(lane: Lane): void {
    this.#held.delete(lane);
    if (this.#held.size) return;
    this.#timer?.cancel();
    this.#timer = undefined;
    this.#budget.rest();
  }

  /**
   * A flood's first calls look like an ordinary page's. So large ones past the budget are counted in
   * a microtask, when the code that makes them has finished.
   */
  #isOrdinaryPage(lane: Lane, load: Load, now: number): boolean | undefined {
    if (lane.isFlooded) return false;
    let calls = lane.normal;
    for (const { rank, startedAt } of lane.transfers) {
      if (rank === NORMAL_RANK && now - startedAt > PAGE_MS) calls--;
    }
    if ((lane.isFlooded = calls > PAGE_CALLS)) return false;
    if (!this.#budget.isLarge(load)) return true;
    if (this.#isCounted === undefined) {
      this.#isCounted = false;
      queueMicrotask(() => {
        this.#isCounted = true;
        this.#retry();
        this.#isCounted = undefined;
      });
    }
    return this.#isCounted;
  }

  /** Higher priorities go first. Among equals, the origin with the fewest requests under way does. */
  #retry(): void {
    const priority = (lane: Lane): number => Math.max(lane.rank, LOW_RANK);
    [...this.#held]
      .sort((a, b) => priority(b) - priority(a) || a.running - b.running)
      .forEach((lane) => lane.retry());
  }

  #retryAt(dueAt: number, now: number): void {
    if (this.#timer && this.#timer.dueAt <= dueAt) return;
    this.#timer?.cancel();
    const cancel = this.#clock.after(dueAt - now, () => {
      // A timer proves that time has passed, even where a test holds the date still.
      this.#time = Math.max(this.#now(), dueAt);
      this.#timer = undefined;
      this.#retry();
    });
    this.#timer = { dueAt, cancel };
  }

  /** A time that never goes back, as the system's clock can. */
  #now(): number {
    const stepMs = this.#clock.now() - this.#lastReading;
    this.#lastReading += stepMs;
    return (this.#time += Math.max(stepMs, 0));
  }
}
