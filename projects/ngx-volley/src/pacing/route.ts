/** The latency of a route that has not responded yet: a round trip on a mobile network. */
export const FIRST_LATENCY_MS = 100;
/** Shorter times are noise: the browser's cache responds within this, and a frame delays by it. */
export const NOISE_MS = 20;
/** How many of the latest responses a mean stands for. */
const MEAN_WINDOW = 16;
/** A response is late when it takes this many times the route's latency. */
const LATE_FACTOR = 1.3;
/** A baseline that moves by more than this part has to be confirmed again. */
const BASELINE_TOLERANCE = 0.08;
/** A queue of our own making drains within this time. Race: `slowing`. */
const MAX_QUEUE_MS = 1000;

/** What one successful response has shown. */
export interface Sample {
  /** Its request's place in the order of starting. */
  readonly sequence: number;
  readonly startedAt: number;
  readonly endedAt: number;
  /** The time to its first byte. */
  readonly latencyMs: number;
  /** Its size on the link. */
  readonly bytes: number;
  readonly isLate: boolean;
  /** It started while the link's queue was being drained. */
  readonly isProbe: boolean;
}

/** What the responses to similar requests have been like. */
export class Route {
  responses = 0;
  /** Their mean size on the link. */
  bytes = 0;
  /** When bytes of one last arrived. */
  activeAt = 0;
  /** The last that finished. */
  last?: Sample;
  /** Whether a probe has shown that the baseline has no queueing in it. */
  isConfirmed = false;
  /** The latency of the server's quick responses. */
  #baselineMs = FIRST_LATENCY_MS;
  #baselineChangedAt = 0;
  /** The mean time by which a response was overtaken. Queues keep order, so the server caused it. */
  #spreadMs = 0;
  #onTimeAt = 0;

  /** The mean time to the first byte when nothing is queued on the link. Race: `mixed`. */
  get latencyMs(): number {
    // Only about half of a server's delays show as overtaking.
    return this.#baselineMs + 2 * this.#spreadMs;
  }

  /** Small responses arrive first, so `guess` counts as one more until it fades. Race: `mixed`. */
  expectedBytes(guess: number): number {
    return this.bytes + Math.max(guess - this.bytes, 0) / (this.responses + 1);
  }

  /** Whether a response took longer than an uneven server can explain. Race: `prefetch`. */
  isLate(latencyMs: number): boolean {
    const limitMs = Math.max(LATE_FACTOR * this.latencyMs, this.latencyMs + NOISE_MS);
    return this.responses > 0 && latencyMs > limitMs + 3 * this.#spreadMs;
  }

  learn(sample: Sample): void {
    const weight = 1 / Math.min(++this.responses, MEAN_WINDOW);
    this.bytes += (sample.bytes - this.bytes) * weight;
    this.#spreadMs += (this.#overtakenMs(sample) - this.#spreadMs) * weight;
    this.#learnBaseline(sample);
    this.last = sample;
  }

  #overtakenMs({ sequence, latencyMs }: Sample): number {
    const { last } = this;
    if (!last || last.sequence < sequence) return 0;
    // A long poll among quick calls must not pass for their spread.
    return Math.min(Math.max(latencyMs - last.latencyMs, 0), 3 * this.latencyMs);
  }

  #learnBaseline({ latencyMs, startedAt, endedAt, isLate, isProbe }: Sample): void {
    const before = this.#baselineMs;
    const testsBaseline = isProbe && startedAt >= this.#baselineChangedAt;
    if (!isLate) this.#onTimeAt = endedAt;
    // A delay that no queue of ours can have caused is the server's own. Races: `cdn`, `slowing`.
    const isServerSlower = isLate && (testsBaseline || startedAt - this.#onTimeAt > MAX_QUEUE_MS);
    if (!this.last || isServerSlower) {
      this.#baselineMs = latencyMs;
    } else {
      // One quick response may be a hit in some cache, so it takes two in a row. Race: `cdn`.
      this.#baselineMs = Math.min(before, Math.max(latencyMs, this.last.latencyMs));
    }
    if (Math.abs(this.#baselineMs - before) > BASELINE_TOLERANCE * before) {
      this.isConfirmed = false;
      this.#baselineChangedAt = endedAt;
    } else if (testsBaseline) {
      this.isConfirmed = true;
    }
  }
}
