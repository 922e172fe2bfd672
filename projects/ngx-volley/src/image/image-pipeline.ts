import { HttpResponse } from '@angular/common/http';
import {
  DestroyRef,
  InjectionToken,
  PendingTasks,
  inject,
  runInInjectionContext,
  untracked,
} from '@angular/core';
import { EMPTY, Observable, Subject, Subscriber, Subscription, map, noop, of } from 'rxjs';
import { VolleyResponse } from '../api/response';
import { DefaultRetryPolicy } from '../api/retry-policy';
import { CacheChange } from '../core/cache-change';
import { Call, toHttpRequest } from '../core/call';
import { aliasesOf } from '../core/entry-tags';
import { Job } from '../core/job';
import { LOW_RANK, Rank, rankOf } from '../core/rank';
import { bareUrl } from '../http/address';
import { headersOf } from '../http/headers';
import { Engine } from '../pipeline/engine';
import { check, checkAmount } from '../primitives/check';
import { LruMap } from '../primitives/lru-map';
import { merge } from '../primitives/merge';
import { link } from '../primitives/relay';
import { canDraw, preload } from './decode';
import { ElementLoads } from './element-loads';
import { HEADER_BYTES } from './image-header';
import { ImageMemory, mayBePersonal, memoryLimits } from './image-memory';
import { ImageOptions, ImageVia, ImagesConfig } from './image-options';
import { asImage, throughElement } from './image-transports';
import { ImageVariant } from './image-variant';
import { LruImageCache } from './lru-image-cache';
import { Size, limitsOf, paintedScale, setsLimits, widthWithin } from './sizing';
import { SLACK, Source, Want } from './source';

export const IMAGES_CONFIG = new InjectionToken<ImagesConfig>(ngDevMode ? 'IMAGES_CONFIG' : '');

/** A hidden tab draws no frames, so a batch waits no longer than this for one. */
const MAX_BATCH_MS = 100;

/** An image and what it was made from. Whoever wants it beyond the moment must hold it. */
export interface Found {
  readonly source: Source;
  readonly variant: ImageVariant;
}

/** The way of an image: memory, or else the queue; then resizing; then the next frame. */
export class ImagePipeline {
  readonly #engine = inject(Engine);
  readonly #config = inject(IMAGES_CONFIG, { optional: true }) ?? {};
  readonly #pendingTasks = inject(PendingTasks);
  readonly context = this.#engine.context;
  /** Tells of a change to the cache once the images in memory have obeyed it. */
  readonly changes = new Subject<CacheChange>();
  readonly backend = this.#engine.chain.backend;
  readonly #memory = new ImageMemory(
    this.#config.cache ??
      new LruImageCache(this.#config.memoryBytes ?? (this.context.isServer ? 0 : threeScreens())),
  );
  readonly #elements = new ElementLoads();
  /** The top folders whose images an interceptor sends to the wrong place, such as an API. */
  readonly #misdirected = new LruMap<string, true>();
  #frame?: Promise<unknown>;

  constructor() {
    this.#engine.cache.notices.subscribe((notice) => {
      if (notice.action === 'put') return;
      this.#memory.remove(notice.which);
      this.changes.next(notice);
    });
    inject(DestroyRef).onDestroy(() => this.#memory.remove());
  }

  /** The job for the URL as given, whose key stands for the image at every size. */
  toJob(url: string, want: Want): Job {
    checkImage(url, want.options);
    return this.#engine.toJob(this.#toCall(url, want));
  }

  /** An image from memory, at once. With `atAnySize`, `urlFor` may have a sharper one. */
  peek(job: Job, want: Want, atAnySize?: boolean, shown?: Source): Found | undefined {
    const source = this.#recall(job, atAnySize ? undefined : want) ?? shown;
    if (!source?.find(want)) return undefined;
    let isCurrent = !source.isCurrent;
    source.isCurrent?.subscribe({ next: (is) => (isCurrent = is), error: noop }).unsubscribe();
    return isCurrent ? this.#take(source, want) : undefined;
  }

  /** Emits once, unless it is cancelled. `ranks` orders it among images, if its priority is LOW. */
  load(url: string, want: Want, ranks: Observable<Rank>): Observable<VolleyResponse<Found>> {
    if (this.context.isServer) return EMPTY;
    // Untracked: an effect that subscribes must not come to depend on the partition.
    return new Observable((subscriber) =>
      untracked(() => this.#open(url, want, ranks, subscriber)),
    );
  }

  /** Gives `load`, by which an element loads a source of its own choice, a place in the queue and retries. */
  loadInPlace(
    url: string,
    want: Want,
    ranks: Observable<Rank>,
    load: Observable<HTMLImageElement>,
  ): Observable<VolleyResponse<HTMLImageElement>> {
    // Nothing is shared: another element may choose another source.
    const options = merge(want.options, { cache: 'no-store' as const });
    const call = this.#toCall(url, { options }, ranks);
    return this.#engine.run(merge(call, { element: throughElement(() => load) }));
  }

  /** Whether `urlFor` has a sharper image for the want than the one that it gave for `forWidth`. */
  isTooSmall(forWidth: number, want: Want, natural = want.shown): boolean {
    return forWidth < Infinity && forWidth * SLACK < this.#widthFor(want, natural);
  }

  /** Whether the options ask for what only HttpClient can give. */
  needsHttp(options: ImageOptions): boolean {
    return this.#viaOf(options) === 'http' || setsLimits(options);
  }

  /** Notes a `src` that an element has loaded for the job by itself, so that no later user gets it. */
  noteOwnLoad(src: string, job: Job): void {
    this.#elements.versionOf(src, this.#engine.cache.watch(job));
  }

  urlAt(url: string, widthPx: number): string {
    const { urlFor } = this.#config;
    if (!urlFor || widthPx === Infinity || isInline(url)) return url;
    return runInInjectionContext(this.context.injector, () => urlFor(url, widthPx)) || url;
  }

  /** The width to ask `urlFor` for; `Infinity` for the original. */
  #widthFor({ options, img }: Want, natural?: Size): number {
    const width = this.#config.urlFor ? widthWithin(limitsOf(options, img), natural) : 0;
    if (!width) return Infinity;
    if (!img || !natural || setsLimits(options)) return width;
    // The layout may stretch an element, which shows only once it has an image.
    const painted = paintedScale(img, natural) * natural.width;
    return painted < Infinity ? Math.max(width, Math.round(painted)) : width;
  }

  #take(source: Source | undefined, want: Want): Found | undefined {
    const variant = source?.find(want);
    if (variant) this.#memory.keep(source!, variant, this.context.clock.now());
    return variant && { source: source!, variant };
  }

  /** An image in memory is another user's or tenant's if the interceptors now make another request of it. */
  #open(url: string, want: Want, ranks: Observable<Rank>, out: Subscriber<unknown>): void {
    const job = this.toJob(url, want);
    const recalled = this.#recall(job);
    if (!recalled?.isCurrent) return this.#load(url, job, want, ranks, out);
    let isCurrent = false;
    const goOn = (): void => {
      if (!isCurrent) this.#memory.drop(recalled);
      this.#load(url, job, want, ranks, out);
    };
    link(recalled.isCurrent, out, { next: (is) => (isCurrent = is), error: goOn, complete: goOn });
  }

  #load(
    url: string,
    job: Job,
    want: Want,
    ranks: Observable<Rank>,
    out: Subscriber<unknown>,
  ): void {
    const known = this.#recall(job, want);
    const body = want.options.signal?.aborted ? undefined : this.#take(known, want);
    if (body) {
      of(new VolleyResponse({ body, url, source: 'memory' })).subscribe(out);
      return;
    }

    const isInvalidated = this.#engine.cache.watch(job);
    const forWidth = this.#widthFor(want, want.shown ?? this.#recall(job)?.size);
    const sizedUrl = this.urlAt(url, forWidth);
    const { cacheKey } = want.options;
    const ofSize = {
      // What invalidates the original invalidates each of its sizes.
      cacheTags: [...job.tags, ...aliasesOf(job.url)],
      cacheKey: cacheKey && `${cacheKey} ${forWidth}w`,
    };
    const options = sizedUrl === url ? want.options : merge(want.options, ofSize);
    const call = this.#toCall(sizedUrl, { options }, ranks);
    const askedUrl = call.request.urlWithParams;
    // An image that would have gone through HttpClient may be one user's own.
    const mayBePrivate = !call.element || this.#isMisdirected(sizedUrl);
    const viaElement = (): Observable<HTMLImageElement> =>
      this.#elements.load(askedUrl, want.img, mayBePrivate ? isInvalidated : undefined);
    const mayFallBack = !call.element && this.#mayFallBack(want.options);

    let sent = job;
    const parse: Call['parse'] = (response, terms) => {
      want.call?.parse!(response, terms);
      const isKept = terms.store !== false;
      if (response.body instanceof Element) terms.store = false;
      // Those who share a fetch share its source. A refresh, which outlives `out`, brings a new one.
      const latest = this.#recall(job);
      const shared = out.closed
        ? undefined
        : (known ?? (latest?.sentKey === sent.key ? latest : undefined));
      const reload =
        (mayFallBack || this.#isMisdirected(sizedUrl)) && want.img
          ? this.#elements.later(askedUrl, want.img, isInvalidated)
          : undefined;
      const source =
        shared && (known || shared.forWidth >= forWidth)
          ? shared
          : this.#toSource(job, sent, response, forWidth, isKept && !isInvalidated(), reload);
      return this.#prepare(source, want, out);
    };
    const ask = asImage(
      askedUrl,
      this.context.addresses,
      mayFallBack ? viaElement : undefined,
      () => this.#misdirected.set(this.#folderOf(sizedUrl), true),
    );
    const own = want.call?.send;
    this.#engine
      .run(
        {
          ...call,
          element: call.element && throughElement(viaElement),
          send: call.element
            ? undefined
            : (request, next) =>
                own ? own(request, (amended) => ask(amended, next)) : ask(request, next),
          // Another size of a file in memory needs no network, but obeys tags and signals all the same.
          response: known && new VolleyResponse({ url, source: 'memory' }),
          // The parser does all the work, so it can be cancelled, and only real images are stored.
          parse,
        },
        (atQueue) => (sent = atQueue),
      )
      .subscribe(out);
    if (want.onArriving && !out.closed) out.add(this.#elements.watch(askedUrl, want.onArriving));
  }

  async #prepare(source: Source, want: Want, holds: Subscription): Promise<Found> {
    holds.add(this.#pendingTasks.add());
    const variant = await source.make(want, holds);
    if (!this.backend.isOffScreen && canDraw()) await this.#nextFrame();
    if (variant.holders) this.#memory.keep(source, variant, this.context.clock.now());
    return { source, variant };
  }

  #nextFrame(): Promise<unknown> {
    this.#frame ??= new Promise<unknown>((resolve) => {
      this.context.zone.runOutsideAngular(() => requestAnimationFrame(resolve));
      this.context.clock.after(MAX_BATCH_MS, () => resolve(undefined));
    }).then(() => (this.#frame = undefined));
    return this.#frame;
  }

  /** The job's source in memory, unless it is too small for `want`. */
  #recall(job: Job, want?: Want): Source | undefined {
    if (job.cacheMode === 'reload' || job.cacheMode === 'no-cache') return undefined;
    const source = this.#memory.find(job.key, this.context.clock.now());
    return source && want && this.isTooSmall(source.forWidth, want, source.size)
      ? undefined
      : source;
  }

  #toSource(
    job: Job,
    sent: Job,
    response: HttpResponse<unknown>,
    forWidth: number,
    mayKeep: boolean,
    reload?: Observable<HTMLImageElement>,
  ): Source {
    const now = this.context.clock.now();
    const headers = headersOf(response);
    const bytes = response.body instanceof ArrayBuffer ? response.body : undefined;
    const body = bytes
      ? new Blob([bytes], { type: headers['content-type'] })
      : ((response.body as Blob | HTMLImageElement | null) ?? new Blob());
    const limits = memoryLimits(job, headers, now);
    const target = { key: job.key, url: job.url, tags: [...job.tags, ...aliasesOf(sent.url)] };
    const entry = this.#engine.cache.entryOf(target, response, (body as Blob).size ?? 0, limits);
    const first = bytes && new Uint8Array(bytes).subarray(0, HEADER_BYTES);
    const source = new Source(entry, body, forWidth, this.#memory, first, reload);
    source.sentKey = sent.key;
    source.isCurrent = this.#testOfKey(sent);
    const final = this.context.addresses.resolve(response.url ?? sent.url).url;
    // An element hides its redirects, but one that was HttpClient's fallback has most likely met one.
    const isRedirected = sent.url !== final || (body instanceof Element && !job.call.element);
    const isPersonal = mayBePersonal(sent, headers, isRedirected, this.context.hasPartition);
    const isCurrent = this.context.partition() === job.partition && mayKeep;
    if (isCurrent && job.key && !isPersonal) this.#memory.add(source);
    return source;
  }

  /** Tells whether the interceptors would still make the same key. One that they left alone needs no test. */
  #testOfKey({ request, given, key, call }: Job): Observable<boolean> | undefined {
    if (request.headers === given.headers && request.urlWithParams === given.urlWithParams)
      return undefined;
    const { cacheKey } = call.options;
    const again: Call = { request: given, options: { cacheKey }, observe: 'body', isImage: true };
    return this.#engine.resolve(again).pipe(map((job) => job.key === key));
  }

  #isMisdirected(url: string): boolean {
    return this.#misdirected.size > 0 && !!this.#misdirected.get(this.#folderOf(url));
  }

  /** The origin and the first folder of the path. */
  #folderOf(url: string): string {
    return bareUrl(this.context.addresses.resolve(url).url)
      .replace(/[^/]*$/, '')
      .split('/')
      .slice(0, 4)
      .join('/');
  }

  /** Whether an image that fails through HttpClient may be tried through an element. */
  #mayFallBack(options: ImageOptions): boolean {
    const { method = 'GET' } = options;
    return this.#viaOf(options) === 'auto' && method === 'GET' && !this.backend.respondsOnDemand;
  }

  #viaOf({ via }: ImageOptions): ImageVia {
    return via ?? this.#config.via ?? 'auto';
  }

  #toCall(url: string, { options }: Want, ranks?: Observable<Rank>): Call {
    const { addresses, config } = this.context;
    const { origin } = addresses.resolve(url);
    const isOurs =
      !this.#isMisdirected(url) &&
      (origin === addresses.pageOrigin || this.#config.httpOrigins?.includes(origin));
    const { method = 'GET' } = options;
    const via = this.#viaOf(options);
    const isHttp =
      this.backend.isOnlySource || method !== 'GET' || via === 'http' || (via === 'auto' && isOurs);
    // An element shows no progress, so its timeout covers the whole load and must be a long one.
    const { retryPolicy = config.retryPolicy && new DefaultRetryPolicy(30_000, 2, 1) } = options;
    // Reading the header of a blob would take a trip to another process.
    const responseType = this.backend.lacksBytes ? 'blob' : 'arraybuffer';
    return {
      request: toHttpRequest(method, url, merge(options, { responseType })),
      options: merge(options, { retryPolicy, copy: false }),
      element: isHttp && !isInline(url) ? undefined : throughElement(preload),
      ranks: rankOf(options.priority ?? 'low') > LOW_RANK ? undefined : ranks,
      observe: 'response',
      isImage: true,
    };
  }
}

/** Whether the URL holds the image itself, or names one that the page holds. */
export function isInline(url: string): boolean {
  return /^(data|blob):/i.test(url);
}

function threeScreens(): number {
  return 3 * screen.width * screen.height * devicePixelRatio ** 2 * 4;
}

function checkImage(url: string, options: ImageOptions): void {
  const { scaleType = 'fit-xy' } = options;
  check(url && typeof url === 'string', 'the URL', url, ngDevMode && 'a string that is not empty');
  checkAmount('maxWidth', options.maxWidth);
  checkAmount('maxHeight', options.maxHeight);
  const isScaleType = /^(center-inside|center-crop|fit-xy)$/.test(scaleType);
  check(isScaleType, 'scaleType', scaleType, ngDevMode && 'center-inside, center-crop or fit-xy');
  checkVia(options.via);
}

export function checkVia(via = 'auto'): void {
  check(/^(auto|http|native)$/.test(via), 'via', via, ngDevMode && 'auto, http or native');
}
