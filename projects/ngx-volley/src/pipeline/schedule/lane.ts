import { Rank } from '../../model/priority';
import { Attempt } from './attempt';
import { Connections } from './connections';
import { Heap, Ranked } from './heap';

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
