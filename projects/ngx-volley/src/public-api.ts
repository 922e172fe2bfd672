export { provideVolley } from './provider';
export { VolleyModule } from './volley.module';

export type { CacheEntryInfo, CacheSelector } from './model/cache-selector';
export type { EntryTerms } from './model/call';
export {
  TESTING_CONFIG as ɵTESTING_CONFIG,
  type VolleyConfig,
  type VolleyFeature,
} from './model/config';
export * from './model/errors';
export { VOLLEY_ATTEMPT, volleyContext } from './model/http-context';
export type { QueueStats } from './model/monitor';
export type { OptimisticUpdate, RequestOptions, VolleyOptions } from './model/options';
export type { Parser } from './model/parser';
export { Priority } from './model/priority';
export type { NotStoredReason, QueueEvent, QueuedRequest } from './model/queue-event';
export { VolleyResponse, type ResponseSource, type VolleyResponseInit } from './model/response';
export { DefaultRetryPolicy, type RetryPolicy } from './model/retry-policy';

export type { CacheEntry, CacheStore } from './cache/cache-entry';

export { withAuthRefresh } from './auth/with-auth-refresh';
export { retryWithPolicy } from './pipeline/retry/retry-by-policy';
export { priorityMerge, type PrioritizedSource } from './pipeline/schedule/priority-merge';

export type { CacheEntryOptions, QueueCache } from './service/queue-cache';
export { RequestQueueService } from './service/request-queue.service';

export { volleyInterceptor } from './interceptor/interceptor';

export type { VolleyRule } from './rules/rule';
export { withRules } from './rules/with-rules';

export { ClearCacheRequest } from './toolbox/clear-cache-request';
export type { FormFields } from './toolbox/form';
export { JsonArrayRequest, JsonObjectRequest, JsonRequest } from './toolbox/json-request';
export type { NetworkResponse } from './toolbox/network-response';
export { StringRequest } from './toolbox/string-request';
export { VolleyRequest, type VolleyRequestOptions } from './toolbox/volley-request';

export type * from './resource/resource-types';
export { volleyResource } from './resource/volley-resource';

export type * from './pages/pages-types';
export { volleyPages } from './pages/volley-pages';

export { ImageLoader } from './image/image-loader';
export type * from './image/image-options';
export { ImageRequest } from './image/image-request';
export { NetworkImageDirective } from './image/network-image.directive';
export { withImages } from './image/with-images';

export { withPersistentCache, type PersistentCacheOptions } from './persist/with-persistent-cache';

export { Outbox, type OutboxEntry } from './outbox/outbox';
export { withOutbox, type OutboxOptions } from './outbox/with-outbox';

export { withLogging, type LoggingOptions } from './logging/with-logging';
// Private: the devtools say the same things, and keep the same secrets.
export { markerOf as ɵmarkerOf } from './logging/marker';
export { redactUrl as ɵredactUrl } from './logging/redact';
