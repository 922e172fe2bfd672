import { Rank } from '../../model/priority';
import { Ranked } from './heap';
import { Lane } from './lane';
import { Load } from './load';
import { Transfer } from './transfer';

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
  lane?: Lane;
  start?: () => void;
  disconnect?: () => void;
  /** Whether it waits for room on the link. Undefined until its group has been counted. */
  isPaced?: boolean;
  transfer?: Transfer;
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
