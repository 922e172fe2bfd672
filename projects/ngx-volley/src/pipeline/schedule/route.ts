import { Sample } from './transfer';

/** The wait of a route that has not responded yet: a round trip on a mobile network. */
export const FIRST_WAIT_MS = 100;
/** How many of the latest responses a mean stands for, and for how many rounds a wait is trusted. */
const REMEMBERED = 16;
/** A queue of our own making drains within so many rounds of sending less. */
const LATE_ROUNDS = 3;
/** One response can show a wait to be at most this many times as long as it was. */
const MOST_STEP = 3;

/** A URL without its values: those of the query, the last segment, and segments with digits. */
export function routeName(url: string): string {
  return url.replace(/=[^&]*|(?<=[^/])\/([^/?]*\d[^/?]*|[^/?]*$)/g, '');
}

/** What the responses to similar URLs have been like. */
export class Route {
  responses = 0;
  /** Their mean size. */
  bytes = 0;
  /** When bytes of one last arrived. */
  activeAt = 0;
  /** Whether one has had the link to itself, apart from the first, which had to connect. */
  wasTimedAlone = false;
  /** When the newest request that has finished was started. */
  newestStart = 0;
  /** It owes an overdue response, and has sent nothing since. */
  isSilent = false;
  /** When the link will have carried all that has started, were responses to begin at once. */
  bookedUntil = 0;
  #leastWaitMs = FIRST_WAIT_MS;
  /** The mean time by which a response was overtaken. */
  #overtakenMs = 0;
  #lateRounds = 0;
  #roundAt = 0;
  /** The least wait as it last changed by much, and when. */
  #doubtedMs = 0;
  #doubtedAt = -Infinity;

  /** How long a response takes to begin when nothing is queued ahead of it. */
  get waitMs(): number {
    // Overtaking shows only part of a server's unevenness: the one that overtook was kept too.
    const hiddenMs = Math.min(2 * this.#overtakenMs, FIRST_WAIT_MS);
    return this.#leastWaitMs + this.#overtakenMs + hiddenMs;
  }

  /** The size to expect. The first responses to arrive are the small ones, so a guess fades slowly. */
  expectedBytes(guess: number): number {
    return this.bytes + Math.max(guess - this.bytes, 0) / (this.responses + 1);
  }

  /**
   * A new least wait may still have a queue in it, which a full budget would keep for good. So once
   * the rate has had some rounds to settle, the queue is let drain for one, and again now and then.
   */
  isDraining(now: number): boolean {
    const rounds = ((now - this.#doubtedAt) / Math.max(this.waitMs, FIRST_WAIT_MS)) % REMEMBERED;
    // Behind an uneven server the queue runs dry by itself.
    const isEven = this.#overtakenMs < this.#leastWaitMs / REMEMBERED;
    return isEven && rounds > LATE_ROUNDS && rounds < LATE_ROUNDS + 1;
  }

  learn({ bytes, waitedMs, startedAt, endedAt, wasAlone, isLate }: Sample): void {
    if (!isLate) this.#lateRounds = 0;
    else if (startedAt >= this.#roundAt) {
      this.#lateRounds++;
      this.#roundAt = endedAt;
    }
    // A longer wait that no queue of ours can have caused is the server's, or the link's, own.
    const isUnqueued = wasAlone || !this.responses || this.#lateRounds > LATE_ROUNDS;
    // A long poll among quick calls must not pass for their wait.
    const mostMs = this.responses ? MOST_STEP * this.waitMs : Infinity;
    const change = Math.min(waitedMs, mostMs) - this.#leastWaitMs;
    // One that is twice as quick is likelier a hit in some cache than the rule, so it counts little.
    if (isUnqueued || change < 0) {
      this.#leastWaitMs += isUnqueued || -change < waitedMs ? change : change / REMEMBERED;
    }
    if (Math.abs(this.#leastWaitMs - this.#doubtedMs) > this.#doubtedMs / 8) {
      this.#doubtedMs = this.#leastWaitMs;
      this.#doubtedAt = endedAt;
    }
    this.wasTimedAlone ||= wasAlone && this.responses > 0;

    // A queue keeps order, so a response that a later one overtook was kept by the server.
    const overtakenMs = Math.min(Math.max(this.newestStart - startedAt, 0), mostMs);
    const weight = 1 / Math.min(++this.responses, REMEMBERED);
    this.bytes += (bytes - this.bytes) * weight;
    this.#overtakenMs += (overtakenMs - this.#overtakenMs) * weight;
    this.newestStart = Math.max(this.newestStart, startedAt);
  }
}
