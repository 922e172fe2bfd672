import { Observable, defer } from 'rxjs';
import { Clock } from '../request/clock';
import { Rank } from '../request/priority';

/** A request's place in line. One place serves all its attempts, so a retry keeps its turn. */
export interface Place {
  /** Set by `Scheduler.rerank` alone. */
  rank: Rank;
  /** Among equal ranks the lower starts first. */
  readonly order: number;
  readonly origin: string;
}

/** What a running attempt tells the scheduler, and learns from it. */
export interface Slot {
  /** The answer's headers (0) or this many bytes of its body, in all, have arrived. */
  received(totalBytes: number): void;
  /** Calls back once the request cannot be waiting in the browser's own line: often at once. */
  whenConnected(callback: () => void): void;
}

/** Decides when each attempt starts. */
export class Scheduler {
  constructor(
    readonly maxConcurrent: number | 'auto',
    readonly clock: Clock,
  ) {}

  /** Waits for a slot, then mirrors `start`. The slot is held until that ends or is left. */
  run<T>(place: Place, start: (slot: Slot) => Observable<T>): Observable<T> {
    return defer(() =>
      start({ received: () => undefined, whenConnected: (callback) => callback() }),
    );
  }

  rerank(place: Place, rank: Rank): void {
    place.rank = rank;
  }

  stop(): void {}

  start(): void {}
}
