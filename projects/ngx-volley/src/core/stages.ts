// What the stages of the request pipe hand to each other.

import { HttpRequest, HttpResponse } from '@angular/common/http';
import { Observable } from 'rxjs';
import { CacheEntryInfo } from '../api/cache-selector';
import { QueueEventDetail } from '../api/events';
import { EntryTerms } from '../api/options';
import { VolleyResponse } from '../api/response';
import { Job } from './job';

/** A job under way, as the cache sees it. */
export interface RunningJob {
  readonly job: Job;
  /** Emits on `events`, unless the job has finished. */
  report(event: QueueEventDetail): void;
}

export type JobResponse = VolleyResponse<unknown>;

/** A response that leaves the queue. */
export interface Served {
  readonly response: JobResponse;
  /** Set if it comes from the cache. */
  readonly entry?: CacheEntryInfo;
  /** Call it once the response has reached its caller, and the caller's parser has taken it. */
  readonly store?: (terms: EntryTerms) => void;
  /** The failure that this stale fallback covers. */
  readonly coveredError?: unknown;
  /** It has the body of the stale response that went before it. */
  readonly isUnchanged?: boolean;
  /** Its body has its caller's shape already, and must pass no interceptor again. */
  readonly isFinal?: boolean;
}

/** A job's response or failure, as it leaves the queue for the interceptors. */
export interface JobResult {
  readonly job: Job;
  readonly served?: Served;
  readonly error?: unknown;
}

/** What the cache adds to a job that it cannot serve. */
export interface CacheMiss {
  /** The job's own tags, and those of the entry that the response is to replace. */
  readonly tags: readonly string[];
  readonly browserCacheMode: RequestCache;
  /** No other job may join its network call. */
  readonly isAlone?: boolean;
}

/** A job's way past the cache. */
export type Network = (miss: CacheMiss) => Observable<FlightResult>;

/** What a network call has cost so far. */
export interface Effort {
  readonly attempts: number;
  readonly networkTimeMs: number;
}

/** What a successful attempt emits. */
export interface AttemptResult {
  readonly response: HttpResponse<unknown>;
  readonly sentAt: number;
  /** The request as it reached the backend. Absent if the response is a later interceptor's own. */
  readonly sent?: HttpRequest<unknown>;
}

/** A response from the network, as each job that shares the call gets it. */
export interface FlightResult extends AttemptResult {
  readonly effort: Effort;
  /** Another job or the cache holds the same body, so a subscriber must get a copy. */
  readonly isShared: boolean;
  /** The tags of all the jobs that have waited for it. Each of them can invalidate it. */
  readonly tags?: Iterable<string>;
  /** Set if the response came before the job asked for it. Its lifetime counts from then. */
  readonly receivedAt?: number;
}
