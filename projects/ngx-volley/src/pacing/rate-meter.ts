import { FIRST_LATENCY_MS, Sample } from './route';

/** What may be in flight before the link has shown its limit: what 8 Mbit/s carry in 100 ms. */
export const FIRST_BYTES = 100_000;
/** A longer latency is taken to be the server's, and says nothing of the link. Race: `reports`. */
const MAX_ROUND_TRIP_MS = 250;
/** With the budget's own headroom, this doubles what is in flight each round. Race: `prefetch`. */
const SLOW_START_GAIN = 1.6;
/** The rate is the best of this period and the last, so a dip does not lower it. Race: `low`, radio. */
const PERIOD_MS = 500;

/** Estimates how fast the link carries one kind of load. */
export class RateMeter {
  /** All that has arrived. */
  bytes = 0;
  /** Whether the link has been seen full. Until then it may be much faster than it has shown. */
  isKnown = false;
  #best = 0;
  #previousBest = 0;
  #periodStartedAt = 0;
  #firstRate = 0;
  #wasLate = false;

  /** In bytes per millisecond. */
  get rate(): number {
    const measured = Math.max(this.#best, this.#previousBest);
    if (this.isKnown) return measured;
    return Math.max(SLOW_START_GAIN * measured, this.#firstRate || FIRST_BYTES / FIRST_LATENCY_MS);
  }

  /** Learns from a response during which bytes arrived at `rate`. */
  learn({ isLate, latencyMs, endedAt }: Sample, rate: number): void {
    // A large body from the browser's cache must not pass for a fast link. Race: `cached`.
    const plausibleRate = Math.min(rate, 2 * this.rate);
    const firstRate = FIRST_BYTES / Math.min(latencyMs, MAX_ROUND_TRIP_MS);
    this.#firstRate = Math.max(this.#firstRate, firstRate);
    // A low rate may only mean that little was asked for, so only lateness makes the best expire.
    if (isLate && endedAt - this.#periodStartedAt > PERIOD_MS) {
      this.#previousBest = this.#best;
      this.#best = 0;
      this.#periodStartedAt = endedAt;
    }
    this.#best = Math.max(this.#best, plausibleRate);
    // One late response may be chance; a queue delays the next too. Race: `prefetch`.
    this.isKnown ||= isLate && this.#wasLate;
    this.#wasLate = isLate;
  }
}
