import { Attempt } from '../scheduler/attempt';
import { LinkBudget } from './link-budget';

/** Calls with no gap this long between them were made together. */
const GAP_MS = 50;
/** So many calls are a page, whatever they cost. Unless known to be large, they start synchronously. */
const SMALL_PAGE_CALLS = 16;
/** The most of the link's time that a group may take before it is counted. Race: `seen`. */
const UNCOUNTED_MS = 200;
/** A page whose known bytes take the link longer than this is a flood. */
const MAX_PAGE_MS = 1000;

/** Calls that were made together. */
interface Group {
  calls: number;
  /** Those that started without waiting to be counted, and how long each is known to take the link. */
  readonly first: Map<Attempt, number>;
  lastCallAt: number;
  isFlood: boolean;
}

/** Tells a page, which starts at once, from a flood, which is paced. */
export class Groups {
  #group?: Group;
  /** Those that wait for the code that makes their group to finish. */
  #uncounted: Attempt[] = [];

  constructor(
    private readonly budget: LinkBudget,
    /** The most calls of a page, with the unpaced ones that are under way. */
    private readonly maxPageCalls: number,
    /** Gets attempts once it is known whether they are paced. */
    private readonly onCounted: (attempts: readonly Attempt[], isFlood: boolean) => void,
  ) {}

  /** Whether the attempt is part of a flood, or `undefined` if `onCounted` will tell. */
  add(attempt: Attempt, now: number): boolean | undefined {
    const group = this.#groupAt(now);
    group.calls++;
    group.lastCallAt = now;
    if (group.isFlood) return true;
    if (!this.#uncounted.length) {
      if (hasRoomForFirst(group)) {
        group.first.set(attempt, this.budget.knownMs(attempt.load!));
        return false;
      }
      queueMicrotask(() => this.#count(group));
    }
    this.#uncounted.push(attempt);
    return undefined;
  }

  /** An attempt holds its response, which must not outlive it. */
  end(attempt: Attempt): void {
    this.#group?.first.delete(attempt);
  }

  #groupAt(now: number): Group {
    const last = this.#group;
    // Code that is still running has made no pause, however long it takes.
    if (last && (this.#uncounted.length || now - last.lastCallAt < GAP_MS)) return last;
    this.#group = { calls: 0, first: new Map(), lastCallAt: now, isFlood: false };
    return this.#group;
  }

  #count(group: Group): void {
    const attempts = this.#uncounted.filter((attempt) => attempt.lane?.waiting.has(attempt));
    this.#uncounted = [];
    const unpaced = this.budget.transfers.filter(({ isPaced }) => !isPaced);
    const loads = [...unpaced, ...attempts].map(({ load }) => load!);
    const linkMs = this.budget.knownPageMs(loads);
    const exceedsPage = loads.length > this.maxPageCalls || linkMs > MAX_PAGE_MS;
    group.isFlood = group.calls > SMALL_PAGE_CALLS && exceedsPage;
    this.onCounted(attempts, group.isFlood);
  }
}

/** Calls that have ended make room, so calls that follow each other all start synchronously. */
function hasRoomForFirst({ first }: Group): boolean {
  let linkMs = 0;
  for (const [attempt, ms] of first) {
    if (attempt.lane) linkMs += ms;
    else first.delete(attempt);
  }
  return first.size < SMALL_PAGE_CALLS && linkMs < UNCOUNTED_MS;
}
