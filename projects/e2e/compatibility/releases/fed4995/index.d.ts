import * as _angular_core from '@angular/core';
import {
  Provider,
  EnvironmentProviders,
  InjectionToken,
  OnChanges,
  OnDestroy,
  ModuleWithProviders,
  Signal,
  ValueEqualityFn,
  Injector,
  ResourceRef,
} from '@angular/core';
import {
  HttpErrorResponse,
  HttpHeaders,
  HttpParams,
  HttpContext,
  HttpResponse,
  HttpContextToken,
  HttpRequest,
  HttpEvent,
  HttpHandlerFn,
  HttpProgressEvent,
} from '@angular/common/http';
import {
  Observable,
  MonoTypeOperatorFunction,
  ObservableInput,
  OperatorFunction,
  Subscription,
} from 'rxjs';
interface RetryPolicy {
  timeoutMs(attempt: number): number;
  retryDelayMs(failure: { attempt: number; error: unknown }): number | null;
}
declare class DefaultRetryPolicy implements RetryPolicy {
  readonly initialTimeoutMs: number;
  readonly maxNumRetries: number;
  readonly backoffMultiplier: number;
  constructor(initialTimeoutMs?: number, maxNumRetries?: number, backoffMultiplier?: number);
  timeoutMs(attempt: number): number;
  retryDelayMs({ attempt }: { attempt: number; error: unknown }): number | null;
}
interface VolleyConfig {
  maxConcurrent?: number | 'auto';
  maxQueued?: number;
  retryPolicy?: RetryPolicy | null;
  memoryCacheBytes?: number;
  partition?: () => string | null;
}
interface VolleyFeature {
  readonly ɵproviders: (config: VolleyConfig) => (Provider | EnvironmentProviders)[];
}
declare const TESTING_CONFIG: InjectionToken<VolleyConfig>;
declare function provideVolley(
  config?: VolleyConfig,
  ...features: VolleyFeature[]
): EnvironmentProviders;
type VolleyErrorKind =
  | 'timeout'
  | 'network'
  | 'no-connection'
  | 'auth'
  | 'client'
  | 'server'
  | 'parse'
  | 'cancelled'
  | 'queue-full'
  | 'invalid'
  | (string & {});
interface VolleyErrorInit {
  kind?: VolleyErrorKind;
  message?: string;
  attempts?: number;
  networkTimeMs?: number;
  cause?: unknown;
  error?: unknown;
  headers?: HttpHeaders;
  status?: number;
  statusText?: string;
  url?: string | null;
}
declare class VolleyError extends HttpErrorResponse {
  readonly kind: VolleyErrorKind;
  readonly attempts: number;
  readonly networkTimeMs: number;
  readonly cause: unknown;
  readonly message: string;
  constructor(init?: VolleyErrorInit);
}
declare class RequestTimeoutError extends VolleyError {
  readonly kind: VolleyErrorKind;
}
declare class NetworkError extends VolleyError {
  readonly kind: VolleyErrorKind;
}
declare class NoConnectionError extends NetworkError {
  readonly kind: VolleyErrorKind;
}
declare class AuthFailureError extends VolleyError {
  readonly kind: VolleyErrorKind;
}
declare class ClientError extends VolleyError {
  readonly kind: VolleyErrorKind;
}
declare class ServerError extends VolleyError {
  readonly kind: VolleyErrorKind;
}
declare class ParseError extends VolleyError {
  readonly kind: VolleyErrorKind;
}
declare const Priority: {
  readonly LOW: 'low';
  readonly NORMAL: 'normal';
  readonly HIGH: 'high';
  readonly IMMEDIATE: 'immediate';
};
type Priority = (typeof Priority)[keyof typeof Priority];
interface CacheEntryInfo {
  readonly key: string;
  readonly url: string;
  readonly tags: readonly string[];
  readonly bytes: number;
  readonly storedAt: number;
  readonly freshUntil: number;
  readonly usableUntil: number;
  readonly standInUntil: number;
  readonly mustRevalidate: boolean;
  readonly invalidatedAt?: number;
}
type CacheSelector =
  | {
      readonly url: string;
    }
  | {
      readonly tag: string;
    }
  | ((entry: CacheEntryInfo) => boolean);
interface CacheLifetime {
  ttl?: number;
  softTtl?: number;
}
interface OptimisticUpdate {
  readonly which:
    | {
        readonly url: string;
      }
    | {
        readonly tag: string;
      };
  readonly update: (value: any) => unknown;
}
interface VolleyOptions extends CacheLifetime {
  priority?: Priority | 'auto';
  tag?: unknown;
  signal?: AbortSignal;
  runToCompletion?: boolean;
  timeout?: number;
  cacheKey?: string;
  cache?: RequestCache;
  staleIfError?: number;
  cacheTags?: readonly string[];
  invalidates?: readonly CacheSelector[];
  optimistic?: readonly OptimisticUpdate[];
  copy?: boolean;
  retryPolicy?: RetryPolicy | null;
  shouldRetryServerErrors?: boolean;
  idempotent?: boolean;
  durable?: boolean;
  waitForNetwork?: boolean;
  skipAuthRefresh?: boolean;
}
interface RequestOptions extends VolleyOptions {
  body?: unknown;
  headers?: HttpHeaders | Record<string, string | string[]>;
  params?:
    HttpParams | Record<string, string | number | boolean | readonly (string | number | boolean)[]>;
  context?: HttpContext;
  reportProgress?: boolean;
  reportUploadProgress?: boolean;
  reportDownloadProgress?: boolean;
  withCredentials?: boolean;
  credentials?: RequestCredentials;
  keepalive?: boolean;
  mode?: RequestMode;
  redirect?: RequestRedirect;
  referrer?: string;
  referrerPolicy?: ReferrerPolicy;
  integrity?: string;
  transferCache?:
    | {
        includeHeaders?: string[];
      }
    | boolean;
}
type ScaleType = 'center-inside' | 'center-crop' | 'fit-xy';
type ImageVia = 'auto' | 'http' | 'native';
interface ImageOptions extends Omit<RequestOptions, 'softTtl' | 'copy' | 'runToCompletion'> {
  method?: string;
  maxWidth?: number;
  maxHeight?: number;
  scaleType?: ScaleType;
  via?: ImageVia;
}
interface ImageElementOptions extends ImageOptions {
  defaultImage?: string | null;
  errorImage?: string | null;
  loaded?: (image: ShownImage) => void;
  failed?: (error: VolleyError) => void;
}
interface ShownImage {
  readonly src: string;
  readonly width: number;
  readonly height: number;
}
interface LoadedImage extends ShownImage {
  release(): void;
}
interface CachedImage extends LoadedImage {
  readonly bytes: number;
}
interface ImageCache {
  get(key: string): CachedImage | undefined;
  set(key: string, image: CachedImage): unknown;
  delete(key: string): unknown;
}
interface ImagesConfig {
  httpOrigins?: readonly string[];
  via?: ImageVia;
  memoryBytes?: number;
  cache?: ImageCache;
  urlFor?: (url: string, widthPx: number) => string;
}
declare class NetworkImageDirective implements OnChanges, OnDestroy {
  readonly networkImage: _angular_core.InputSignal<string | null | undefined>;
  readonly defaultImage: _angular_core.InputSignal<string | null | undefined>;
  readonly errorImage: _angular_core.InputSignal<string | null | undefined>;
  readonly priority: _angular_core.InputSignal<Priority | undefined>;
  readonly tag: _angular_core.InputSignal<unknown>;
  readonly cacheKey: _angular_core.InputSignal<string | null | undefined>;
  readonly maxWidth: _angular_core.InputSignalWithTransform<
    number | undefined,
    string | number | null | undefined
  >;
  readonly maxHeight: _angular_core.InputSignalWithTransform<
    number | undefined,
    string | number | null | undefined
  >;
  readonly scaleType: _angular_core.InputSignal<ScaleType | undefined>;
  readonly via: _angular_core.InputSignal<ImageVia | undefined>;
  readonly loaded: _angular_core.OutputEmitterRef<ShownImage>;
  readonly failed: _angular_core.OutputEmitterRef<VolleyError>;
  private readonly img;
  private readonly loader;
  private binding?;
  constructor();
  ngOnChanges(): void;
  ngOnDestroy(): void;
  static ɵfac: _angular_core.ɵɵFactoryDeclaration<NetworkImageDirective, never>;
  static ɵdir: _angular_core.ɵɵDirectiveDeclaration<
    NetworkImageDirective,
    'img[networkImage]',
    never,
    {
      networkImage: {
        alias: 'networkImage';
        required: true;
        isSignal: true;
      };
      defaultImage: {
        alias: 'defaultImage';
        required: false;
        isSignal: true;
      };
      errorImage: {
        alias: 'errorImage';
        required: false;
        isSignal: true;
      };
      priority: {
        alias: 'priority';
        required: false;
        isSignal: true;
      };
      tag: {
        alias: 'tag';
        required: false;
        isSignal: true;
      };
      cacheKey: {
        alias: 'cacheKey';
        required: false;
        isSignal: true;
      };
      maxWidth: {
        alias: 'maxWidth';
        required: false;
        isSignal: true;
      };
      maxHeight: {
        alias: 'maxHeight';
        required: false;
        isSignal: true;
      };
      scaleType: {
        alias: 'scaleType';
        required: false;
        isSignal: true;
      };
      via: {
        alias: 'via';
        required: false;
        isSignal: true;
      };
    },
    {
      loaded: 'loaded';
      failed: 'failed';
    },
    never,
    never,
    true,
    never
  >;
}
declare class VolleyModule {
  static forRoot(
    config?: VolleyConfig,
    ...features: VolleyFeature[]
  ): ModuleWithProviders<VolleyModule>;
  static ɵfac: _angular_core.ɵɵFactoryDeclaration<VolleyModule, never>;
  static ɵmod: _angular_core.ɵɵNgModuleDeclaration<
    VolleyModule,
    never,
    [typeof NetworkImageDirective],
    [typeof NetworkImageDirective]
  >;
  static ɵinj: _angular_core.ɵɵInjectorDeclaration<VolleyModule>;
}
type ResponseSource = 'network' | 'memory' | 'disk';
interface VolleyResponseInit<T> {
  body?: T | null;
  headers?: HttpHeaders;
  status?: number;
  statusText?: string;
  url?: string | null;
  redirected?: boolean;
  responseType?: ResponseType;
  source?: ResponseSource;
  intermediate?: boolean;
  stale?: boolean;
  networkTimeMs?: number;
}
declare class VolleyResponse<T> extends HttpResponse<T> {
  readonly source: ResponseSource;
  readonly intermediate: boolean;
  readonly stale: boolean;
  readonly networkTimeMs: number;
  constructor(init?: VolleyResponseInit<T>);
  clone(update?: Omit<VolleyResponseInit<T>, 'body'>): VolleyResponse<T>;
  clone<V>(update: VolleyResponseInit<V>): VolleyResponse<V>;
}
type NotStoredReason =
  | 'no-store'
  | 'status'
  | 'no-freshness'
  | 'vary'
  | 'needs-partition'
  | 'cross-origin'
  | 'redirected'
  | 'outdated'
  | 'declined'
  | 'not-copyable'
  | 'too-large'
  | 'picture'
  | 'element'
  | 'not-a-read'
  | (string & {});
interface QueuedRequest {
  readonly method: string;
  readonly url: string;
  readonly tag: unknown;
  readonly priority: Priority;
}
type QueueEventDetail =
  | {
      readonly type: 'queued';
    }
  | {
      readonly type: 'rule';
      readonly rule: string;
      readonly options: readonly string[];
    }
  | {
      readonly type: 'cache-hit';
      readonly source: ResponseSource;
      readonly stale: boolean;
    }
  | {
      readonly type: 'cache-miss';
    }
  | {
      readonly type: 'joined';
      readonly leaderId: number;
    }
  | {
      readonly type: 'turned-away';
    }
  | {
      readonly type: 'attempt';
      readonly attempt: number;
    }
  | {
      readonly type: 'retry';
      readonly error: unknown;
      readonly delayMs?: number;
    }
  | {
      readonly type: 'stored';
    }
  | {
      readonly type: 'not-stored';
      readonly reason: NotStoredReason;
    }
  | {
      readonly type: 'finished';
      readonly outcome: 'success' | 'error' | 'cancelled';
      readonly attempts: number;
      readonly networkTimeMs: number;
      readonly status?: number;
      readonly source?: ResponseSource;
      readonly error?: unknown;
    };
type QueueEvent = QueuedRequest & {
  readonly id: number;
  readonly time: number;
} & QueueEventDetail;
interface EntryTerms extends CacheLifetime {
  store?: boolean;
}
declare const VOLLEY_ATTEMPT: HttpContextToken<number>;
declare function volleyContext(options?: VolleyOptions, context?: HttpContext): HttpContext;
interface QueueStats {
  readonly queued: number;
  readonly inFlight: number;
  readonly requests: number;
  readonly succeeded: number;
  readonly failed: number;
  readonly cancelled: number;
  readonly joined: number;
  readonly retries: number;
  readonly cacheHits: number;
  readonly cacheMisses: number;
  readonly hitRate: number;
  readonly bytesByHost: Readonly<Record<string, number>>;
}
type SchemaResult<T> =
  | {
      readonly value: T;
      readonly issues?: undefined;
    }
  | {
      readonly issues: readonly {
        readonly message: string;
        readonly path?: readonly (
          | PropertyKey
          | {
              readonly key: PropertyKey;
            }
        )[];
      }[];
    };
type Parser<T, Body = unknown> =
  | {
      readonly '~standard': {
        readonly validate: (value: unknown) => SchemaResult<T> | Promise<SchemaResult<T>>;
      };
    }
  | ((body: Body) => T | Promise<T>);
interface CacheEntry extends CacheEntryInfo {
  readonly status: number;
  readonly statusText: string;
  readonly responseUrl: string | null;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: unknown;
}
interface CacheStore {
  get(key: string): CacheEntry | undefined | Promise<CacheEntry | undefined>;
  put(entry: CacheEntry): void | Promise<void>;
  invalidate(matches: (entry: CacheEntryInfo) => boolean, time: number): void | Promise<void>;
  remove(matches: (entry: CacheEntryInfo) => boolean): void | Promise<void>;
  clear(): void | Promise<void>;
}
declare function withAuthRefresh(
  refresh: () => Observable<unknown> | Promise<unknown>,
  options?: {
    origins?: readonly string[];
    timeoutMs?: number;
  },
): VolleyFeature;
declare function retryWithPolicy<T>(policy: RetryPolicy | null): MonoTypeOperatorFunction<T>;
interface PrioritizedSource<T> {
  priority?: Priority;
  source: ObservableInput<T>;
}
declare function priorityMerge<T>(concurrency: number): OperatorFunction<PrioritizedSource<T>, T>;
interface CacheEntryOptions extends RequestOptions {
  method?: string;
  responseType?: 'json' | 'text' | 'blob' | 'arraybuffer';
}
interface QueueCache {
  get<T = unknown>(url: string, options?: CacheEntryOptions): T | undefined;
  put(url: string, body: unknown, options?: CacheEntryOptions): void;
  invalidate(which: CacheSelector): Promise<void>;
  remove(which: CacheSelector): Promise<void>;
  clear(): Promise<void>;
  entries(): CacheEntryInfo[];
}
type FormValue = string | number | boolean | null | undefined;
type FormFields = Readonly<Record<string, FormValue | readonly FormValue[]>>;
interface NetworkResponse {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly status: number;
  readonly headers: HttpHeaders;
  readonly url: string | null;
  readonly cache: EntryTerms;
  text(): string;
  json(): unknown;
}
interface VolleyRequestOptions<T = unknown, Parsed = any> extends RequestOptions {
  method?: string;
  form?: FormFields;
  parse?: Parser<T, Parsed>;
}
declare abstract class VolleyRequest<T> {
  readonly url: string;
  readonly options: VolleyRequestOptions<T>;
  protected readonly isBinary: boolean;
  constructor(url: string, options?: VolleyRequestOptions<T>);
  abstract parseNetworkResponse(response: NetworkResponse): T | Promise<T>;
  parseNetworkError(error: VolleyError): unknown;
  getHeaders(): RequestOptions['headers'];
  getParams(): FormFields | undefined;
  getBody(): unknown;
  getBodyContentType(): string | undefined;
  getPriority(): RequestOptions['priority'];
  getCacheKey(): string | undefined;
}
type Options<Observe, Type> = RequestOptions &
  (Observe extends 'body'
    ? {
        observe?: 'body';
      }
    : {
        observe: Observe;
      }) &
  (Type extends 'json'
    ? {
        responseType?: 'json';
      }
    : {
        responseType: Type;
      });
type With<Args extends unknown[], O, T, More = unknown> = [...Args, options: Options<O, T> & More];
interface TypedCalls<Args extends unknown[]> {
  <T>(
    ...args: With<
      Args,
      'body',
      'json',
      {
        parse: Parser<T>;
      }
    >
  ): Observable<T>;
  <T>(
    ...args: With<
      Args,
      'response',
      'json',
      {
        parse: Parser<T>;
      }
    >
  ): Observable<VolleyResponse<T>>;
  <T>(
    ...args: With<
      Args,
      'events',
      'json',
      {
        parse: Parser<T>;
      }
    >
  ): Observable<HttpEvent<T>>;
  <T>(
    ...args: With<
      Args,
      'body',
      'text',
      {
        parse: Parser<T, string>;
      }
    >
  ): Observable<T>;
  <T>(
    ...args: With<
      Args,
      'response',
      'text',
      {
        parse: Parser<T, string>;
      }
    >
  ): Observable<VolleyResponse<T>>;
  <T>(
    ...args: With<
      Args,
      'events',
      'text',
      {
        parse: Parser<T, string>;
      }
    >
  ): Observable<HttpEvent<T>>;
  (...args: With<Args, 'body', 'arraybuffer'>): Observable<ArrayBuffer>;
  (...args: With<Args, 'response', 'arraybuffer'>): Observable<VolleyResponse<ArrayBuffer>>;
  (...args: With<Args, 'events', 'arraybuffer'>): Observable<HttpEvent<ArrayBuffer>>;
  (...args: With<Args, 'body', 'blob'>): Observable<Blob>;
  (...args: With<Args, 'response', 'blob'>): Observable<VolleyResponse<Blob>>;
  (...args: With<Args, 'events', 'blob'>): Observable<HttpEvent<Blob>>;
  (...args: With<Args, 'body', 'text'>): Observable<string>;
  (...args: With<Args, 'response', 'text'>): Observable<VolleyResponse<string>>;
  (...args: With<Args, 'events', 'text'>): Observable<HttpEvent<string>>;
  <T = Object>(...args: With<Args, 'response', 'json'>): Observable<VolleyResponse<T>>;
  <T = Object>(...args: With<Args, 'events', 'json'>): Observable<HttpEvent<T>>;
  <T = Object>(...args: [...Args, options?: Options<'body', 'json'>]): Observable<T>;
}
interface AnyOptions extends RequestOptions {
  observe?: 'body' | 'response' | 'events';
  responseType?: 'json' | 'text' | 'blob' | 'arraybuffer';
  parse?: Parser<unknown, any>;
}
type HttpMethod<Args extends unknown[]> = TypedCalls<Args> &
  (<T = Object>(...args: [...Args, options?: Omit<AnyOptions, 'parse'>]) => Observable<T>);
type RequestMethod = (<T>(request: HttpRequest<any>) => Observable<HttpEvent<T>>) &
  TypedCalls<[method: string, url: string]> &
  ((method: string, url: string, options?: AnyOptions) => Observable<any>);
declare class RequestQueueService {
  private readonly engine;
  readonly cache: QueueCache;
  readonly events: Observable<QueueEvent>;
  readonly stats: Signal<QueueStats>;
  readonly request: RequestMethod;
  readonly get: HttpMethod<[url: string]>;
  readonly head: HttpMethod<[url: string]>;
  readonly options: HttpMethod<[url: string]>;
  readonly delete: HttpMethod<[url: string]>;
  readonly post: HttpMethod<[url: string, body: unknown]>;
  readonly put: HttpMethod<[url: string, body: unknown]>;
  readonly patch: HttpMethod<[url: string, body: unknown]>;
  add<T>(request: VolleyRequest<T>): Observable<VolleyResponse<T>>;
  cancelAll(filter: (request: QueuedRequest) => boolean): void;
  cancelAll(tag?: unknown): void;
  stop(): void;
  start(): void;
  private withoutBody;
  private withBody;
  private send;
  static ɵfac: _angular_core.ɵɵFactoryDeclaration<RequestQueueService, never>;
  static ɵprov: _angular_core.ɵɵInjectableDeclaration<RequestQueueService>;
}
declare function volleyInterceptor(
  request: HttpRequest<unknown>,
  next: HttpHandlerFn,
): Observable<HttpEvent<unknown>>;
interface VolleyRule extends Pick<
  VolleyOptions,
  | 'ttl'
  | 'softTtl'
  | 'staleIfError'
  | 'cache'
  | 'cacheTags'
  | 'copy'
  | 'waitForNetwork'
  | 'priority'
  | 'tag'
  | 'runToCompletion'
  | 'timeout'
  | 'retryPolicy'
  | 'shouldRetryServerErrors'
  | 'idempotent'
  | 'skipAuthRefresh'
  | 'invalidates'
> {
  match: string | RegExp | ((request: HttpRequest<any>) => boolean);
  cacheKey?: (request: HttpRequest<any>) => string | undefined;
}
declare function withRules(...rules: VolleyRule[]): VolleyFeature;
declare class ClearCacheRequest extends VolleyRequest<null> {
  constructor();
  parseNetworkResponse(): null;
}
declare class JsonRequest<T = unknown> extends VolleyRequest<T> {
  parseNetworkResponse(response: NetworkResponse): T | Promise<T>;
  getBodyContentType(): string | undefined;
}
declare class JsonObjectRequest<T = Record<string, unknown>> extends JsonRequest<T> {
  parseNetworkResponse(response: NetworkResponse): T | Promise<T>;
}
declare class JsonArrayRequest<Item = unknown> extends JsonRequest<Item[]> {
  parseNetworkResponse(response: NetworkResponse): Item[] | Promise<Item[]>;
}
declare class StringRequest<T = string> extends VolleyRequest<T> {
  constructor(url: string, options?: VolleyRequestOptions<T, string>);
  parseNetworkResponse(response: NetworkResponse): T | Promise<T>;
}
interface VolleyResourceRequest extends RequestOptions {
  url: string;
  method?: string;
  responseType?: 'json' | 'text' | 'blob' | 'arraybuffer';
}
interface VolleyResourceOptions<T, Body = unknown> extends VolleyOptions {
  defaultValue?: NoInfer<T>;
  parse?: Parser<T, Body>;
  equal?: ValueEqualityFn<NoInfer<T>>;
  injector?: Injector;
  debugName?: string;
  refreshOnFocus?: boolean;
  refreshOnReconnect?: boolean;
  refreshIntervalMs?: number | ((value: NoInfer<T> | undefined) => number | undefined);
  keepPreviousValue?: boolean;
}
interface VolleyResourceRef<T> extends ResourceRef<T> {
  readonly stale: Signal<boolean>;
  readonly refreshError: Signal<Error | undefined>;
  readonly headers: Signal<HttpHeaders | undefined>;
  readonly statusCode: Signal<number | undefined>;
  readonly progress: Signal<HttpProgressEvent | undefined>;
  hasValue(
    this: T extends undefined ? this : never,
  ): this is VolleyResourceRef<Exclude<T, undefined>>;
  hasValue(): boolean;
}
declare function volleyResource<T = unknown>(
  request: () => string | VolleyResourceRequest | undefined,
  options: VolleyResourceOptions<T, any> & {
    defaultValue: NoInfer<T>;
  },
): VolleyResourceRef<T>;
declare function volleyResource<T = unknown>(
  request: () => string | VolleyResourceRequest | undefined,
  options?: VolleyResourceOptions<T, any>,
): VolleyResourceRef<T | undefined>;
interface VolleyPagesOptions<T, Body = unknown> extends Omit<
  VolleyResourceOptions<T, Body>,
  'cacheKey' | 'defaultValue' | 'equal' | 'refreshIntervalMs'
> {
  next: (page: NoInfer<T>, index: number) => string | VolleyResourceRequest | null | undefined;
  refreshIntervalMs?: number | ((pages: readonly NoInfer<T>[]) => number | undefined);
}
interface VolleyPagesRef<T> {
  readonly pages: Signal<readonly T[]>;
  readonly hasMore: Signal<boolean>;
  readonly isLoading: Signal<boolean>;
  readonly error: Signal<Error | undefined>;
  readonly stale: Signal<boolean>;
  loadMore(): void;
  reload(): void;
}
declare function volleyPages<T = unknown>(
  request: () => string | VolleyResourceRequest | undefined,
  options: VolleyPagesOptions<T, any>,
): VolleyPagesRef<T>;
declare class ImageLoader {
  private readonly pipeline;
  private readonly bindings;
  private viewport?;
  constructor();
  get(url: string, options?: ImageOptions): Observable<LoadedImage>;
  isCached(url: string, options?: ImageOptions): boolean;
  prefetch(url: string, options?: ImageOptions): Subscription;
  into(
    img: HTMLImageElement,
    url: string | null | undefined,
    options?: ImageElementOptions,
  ): Subscription;
  private quietly;
  static ɵfac: _angular_core.ɵɵFactoryDeclaration<ImageLoader, never>;
  static ɵprov: _angular_core.ɵɵInjectableDeclaration<ImageLoader>;
}
declare class ImageRequest extends VolleyRequest<LoadedImage> {
  readonly options: ImageOptions & Pick<VolleyRequestOptions, 'form'>;
  constructor(url: string, options?: ImageOptions & Pick<VolleyRequestOptions, 'form'>);
  parseNetworkResponse(): never;
}
declare function withImages(config?: ImagesConfig): VolleyFeature;
interface PersistentCacheOptions {
  name?: string;
  maxBytes?: number;
  version?: string | number;
  store?: CacheStore;
}
declare function withPersistentCache(options?: PersistentCacheOptions): VolleyFeature;
interface OutboxEntry {
  readonly id: number;
  readonly method: string;
  readonly url: string;
  readonly body: unknown;
  readonly state: 'waiting' | 'sending' | 'failed';
  readonly error: VolleyError | undefined;
  readonly saved: boolean;
}
declare abstract class Outbox {
  abstract readonly entries: Signal<readonly OutboxEntry[]>;
  abstract retry(id: number): Promise<void>;
  abstract discard(id: number): Promise<void>;
  abstract clear(): Promise<void>;
}
interface OutboxOptions {
  name?: string;
  maxBytes?: number;
}
declare function withOutbox(options?: OutboxOptions): VolleyFeature;
interface LoggingOptions {
  slowRequestMs?: number;
}
declare function withLogging(options?: LoggingOptions): VolleyFeature;
declare function markerOf(event: QueueEvent): string;
declare function redactUrl(url: string, mayShow?: RegExp): string;
export {
  AuthFailureError,
  ClearCacheRequest,
  ClientError,
  DefaultRetryPolicy,
  ImageLoader,
  ImageRequest,
  JsonArrayRequest,
  JsonObjectRequest,
  JsonRequest,
  NetworkError,
  NetworkImageDirective,
  NoConnectionError,
  Outbox,
  ParseError,
  Priority,
  RequestQueueService,
  RequestTimeoutError,
  ServerError,
  StringRequest,
  VOLLEY_ATTEMPT,
  VolleyError,
  VolleyModule,
  VolleyRequest,
  VolleyResponse,
  priorityMerge,
  provideVolley,
  retryWithPolicy,
  volleyContext,
  volleyInterceptor,
  volleyPages,
  volleyResource,
  withAuthRefresh,
  withImages,
  withLogging,
  withOutbox,
  withPersistentCache,
  withRules,
  TESTING_CONFIG as ɵTESTING_CONFIG,
  markerOf as ɵmarkerOf,
  redactUrl as ɵredactUrl,
};
export type {
  CacheEntry,
  CacheEntryInfo,
  CacheEntryOptions,
  CacheSelector,
  CacheStore,
  CachedImage,
  EntryTerms,
  FormFields,
  ImageCache,
  ImageElementOptions,
  ImageOptions,
  ImageVia,
  ImagesConfig,
  LoadedImage,
  LoggingOptions,
  NetworkResponse,
  NotStoredReason,
  OptimisticUpdate,
  OutboxEntry,
  OutboxOptions,
  Parser,
  PersistentCacheOptions,
  PrioritizedSource,
  QueueCache,
  QueueEvent,
  QueueStats,
  QueuedRequest,
  RequestOptions,
  ResponseSource,
  RetryPolicy,
  ScaleType,
  ShownImage,
  VolleyConfig,
  VolleyErrorInit,
  VolleyErrorKind,
  VolleyFeature,
  VolleyOptions,
  VolleyPagesOptions,
  VolleyPagesRef,
  VolleyRequestOptions,
  VolleyResourceOptions,
  VolleyResourceRef,
  VolleyResourceRequest,
  VolleyResponseInit,
  VolleyRule,
};
