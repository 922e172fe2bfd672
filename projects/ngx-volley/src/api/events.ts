import { Priority } from './priority';
import { ResponseSource } from './response';

/** Why a response was not stored. Later releases may add reasons. */
export type NotStoredReason =
  | 'not-asked'
  | 'no-store'
  | 'status'
  | 'no-freshness'
  | 'vary'
  | 'needs-partition'
  | 'cross-origin'
  | 'redirected'
  | 'intercepted'
  | 'stream'
  | 'errors'
  | 'token'
  | 'outdated'
  | 'declined'
  | 'not-copyable'
  | 'too-large'
  | 'picture'
  | 'element'
  | 'not-a-read'
  | (string & {});

/** What a cancel filter and every event tell of a request. */
export interface QueuedRequest {
  readonly method: string;
  /** As the caller gave it, with its params. */
  readonly url: string;
  readonly tag: unknown;
  readonly priority: Priority;
}

/** What sets one type of event apart. Later releases may add types. */
export type QueueEventDetail =
  /** It was subscribed to. This is each request's first event. */
  | { readonly type: 'queued' }
  /** A rule of `withRules` gave it these options. */
  | { readonly type: 'rule'; readonly rule: string; readonly options: readonly string[] }
  | { readonly type: 'cache-hit'; readonly source: ResponseSource; readonly stale: boolean }
  | { readonly type: 'cache-miss' }
  /** It shares the network call that request `leaderId` began. */
  | { readonly type: 'joined'; readonly leaderId: number }
  /** The shared response may have been for other headers, so it goes to the network again. */
  | { readonly type: 'turned-away' }
  /** It is no call of the app's: `withInstantNavigation` expects a read like it. */
  | { readonly type: 'prefetch' }
  /** It takes the response of such a prefetch or, after Back or Forward, its screen's last one. */
  | { readonly type: 'prefetched' | 'restored' }
  /** It left the queue, and is being sent. Attempts count from 0. */
  | { readonly type: 'attempt'; readonly attempt: number }
  /** An attempt failed. The next follows `delayMs` later or, with no delay, when it can. */
  | { readonly type: 'retry'; readonly error: unknown; readonly delayMs?: number }
  | { readonly type: 'stored' }
  | { readonly type: 'not-stored'; readonly reason: NotStoredReason }
  /** Its last event. `error` is set beside `'success'` when a stale response covered a failure. */
  | {
      readonly type: 'finished';
      readonly outcome: 'success' | 'error' | 'cancelled';
      readonly attempts: number;
      readonly networkTimeMs: number;
      readonly status?: number;
      readonly source?: ResponseSource;
      readonly error?: unknown;
    };

export type RuleEvent = Extract<QueueEventDetail, { type: 'rule' }>;

/** A step in the life of one request. `time` is in ms since the epoch. */
export type QueueEvent = QueuedRequest & {
  readonly id: number;
  readonly time: number;
} & QueueEventDetail;
