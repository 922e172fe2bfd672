import { Attempt, Lane } from './attempt';

/** What the scheduler asks of `maxConcurrent: 'auto'`. A fixed pool has none. */
export interface Pacing {
  /** Decides whether an attempt that waits in its lane is paced, and ranks it accordingly. */
  classify(attempt: Attempt): void;
  /** Counts the first attempt of a lane as started, or holds the lane and retries it later. */
  admit(attempt: Attempt, lane: Lane): boolean;
  progress(attempt: Attempt, loadedBytes: number, totalBytes?: number): void;
  succeed(attempt: Attempt, bytes: number): void;
  /** Call `retry` afterwards. */
  end(attempt: Attempt): void;
  /** Retries the lanes that are held. */
  retry(): void;
  /** Forgets a lane in which nothing waits any more. */
  release(lane: Lane): void;
}
