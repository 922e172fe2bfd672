/** What a queue is doing, and has done since it was made. */
export interface QueueStats {
  /** Network calls that wait for a slot. */
  readonly queued: number;
  /** Network calls that have been sent and have not ended. */
  readonly inFlight: number;
  /** Requests subscribed to. Each ends as one of the next three. */
  readonly requests: number;
  readonly succeeded: number;
  readonly failed: number;
  readonly cancelled: number;
  /** Requests that shared another's network call. */
  readonly joined: number;
  readonly retries: number;
  readonly cacheHits: number;
  readonly cacheMisses: number;
  /** Hits as a share of hits and misses, from 0 to 1. */
  readonly hitRate: number;
  /** Bytes of bodies received, as far as progress events or `Content-Length` tell. */
  readonly bytesByHost: Readonly<Record<string, number>>;
}
