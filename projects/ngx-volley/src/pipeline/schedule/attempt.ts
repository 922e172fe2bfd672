import { Rank } from '../../model/priority';
import { Ranked } from './heap';
import { Lane } from './lane';
import { Load } from './load';
import { Transfer } from './transfer';

/** One try of a request: the scheduler's only entry for it, from its wait in line to its end. */
export interface Attempt extends Ranked {
  /** Change it through `Scheduler.rerank`. */
  rank: Rank;
  /** What it asks of the network. `priorityMerge`'s sources have none. */
  readonly load?: Load;
  /** Called once the request cannot be waiting in the browser's own line: often as it starts. */
  readonly onConnected?: () => void;
  /** fetch's `priority`, which orders the request in that line. The scheduler sets it at the start. */
  hint?: RequestPriority;

  // Scheduler state, kept here to avoid a Map lookup.
  lane?: Lane;
  start?: () => void;
  disconnect?: () => void;
  transfer?: Transfer;
}

/** Among equal ranks, the lower `order` starts first. */
export function createAttempt(
  rank: Rank,
  order: number,
  load?: Load,
  onConnected?: () => void,
): Attempt {
  return { rank, order, index: 0, load, onConnected };
}
