export { provideVolley } from './provider';
export { VolleyModule } from './volley.module';

export type { CacheEntryInfo, CacheSelector, NamedEntries } from './api/cache-selector';
export type { VolleyConfig, VolleyFeature } from './api/config';
export * from './api/errors';
export type { NotStoredReason, QueueEvent, QueuedRequest } from './api/events';
export { VOLLEY_ATTEMPT, volleyContext } from './api/http-context';
export type {
  CreatedItem,
  EntryTerms,
  OptimisticContext,
  OptimisticUpdate,
  RequestOptions,
  VolleyOptions,
} from './api/options';
export type { OfflineBody, OfflineContext } from './api/offline';
export type { Parser } from './api/parser';
export { Priority } from './api/priority';
export { VolleyResponse, type ResponseSource, type VolleyResponseInit } from './api/response';
export { DefaultRetryPolicy, type RetryPolicy } from './api/retry-policy';
export type { QueueStats } from './api/stats';

export type { CacheEntry, CacheStore } from './cache/cache-entry';

export { withAuthRefresh } from './auth/with-auth-refresh';
export { retryWithPolicy } from './pipeline/retry/retry-by-policy';
export { priorityMerge, type PrioritizedSource } from './scheduler/priority-merge';

export type { CacheEntryOptions, QueueCache } from './service/queue-cache';
export type { PrefetchOptions } from './service/prefetch';
export { RequestQueueService } from './service/request-queue.service';

export { volleyInterceptor } from './interceptor/interceptor';

export { graphQlCacheKey } from './rules/graphql-cache-key';
export { restCollection, type RestCollectionOptions } from './rules/rest-collection';
export type { VolleyRule } from './rules/rule';
export { withRules } from './rules/with-rules';

export { ClearCacheRequest } from './toolbox/clear-cache-request';
export type { FormFields } from './toolbox/form';
export { JsonArrayRequest, JsonObjectRequest, JsonRequest } from './toolbox/json-request';
export type { NetworkResponse } from './toolbox/network-response';
export { StringRequest } from './toolbox/string-request';
export { VolleyRequest, type VolleyRequestOptions } from './toolbox/volley-request';

export type * from './resource/mutation-types';
export { optimisticUpdate } from './resource/optimistic-update';
export { volleyMutation } from './resource/volley-mutation';
export type { VolleyPagesOptions, VolleyPagesRef } from './resource/pages-types';
export type {
  VolleyResourceOptions,
  VolleyResourceRef,
  VolleyResourceRequest,
} from './resource/resource-types';
export { volleyPages } from './resource/volley-pages';
export { volleyResource } from './resource/volley-resource';

export { ImageLoader } from './image/image-loader';
export type * from './image/image-options';
export { ImageRequest } from './image/image-request';
export { NetworkImageDirective } from './image/network-image.directive';
export { withImages } from './image/with-images';

export { withPersistentCache, type PersistentCacheOptions } from './persist/with-persistent-cache';

export { Outbox, type OutboxEntry, type SentWrite, type WaitReason } from './outbox/outbox';
export { withOutbox, type OutboxOptions } from './outbox/with-outbox';

export { withLogging, type LoggingOptions } from './logging/with-logging';

// Private: for the entry points `testing`, `devtools` and `router`.
export { TESTING_CONFIG as ɵTESTING_CONFIG } from './core/tokens';
export { markerOf as ɵmarkerOf } from './logging/marker';
export { redactUrl as ɵredactUrl } from './logging/redact';
export type { Destination as ɵDestination } from './navigation/destination';
export { Navigations as ɵNavigations } from './navigation/navigations';
export {
  navigationSettings as ɵnavigationSettings,
  type InstantNavigationOptions as ɵInstantNavigationOptions,
} from './navigation/options';
