export { provideVolley } from './provider';
export { VolleyModule } from './volley.module';

export type { CacheEntry } from './cache/cache-entry';
export type { CacheStore } from './cache/cache-store';

export { withAuthRefresh } from './pipeline/auth-refresh';
export { volleyInterceptor } from './interceptor/interceptor';
export type { QueueStats } from './pipeline/monitor';
export type { CacheEntryOptions, QueueCache } from './service/queue-cache';
export { RequestQueueService } from './service/request-queue.service';

export type { CacheEntryInfo, CacheSelector } from './model/cache-selector';
export type { EntryTerms } from './model/call';
export { TESTING_CONFIG as ɵTESTING_CONFIG, type VolleyConfig } from './model/config';
export { VOLLEY_ATTEMPT, volleyContext } from './model/context';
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
} from './model/errors';
export type { VolleyFeature } from './model/feature';
export type { RequestOptions, VolleyOptions } from './model/options';
export type { Parser } from './model/parser';
export { Priority } from './model/priority';
export type { NotStoredReason, QueueEvent, QueuedRequest } from './model/queue-event';
export { VolleyResponse, type ResponseSource, type VolleyResponseInit } from './model/response';
export type { RetryPolicy } from './model/retry-policy';
export { VolleyRequest } from './toolbox/volley-request';

export { DefaultRetryPolicy } from './pipeline/retry/default-retry-policy';
export { retryWithPolicy } from './pipeline/retry/retry-with-policy';

export { priorityMerge, type PrioritizedSource } from './pipeline/schedule/priority-merge';

export * from './image/public-api';
export * from './logging/public-api';
export * from './persist/public-api';
export * from './resource/public-api';
export * from './toolbox/public-api';
