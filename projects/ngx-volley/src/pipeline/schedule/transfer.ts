import type { Rank } from '../../model/priority';
import type { Load } from './load';
import type { RateMeter } from './rate-meter';
import type { Route } from './route';

/** An attempt in flight, as the link's budget measures it. Only the budget writes to it. */
export interface Transfer {
  readonly load: Load;
  readonly rank: Rank;
  readonly route: Route;
  readonly meter: RateMeter;
  /** What it takes of the budget however small it is. */
  readonly leastShare: number;
  readonly startedAt: number;
  /** Nothing else was in flight when it started. */
  readonly wasAlone: boolean;
  /** Requests were being held back when it started. */
  readonly wasHeld: boolean;
  /** Over how long the requests that were in flight at its start had been started. */
  readonly spanMs: number;
  /** Since when the bytes that arrive during its life have been under way. */
  readonly countedFrom: number;
  /** At its start: the bytes that its meter had counted, and the link's time for other kinds. */
  readonly bytesBefore: number;
  readonly othersMsBefore: number;
  /** The link's time that is booked for it and not yet used. */
  bookedMs: number;
  loadedBytes: number;
  totalBytes?: number;
  /** From its start to its first byte. */
  waitedMs?: number;
}

/** What one successful response has shown. */
export interface Sample {
  readonly bytes: number;
  readonly startedAt: number;
  readonly endedAt: number;
  readonly waitedMs: number;
  readonly wasAlone: boolean;
  /** It took clearly longer than it would have on a free link. */
  readonly isLate: boolean;
}
