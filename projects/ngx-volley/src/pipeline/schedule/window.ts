import { LOW_RANK, NORMAL_RANK, Rank, VISIBLE_RANK } from '../../model/priority';

/** An attempt as the window sees it. All but `rank` are the window's own notes. */
export interface Transfer {
  readonly rank: Rank;
  startedAt?: number;
  /** When it started, or last brought a real piece of its answer. */
  activeAt?: number;
  /** From its start to its first byte. */
  waitedMs?: number;
  bytes?: number;
}

const LEAST_SIZE = 4;
/** Also the most that HTTP/1.1 can use: more would wait in the browser, and delay an urgent call. */
const FIRST_SIZE = 6;
/** About as many streams as HTTP/2 servers allow. */
const MOST_SIZE = 100;
/** Pictures on screen are all wanted now, so holding one back would help no other. */
const SCREENFUL = 24;
/** So many NORMAL calls always run at once. */
const NORMAL_SIZE = 48;
/** The finest step of a browser's timers. */
const TICK_MS = 4;
const LONGEST_GAP_MS = 500;
/** A quicker answer may have come from the browser's cache. */
const CACHED_MS = 10;
/** After this much silence a request is only waiting, and gives up its slot. */
const PATIENCE_MS = 1000;
/** How often to look again when nothing but an answer or silence can free a slot. */
const CHECK_MS = 250;
/** How much of the past each new answer leaves in the averages. */
const MEMORY = 0.92;

/**
 * Decides how much may be under way to one origin, so that the link stays full and its queue short.
 * It has no clock: each call brings the time.
 *
 * The link is busy while some answer is arriving. Busy time per answer is what one more request
 * costs, so a full window that leaves the link idle for that long is one too small.
 */
export class AdaptiveWindow {
  readonly #low = new Set<Transfer>();
  readonly #others = new Set<Transfer>();
  readonly #arriving = new Set<Transfer>();
  readonly #isHttp1: () => boolean;
  readonly #holdsNormal: boolean;
  /** How many LOW requests may run. */
  #size = FIRST_SIZE;
  /** How far the last answer lets the size grow. */
  #ceiling = 0;
  /** Until LOW requests have filled the window, none is paced. */
  #hasFilled = false;
  #busyMs = 0;
  #answers = 0;
  /** How long an average answer keeps the link busy. */
  #costMs = 0;
  #leastWaitMs = Infinity;
  #lateInARow = 0;
  #now = 0;
  #pausedUntil = 0;
  #heardAt = 0;
  #normalSize = NORMAL_SIZE;
  #askedAt = 0;
  #sweepAt = 0;

  constructor(isHttp1: () => boolean, holdsNormal: boolean) {
    this.#isHttp1 = isHttp1;
    this.#holdsNormal = holdsNormal;
  }

  /** Counts a transfer as started and returns 0, or returns how long to wait before asking again. */
  admit(transfer: Transfer, now: number): number {
    this.#advance(now);
    const { rank } = transfer;
    const waitMs = this.#waitMs(rank);
    if (waitMs > 0) return Math.ceil(Math.min(waitMs, CHECK_MS));

    transfer.startedAt = transfer.activeAt = now;
    (rank > LOW_RANK ? this.#others : this.#low).add(transfer);
    // Requests that start together end together, and then the link idles for a round trip.
    // An urgent one gets a longer gap, in which its answer has the link to itself.
    const gapMs = this.#costMs * (rank > NORMAL_RANK ? 3 : rank < NORMAL_RANK ? 0.65 : 0);
    this.#pausedUntil = Math.min(Math.max(this.#pausedUntil, now) + gapMs, now + LONGEST_GAP_MS);
    return 0;
  }

  received(transfer: Transfer, bytes: number, now: number): void {
    this.#advance(now);
    // A heartbeat is no load. Before the first bytes the difference is NaN.
    if (bytes - transfer.bytes! < 1000) return;
    transfer.bytes = bytes;
    transfer.waitedMs ??= now - transfer.startedAt!;
    transfer.activeAt = this.#heardAt = now;
    this.#arriving.add(transfer);
  }

  ended(transfer: Transfer, succeeded: boolean, now: number): void {
    this.#advance(now);
    const tookMs = now - transfer.startedAt!;
    const wasHeard = this.#arriving.delete(transfer);
    const wasLow = this.#low.delete(transfer);
    this.#others.delete(transfer);
    if (!succeeded) return;

    // An answer that crawled over a crowded link is not replaced. Any other makes room for several.
    const waitedMs = transfer.waitedMs ?? tookMs;
    this.#allowNormal(tookMs > 3 * waitedMs ? 0 : 8);
    if (tookMs < CACHED_MS) {
      // It took nothing from the link, so the next need not keep its distance.
      if (wasLow) this.#pausedUntil = now;
      return;
    }

    this.#busyMs *= MEMORY;
    this.#answers = (this.#answers + 1) * MEMORY;
    // The half millisecond is what a clock in whole milliseconds misses of a tiny answer.
    this.#costMs = this.#busyMs / this.#answers + 0.5;
    if (!wasLow || !this.#hasFilled) return;

    const isQueueing = this.#isQueueing(waitedMs);
    // Behind an <img> the link always looks idle, so its answer earns a small step instead.
    // Otherwise the window creeps down, so that it keeps finding the least size that fills the link.
    this.#ceiling = wasHeard && !isQueueing ? this.#size * 3 : 0;
    this.#resize(isQueueing ? -0.5 : wasHeard ? -0.015 * this.#arriving.size : 0.3);
  }

  #waitMs(rank: Rank): number {
    if (rank > LOW_RANK) return rank === NORMAL_RANK && this.#isFlood() ? TICK_MS : 0;
    if (rank === VISIBLE_RANK && this.#low.size < SCREENFUL) return 0;

    const arriving = this.#arriving.size;
    const lacking = this.#low.size + 1 - this.#size;
    if (lacking > 0) {
      this.#hasFilled = true;
      return arriving || this.#size >= this.#ceiling ? CHECK_MS : lacking * this.#costMs;
    }
    // An urgent call would share the link with these, and should lose about a round trip at most.
    if ((arriving - 1.5) * this.#costMs > 1.2 * this.#leastWaitMs) return CHECK_MS;
    // A little early, as a timer comes late.
    return this.#hasFilled ? this.#pausedUntil - this.#now - TICK_MS : 0;
  }

  /**
   * Nothing tells small calls from large ones until they are answered. Until then every lull lets
   * a few more go, about as fast as a browser can send them.
   */
  #isFlood(): boolean {
    if (!this.#arriving.size && this.#now - this.#askedAt >= TICK_MS) this.#allowNormal(3);
    this.#askedAt = this.#now;
    return this.#holdsNormal && this.#others.size >= this.#normalSize;
  }

  #allowNormal(more: number): void {
    this.#normalSize = Math.max(NORMAL_SIZE, this.#others.size + more);
  }

  /**
   * Finds a queue that hides before the first byte, as in a router's buffer. An uneven server makes
   * some answers late; only a queue makes all of them late.
   */
  #isQueueing(waitedMs: number): boolean {
    this.#lateInARow = waitedMs > 1.5 * this.#leastWaitMs + 40 ? this.#lateInARow + 1 : 0;
    const isQueueing = this.#lateInARow > 2 + this.#size / 3;
    // Lateness that outlasts the smallest window is not of our making: it is the new normal.
    if (waitedMs < this.#leastWaitMs || (isQueueing && this.#size <= LEAST_SIZE)) {
      this.#leastWaitMs = waitedMs;
    }
    return isQueueing;
  }

  #advance(now: number): void {
    const elapsedMs = now - this.#now;
    this.#now = now;
    if (this.#arriving.size) this.#busyMs += elapsedMs;
    else if (this.#size < this.#ceiling && this.#low.size + 1 > this.#size) {
      this.#resize(Math.min(elapsedMs / this.#costMs, this.#ceiling - this.#size));
    }
    if (now >= this.#sweepAt) this.#forgetSilent(now);
  }

  #forgetSilent(now: number): void {
    this.#sweepAt = now + CHECK_MS;
    for (const transfers of [this.#arriving, this.#low, this.#others]) {
      for (const transfer of transfers) {
        // An <img> loads in silence, and on a busy link any answer may wait its turn.
        const isExcused = transfer.rank < LOW_RANK || now - this.#heardAt < PATIENCE_MS;
        if (now - transfer.activeAt! < PATIENCE_MS * (isExcused ? 4 : 1)) continue;
        transfers.delete(transfer);
        // Where some only wait, more will: doubling gets through a long line of them.
        if (transfers === this.#low) this.#resize(1);
      }
    }
  }

  #resize(change: number): void {
    const most = this.#isHttp1() ? FIRST_SIZE : MOST_SIZE;
    this.#size = Math.max(LEAST_SIZE, Math.min(this.#size + change, most));
  }
}
