import { Load } from '../core/load';
import { Rank } from '../core/rank';
import { Heap, Ranked } from '../primitives/heap';
import { Connections } from './connections';

/** One try of a request: the scheduler's only entry for it, from when it is queued to its end. */
export interface Attempt extends Ranked {
  /** Change it through `Scheduler.rerank`. */
  askedRank: Rank;
  /** What it waits by. The pacer moves a flood below `askedRank`, and a screen of images above. */
  rank: Rank;
  /** What it asks of the network. `priorityMerge`'s sources have none. */
  readonly load?: Load;
  /** Called once the request cannot be waiting in the browser's own queue: often as it starts. */
  readonly onConnected?: () => void;
  /** fetch's `priority`, which orders the request in that queue. The scheduler sets it at the start. */
  hint?: RequestPriority;

  // The scheduler's and the pacer's state, kept here to avoid a Map lookup.
  /** Set while it waits or runs. */
  lane?: Lane;
  start?: () => void;
  disconnect?: () => void;
  /** Whether it waits for room on the link. Undefined until its group has been counted. */
  isPaced?: boolean;
}

/** Among equal ranks, the lower `order` starts first. */
export function createAttempt(
  rank: Rank,
  order: number,
  load?: Load,
  onConnected?: () => void,
): Attempt {
  return { askedRank: rank, rank, order, index: 0, load, onConnected };
}

/** One queue's attempts for one origin. It ranks as the first of those that wait. */
export class Lane implements Ranked {
  rank: Rank = 0;
  order = 0;
  index = 0;
  readonly waiting = new Heap<Attempt>();
  readonly connections: Connections;
  readonly running = new Set<Attempt>();

  constructor(
    readonly origin: string,
    /** Asks its scheduler to try the first waiting attempt again. */
    readonly retry: () => void,
  ) {
    this.connections = new Connections(origin);
  }

  /** Gives an attempt that waits here another rank. Call `retry` afterwards. */
  move(attempt: Attempt, rank: Rank): void {
    if (attempt.rank === rank || !this.waiting.delete(attempt)) return;
    attempt.rank = rank;
    this.waiting.add(attempt);
  }
}
