import { NORMAL_RANK, Rank } from '../../model/priority';
import { Attempt } from './attempt';
import { Connections } from './connections';
import { Heap, Ranked } from './heap';
import { Transfer } from './transfer';

/** One queue's attempts for one origin. It ranks as the first of those that wait. */
export class Lane implements Ranked {
  rank: Rank = 0;
  order = 0;
  index = 0;
  readonly waiting = new Heap<Attempt>();
  readonly connections: Connections;
  running = 0;
  /** Under `'auto'`, those that run, oldest first. */
  readonly transfers = new Set<Transfer>();
  /** How many NORMAL attempts wait or run. */
  normal = 0;
  /** Its NORMAL attempts are more than a page's worth, and are paced until none waits. */
  isFlooded = false;

  constructor(
    readonly origin: string,
    /** Asks its scheduler to try the first in line again. */
    readonly retry: () => void,
  ) {
    this.connections = new Connections(origin);
  }

  count({ rank }: Attempt, change: number): void {
    if (rank === NORMAL_RANK) this.normal += change;
  }
}
