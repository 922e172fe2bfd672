import { FIRST_WAIT_MS } from './route';
import { Sample } from './transfer';

/** What may be in flight before the link has shown its limit: what 8 Mbit/s carry in 100 ms. */
export const FIRST_BYTES = 100_000;
/** The most by which a round may outgrow the last, as in TCP's slow start. */
const MOST_GROWTH = 2;
/** After a fall the next round tries this much more, in case the cause has passed. */
const PROBE = 1.3;

/** Estimates how fast the link carries one kind of load. A round lasts as long as a request. */
export class RateMeter {
  /** All that has arrived, and the link's time that it took. */
  bytes = 0;
  busyMs = 0;
  /** When the newest request that has finished was started. */
  newestStart = 0;
  /** Whether a queue has ever formed. Until then the link may be much faster than it has shown. */
  hasQueued = false;
  /** A rate that grew in the last round is expected to grow by as much in the next. */
  growth = 1;
  #measured = 0;
  #peak = 0;
  #firstRate = 0;
  #onTimeAt = 0;
  #roundAt = 0;
  #roundRate = 0;

  /** In bytes per millisecond. */
  get rate(): number {
    if (this.hasQueued) return this.#measured;
    return Math.max(this.#measured * MOST_GROWTH, this.#firstRate || FIRST_BYTES / FIRST_WAIT_MS);
  }

  /**
   * Learns from a response during which bytes arrived at `rate`, `part` of them its own. A low rate
   * may only mean that little was asked for, so it counts only if the response was late.
   */
  learn({ isLate, waitedMs, startedAt, endedAt }: Sample, rate: number, part: number): void {
    this.#firstRate = Math.max(this.#firstRate, FIRST_BYTES / waitedMs);
    this.newestStart = Math.max(this.newestStart, startedAt);
    if (!isLate && this.hasQueued) this.#onTimeAt = endedAt;
    const before = Math.max(this.#measured, this.hasQueued ? 0 : this.#firstRate);
    // A lost packet or a busy page delays the responses under way. A queue delays the next too. A
    // rate that is far lower needs no such proof: it is another network.
    const isFarLower = rate * MOST_GROWTH ** 2 < before;
    if (isLate && (isFarLower || startedAt > this.#onTimeAt)) {
      this.#measured = before + (rate - before) * Math.min(isFarLower ? 1 : part, 0.5);
      this.hasQueued = true;
      this.#startRound(1, before / PROBE, endedAt);
    }
    // A large body from the browser's cache must not pass for a fast link.
    this.#measured = Math.max(this.#measured, Math.min(rate, before * MOST_GROWTH));
    this.#peak = Math.max(this.#peak, this.#measured);
    if (this.hasQueued && startedAt >= this.#roundAt) {
      this.#startRound(this.#measured / this.#roundRate, this.#measured, endedAt);
    }
  }

  /** Takes back a fall that no queue caused, but a server that became `factor` times as slow. */
  recover(factor: number): void {
    this.#measured = Math.max(this.#measured, Math.min(this.#measured * factor, this.#peak));
  }

  #startRound(growth: number, rate: number, now: number): void {
    this.growth = Math.min(Math.max(growth, 1), MOST_GROWTH);
    this.#roundRate = rate;
    this.#roundAt = now;
  }
}
