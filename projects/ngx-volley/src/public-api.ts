export { provideVolley } from './provider';
export { VolleyModule } from './volley.module';

export type { CacheEntry } from './cache/cache-entry';
export type { CacheStore } from './cache/cache-store';

export { withAuthRefresh } from './queue/auth-refresh';
export { volleyInterceptor } from './queue/interceptor';
export type { QueueStats } from './queue/monitor';
export type { CacheEntryOptions, QueueCache } from './queue/queue-cache';
export { RequestQueueService } from './queue/request-queue.service';

export type { CacheEntryInfo, CacheSelector } from './request/cache-selector';
export type { EntryTerms } from './request/call';
export { TESTING_CONFIG as ɵTESTING_CONFIG, type VolleyConfig } from './request/config';
export { VOLLEY_ATTEMPT, volleyContext } from './request/context';
export {
  AuthFailureError,
  ClientError,
  NetworkError,
  NoConnectionError,
  ParseError,
  RequestTimeoutError,
  ServerError,
  VolleyError,
  type VolleyErrorInit,
  type VolleyErrorKind,
} from './request/errors';
export type { VolleyFeature } from './request/feature';
export type { RequestOptions, VolleyOptions } from './request/options';
export type { Parser } from './request/parser';
export { Priority } from './request/priority';
export type { NotStoredReason, QueueEvent, QueuedRequest } from './request/queue-event';
export { VolleyResponse, type ResponseSource, type VolleyResponseInit } from './request/response';
export type { RetryPolicy } from './request/retry-policy';
export { VolleyRequest } from './request/volley-request';

export { DefaultRetryPolicy } from './retry/default-retry-policy';
export { retryWithPolicy } from './retry/retry-with-policy';

export { priorityMerge, type PrioritizedSource } from './schedule/priority-merge';

export * from './image/public-api';
export * from './logging/public-api';
export * from './persist/public-api';
export * from './resource/public-api';
export * from './toolbox/public-api';
