// What the stages of the request pipe hand to each other.

import { HttpResponse } from '@angular/common/http';
import { Observable } from 'rxjs';
import { QueueEventDetail } from '../api/events';
import { VolleyOptions } from '../api/options';
import { VolleyResponse } from '../api/response';
import { Job } from './job';

/** A job under way, as the stages see it. */
export interface RunningJob {
  readonly job: Job;
  /** A stale response has been delivered, and only its refresh is left. */
  readonly isRefreshing: boolean;
  /** Emits on `events`, unless the job has finished. */
  report(event: QueueEventDetail): void;
}

export type JobResponse = VolleyResponse<unknown>;
export type Responses = Observable<JobResponse>;

/** What the cache adds to a job that it cannot serve. */
export interface CacheMiss {
  /** The job's own tags, and those of the entry that the response is to replace. */
  readonly tags: readonly string[];
  readonly browserCacheMode: RequestCache;
}

/** What a network call has cost so far. */
export interface Effort {
  readonly attempts: number;
  readonly networkTimeMs: number;
}

/** What a successful attempt emits. */
export interface AttemptResult {
  readonly response: HttpResponse<unknown>;
  readonly sentAt: number;
  /** If an interceptor rewrote the URL: the lifetime and the tags that rules give the new one. */
  readonly rewritten?: VolleyOptions;
  /** The response varies by a header that an interceptor set, and that the key therefore lacks. */
  readonly variesByInterceptor?: boolean;
  /** It came from the entries of `volleyInterceptor`, and so may have been stored a while ago. */
  readonly isFromCache?: boolean;
}

/** A response from the network, as each job that shares the call gets it. */
export interface FlightResult extends AttemptResult {
  readonly effort: Effort;
  /** Another job or the cache holds the same body, so a subscriber must get a copy. */
  readonly isShared: boolean;
  /** The tags of all the jobs that have waited for it. Each of them can invalidate it. */
  readonly tags?: Iterable<string>;
}
