import { FLOOD_RANK, LOW_RANK, NORMAL_RANK, Rank, SCREEN_RANK, VISIBLE_RANK } from '../core/rank';
import { Clock } from '../primitives/clock';
import { Attempt, Lane } from '../scheduler/attempt';
import { CONNECTIONS } from '../scheduler/connections';
import { Pacing } from '../scheduler/pacing';
import { Groups } from './groups';
import { LinkBudget } from './link-budget';
import { Candidate, Transfer } from './transfer';

/** An ordinary page has no more calls than this. A screen may have any number of images. */
const MAX_PAGE_CALLS = 64;
/**
 * Chromium opens no more streams on a connection. It also bounds what a start costs, as each looks
 * at all requests in flight. Race: `queued`.
 */
const MAX_STREAMS = 256;

/** Holds back the lanes of all an app's queues by one {@link LinkBudget}, and lets them go on. */
export class Pacer implements Pacing {
  readonly #budget = new LinkBudget();
  readonly #transfers = new Map<Attempt, Transfer>();
  readonly #groups = new Map<Rank, Groups>([
    [NORMAL_RANK, this.#groupsOf(NORMAL_RANK, MAX_PAGE_CALLS)],
    [VISIBLE_RANK, this.#groupsOf(VISIBLE_RANK, Infinity)],
  ]);
  readonly #held = new Set<Lane>();
  readonly #clock: Clock;
  #timer?: { dueAt: number; cancel: () => void };
  #time = 0;
  #lastReading = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  classify(attempt: Attempt): void {
    if (isPacedByBrowser(attempt)) return setPaced(attempt, false);
    const groups = this.#groups.get(attempt.askedRank);
    const isPaced = groups ? groups.add(attempt, this.#now()) : attempt.askedRank < NORMAL_RANK;
    setPaced(attempt, isPaced);
  }

  admit(attempt: Attempt, lane: Lane): boolean {
    const { load, askedRank, isPaced } = attempt;
    // Its group will retry the lane once it has been counted.
    if (isPaced === undefined) return false;
    const candidate = { load: load!, isLow: askedRank < NORMAL_RANK, isPaced };
    const now = this.#now();
    const delayMs = isPaced ? this.#delayMs(candidate, lane, now) : 0;
    if (delayMs) {
      this.#held.add(lane);
      if (delayMs < Infinity) this.#retryAt(now + Math.ceil(delayMs), now);
      return false;
    }
    this.#transfers.set(attempt, this.#budget.start(candidate, now));
    return true;
  }

  progress(attempt: Attempt, loadedBytes: number, totalBytes?: number): void {
    const transfer = this.#transfers.get(attempt);
    if (transfer) this.#budget.progress(transfer, loadedBytes, this.#now(), totalBytes);
    // Headers alone make no room.
    if (loadedBytes) this.retry();
  }

  succeed(attempt: Attempt, bytes: number): void {
    const transfer = this.#transfers.get(attempt);
    if (transfer) this.#budget.succeed(transfer, bytes, this.#now());
  }

  end(attempt: Attempt): void {
    this.#budget.end(this.#transfers.get(attempt)!);
    this.#transfers.delete(attempt);
    for (const groups of this.#groups.values()) groups.end(attempt);
  }

  /** Higher priorities go first. Among equals, the origin with the fewest requests under way does. */
  retry(): void {
    if (!this.#held.size) return;
    const priority = (lane: Lane): number => Math.max(lane.rank, LOW_RANK);
    [...this.#held]
      .sort((a, b) => priority(b) - priority(a) || a.running.size - b.running.size)
      .forEach((lane) => lane.retry());
  }

  release(lane: Lane): void {
    if (!this.#held.delete(lane) || this.#held.size) return;
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  /** 0 if a paced request may start now, and `Infinity` if it has to wait for another to end. */
  #delayMs(candidate: Candidate, lane: Lane, now: number): number {
    if (this.#lacksConnection(candidate, lane)) return Infinity;
    for (const { isPaced, load } of lane.running) {
      const isRival = isPaced || load!.route === candidate.load.route;
      if (!isRival) continue;
      return lane.running.size < MAX_STREAMS ? this.#budget.delayMs(candidate, now) : Infinity;
    }
    // Every lane may run one paced request, so that none starves.
    return 0;
  }

  /**
   * On HTTP/1.1 LOW work leaves a connection free. A flood may take them all, as it would with
   * HttpClient, but puts nothing into the browser's own queue. Long polls cannot shut either out.
   */
  #lacksConnection({ isLow }: Candidate, { origin, connections }: Lane): boolean {
    if (!connections.isHttp1) return false;
    const running = this.#budget.transfers.filter(({ load }) => load.origin === origin);
    const maxRunning = isLow ? CONNECTIONS - 1 : CONNECTIONS;
    return running.length >= maxRunning && running.some(({ isPaced }) => isPaced);
  }

  #groupsOf(rank: Rank, maxPageCalls: number): Groups {
    return new Groups(this.#budget, maxPageCalls, (attempts, isFlood) => {
      // One whose rank has changed meanwhile has been classified again.
      const unchanged = attempts.filter(({ askedRank }) => askedRank === rank);
      unchanged.forEach((attempt) => setPaced(attempt, isFlood));
      new Set(unchanged.map(({ lane }) => lane!)).forEach((lane) => lane.retry());
    });
  }

  #retryAt(dueAt: number, now: number): void {
    if (this.#timer && this.#timer.dueAt <= dueAt) return;
    this.#timer?.cancel();
    const cancel = this.#clock.after(dueAt - now, () => {
      // A timer proves that time has passed, even where a test holds the date still.
      this.#time = Math.max(this.#now(), dueAt);
      this.#timer = undefined;
      this.retry();
    });
    this.#timer = { dueAt, cancel };
  }

  /** A time that never goes back, as the system's clock can. */
  #now(): number {
    const stepMs = this.#clock.now() - this.#lastReading;
    this.#lastReading += stepMs;
    this.#time += Math.max(stepMs, 0);
    return this.#time;
  }
}

/**
 * On HTTP/1.1 the browser holds a screen of images to six at a time. Unlike a pacer, it starts the
 * next without waiting for the main thread, which is busy drawing them.
 */
function isPacedByBrowser({ askedRank, lane }: Attempt): boolean {
  return askedRank === VISIBLE_RANK && lane!.connections.isHttp1;
}

function setPaced(attempt: Attempt, isPaced: boolean | undefined): void {
  attempt.isPaced = isPaced;
  attempt.lane!.move(attempt, rankInQueue(attempt));
}

/** Pages pass a flood of reads, but not one of writes: what follows a write must see it. */
function rankInQueue({ askedRank, isPaced, load }: Attempt): Rank {
  if (askedRank === VISIBLE_RANK && !isPaced) return SCREEN_RANK;
  if (askedRank === NORMAL_RANK && isPaced && !load!.isWrite) return FLOOD_RANK;
  return askedRank;
}
