import { HttpHandlerFn, HttpRequest, HttpResponse } from '@angular/common/http';
import { Observable, map, of, tap } from 'rxjs';
import { VolleyResponse } from '../api/response';
import { DefaultRetryPolicy } from '../api/retry-policy';
import { Call, toHttpRequest } from '../core/call';
import { Job } from '../core/job';
import { LOW_RANK, Rank, rankOf } from '../core/rank';
import { Stage } from '../core/trace';
import { isCredential } from '../http/credentials';
import { headersOf, unseenVary } from '../http/headers';
import { Engine } from '../pipeline/engine';
import { merge } from '../primitives/merge';
import { BrowserCopies } from './browser-copies';
import { ElementLoads, asBackend } from './element-loads';
import { isImageFile } from './encoded-image';
import { ElementFallback } from './element-fallback';
import { ImageConsumer } from './image-consumer';
import { ImageOptions, ImageVia, ImagesConfig } from './image-options';
import { InterceptorAdditions } from './interceptor-additions';
import { isInline, preload } from './preload';
import { withoutVersion } from './url-version';

/** What a plain `<img>` sends. Every browser that Angular supports reads these formats. */
const ACCEPT = 'image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8';
/** An element shows no progress, so its timeout covers the whole load and must be long. */
const TIMEOUT_MS = 30_000;

/** What to fetch, and for whom. */
export interface ImageOrder {
  readonly url: string;
  readonly consumer: ImageConsumer;
  /** The image's place among other images, if its priority is LOW. */
  readonly ranks: Observable<Rank>;
  /** Whether the image has been invalidated since it was asked for. */
  readonly isInvalidated: () => boolean;
  /** HttpClient's way has failed, and an element is to try. */
  readonly isFallback?: boolean;
}

export interface Download {
  /** Its body is the file's bytes, or the element that has loaded them. */
  readonly response: VolleyResponse<unknown>;
  /** The URL that the interceptors have made. */
  readonly url: string;
  /** Emits whether the interceptors would make the same request again. */
  readonly isCurrent: Observable<boolean>;
  /** The next user may get another image by the same request, as by a cookie. */
  readonly mayBePersonal: boolean;
}

/** Gets an image's bytes through the queue: by HttpClient, or by an element. */
export class ImageFetcher {
  readonly elements = new ElementLoads();
  readonly #additions: InterceptorAdditions;
  readonly #copies: BrowserCopies;
  readonly #fallback: ElementFallback;
  /** Each `isCurrent` by its response's body, for calls that share a request and never see it sent. */
  readonly #isCurrentByBody = new WeakMap<object, Observable<boolean>>();

  constructor(
    private readonly engine: Engine,
    private readonly config: ImagesConfig,
  ) {
    this.#additions = new InterceptorAdditions(engine);
    this.#copies = new BrowserCopies(engine.context.addresses.pageOrigin);
    this.#fallback = new ElementFallback(engine.context.addresses);
  }

  /** The call that an image's options make. Its key does not change when a fallback is taken. */
  toCall(url: string, options: ImageOptions, ranks?: Observable<Rank>): Call {
    const { context, chain } = this.engine;
    const { retryPolicy: queuePolicy } = context.config;
    const { method = 'GET', priority = 'low' } = options;
    const { retryPolicy = queuePolicy && new DefaultRetryPolicy(TIMEOUT_MS, 2, 1) } = options;
    // Reading the header of a blob would take a trip to another process.
    const responseType = chain.backend.lacksBytes ? 'blob' : 'arraybuffer';
    return {
      request: toHttpRequest(method, url, merge(options, { responseType })),
      options: merge(options, { retryPolicy, copy: false }),
      rules: [],
      element: this.#usesHttp(url, options) ? undefined : asBackend(preload(url)),
      ranks: rankOf(priority) > LOW_RANK ? undefined : ranks,
      observe: 'response',
      isImage: true,
    };
  }

  fetch(order: ImageOrder): Observable<Download> {
    const { consumer, ranks, isInvalidated, isFallback } = order;
    const { options, img, onArriving } = consumer;
    const call = this.toCall(order.url, options, ranks);
    const url = call.request.urlWithParams;
    // An image that would have gone through HttpClient may be one user's own.
    const toSrc = (isOthersCopy?: boolean): string =>
      call.element ? url : this.elements.versionOf(url, isInvalidated, isOthersCopy);
    const isDetour = this.mayFallBack(options) && (isFallback || this.#fallback.isMisdirected(url));
    const downloads =
      call.element || isDetour
        ? this.#byElement(call, this.elements.load(url, img, toSrc))
        : this.#byHttp(call, consumer, toSrc);
    return new Observable((out) => {
      downloads.subscribe(out);
      if (onArriving && !out.closed) out.add(this.elements.watch(url, onArriving));
    });
  }

  /** Gives `load`, by which an element loads a source of its own choice, a place in the queue and retries. */
  inPlace(
    url: string,
    options: ImageOptions,
    ranks: Observable<Rank>,
    load: Observable<HTMLImageElement>,
  ): Observable<VolleyResponse<HTMLImageElement>> {
    // Nothing is shared: another element may choose another source.
    const call = this.toCall(url, merge(options, { cache: 'no-store' as const }), ranks);
    return this.engine.run(merge(call, { element: asBackend(load) }));
  }

  /** Whether an image that fails through HttpClient may be tried through an element. */
  mayFallBack(options: ImageOptions): boolean {
    const isMock = this.engine.chain.backend.respondsOnDemand;
    return this.viaOf(options) === 'auto' && (options.method ?? 'GET') === 'GET' && !isMock;
  }

  viaOf({ via }: ImageOptions): ImageVia {
    return via ?? this.config.via ?? 'auto';
  }

  #usesHttp(url: string, options: ImageOptions): boolean {
    const { context, chain } = this.engine;
    const via = this.viaOf(options);
    if (isInline(url)) return false;
    if (chain.backend.isOnlySource || (options.method ?? 'GET') !== 'GET') return true;
    if (via !== 'auto') return via === 'http';
    const { origin } = context.addresses.resolve(url);
    return origin === context.addresses.pageOrigin || !!this.config.httpOrigins?.includes(origin);
  }

  #byElement(call: Call, load: Observable<HTMLImageElement>): Observable<Download> {
    const { url } = this.engine.context.addresses.resolve(call.request.urlWithParams);
    return this.engine
      .run<VolleyResponse<unknown>>(merge(call, { element: asBackend(load) }))
      .pipe(map((response) => ({ response, url, isCurrent: of(true), mayBePersonal: false })));
  }

  #byHttp(
    call: Call,
    { options, hooks, img }: ImageConsumer,
    toSrc: (isOthersCopy: boolean) => string,
  ): Observable<Download> {
    const { addresses } = this.engine.context;
    const { url } = addresses.resolve(call.request.urlWithParams);
    /** The job at the queue, unless an interceptor has responded by itself. */
    let job: Job | undefined;
    let isOwnCurrent: Observable<boolean> | undefined;
    const ask: Stage = (request, next) => {
      const isCurrent = this.#additions.areUnchanged(job!, request);
      const toBackend: HttpHandlerFn = (last) => next(withAccept(last));
      const events = this.#copies.send(job!, request, toBackend);
      const sentTo = addresses.resolve(request.urlWithParams).url;
      const mayHaveToken = request.headers.keys().length > 0 || sentTo !== url;
      // An image that may yet turn out to be a guest's must not be painted as it arrives.
      const load = (isOthersCopy: boolean): Observable<HTMLImageElement> =>
        mayHaveToken
          ? preload(toSrc(isOthersCopy), img)
          : this.elements.load(call.request.urlWithParams, img, () => toSrc(isOthersCopy));
      const fallback = this.mayFallBack(options)
        ? this.#copies.load(job!, request, load)
        : undefined;
      isOwnCurrent = isCurrent;
      return this.#fallback.cover(events, { url, sentTo, mayHaveToken }, fallback).pipe(
        tap((event) => {
          if (event instanceof HttpResponse)
            this.#isCurrentByBody.set(Object(event.body), isCurrent);
        }),
      );
    };
    const send: Stage = (request, next) =>
      hooks?.send ? hooks.send(request, (amended) => ask(amended, next)) : ask(request, next);
    const parse: Call['parse'] = (response, terms) => {
      hooks?.parse?.(response, terms);
      if (!isImageFile(response.body, headersOf(response)['content-type'])) terms.store = false;
      return response.body;
    };
    const toDownload = (response: VolleyResponse<unknown>): Download => {
      const isStored = job && response.source !== 'network';
      const isSourceCurrent = isStored
        ? this.#additions.areUnchanged(job!)
        : this.#isCurrentByBody.get(Object(response.body));
      const isCurrent = isSourceCurrent ?? isOwnCurrent ?? of(false);
      const mayBePersonal = !job || this.#mayBePersonal(job, response);
      return { response, url: job?.url ?? url, isCurrent, mayBePersonal };
    };
    return this.engine
      .run<VolleyResponse<unknown>>(merge(call, { send, parse }), (atQueue) => (job = atQueue))
      .pipe(map(toDownload));
  }

  #mayBePersonal(
    { request, url, partition, options }: Job,
    response: VolleyResponse<unknown>,
  ): boolean {
    const { addresses, hasPartition } = this.engine.context;
    const unseen = unseenVary(request, headersOf(response));
    if (partition === null && unseen.some((name) => isCredential(name) || name === '*'))
      return true;
    if (hasPartition || options.ttl !== undefined) return false;
    // An element hides its redirects, but the fallback has most likely met a redirect.
    const isFallback = response.body instanceof Element;
    const isRedirected = addresses.resolve(withoutVersion(response.url ?? url)).url !== url;
    return unseen.length > 0 || isFallback || isRedirected;
  }
}

function withAccept(request: HttpRequest<unknown>): HttpRequest<unknown> {
  const hasOwn = request.headers.has('Accept');
  return hasOwn ? request : request.clone({ setHeaders: { Accept: ACCEPT } });
}
