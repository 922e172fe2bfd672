import { HttpResponse } from '@angular/common/http';
import { DestroyRef, InjectionToken, PendingTasks, inject, untracked } from '@angular/core';
import { EMPTY, Observable, Subject, Subscriber, Subscription, of } from 'rxjs';
import { bareUrl } from '../http/address';
import { headersOf } from '../http/headers';
import { ALIAS, CacheChange } from '../model/cache-selector';
import { Call, toHttpRequest } from '../model/call';
import { check, checkAmount } from '../model/check';
import { Job } from '../model/job';
import { merge } from '../model/merge';
import { LOW_RANK, Rank, rankOf } from '../model/priority';
import { VolleyResponse } from '../model/response';
import { DefaultRetryPolicy } from '../model/retry-policy';
import { Engine } from '../pipeline/engine';
import { canDraw } from './decode';
import { elementTransport } from './element-transport';
import { ImageMemory, mayBePersonal, memoryLimits } from './image-memory';
import { ImageOptions, ImagesConfig } from './image-options';
import { ImageVariant } from './image-variant';
import { LruImageCache } from './lru-image-cache';
import { limitsOf } from './sizing';
import { HEADER_BYTES, Source, Want } from './source';

export const IMAGES_CONFIG = new InjectionToken<ImagesConfig>(ngDevMode ? 'IMAGES_CONFIG' : '');

/** A hidden tab draws no frames, so a batch waits no longer than this for one. */
const LONGEST_BATCH_MS = 100;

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
  readonly backend = this.#engine.transport.backend;
  readonly #memory = new ImageMemory(
    this.#config.cache ??
      new LruImageCache(this.#config.memoryBytes ?? (this.context.isServer ? 0 : threeScreens())),
  );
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

  /** An image from memory, at once. With `atAnySize` it may be too small for the element. */
  peek(job: Job, want: Want, atAnySize?: boolean): Found | undefined {
    const source = this.#recall(job, () => (atAnySize ? 0 : this.widthFor(want)));
    const variant = source?.find(want, atAnySize);
    if (variant) this.#memory.keep(source!, variant, this.context.clock.now());
    return variant && { source: source!, variant };
  }

  /** Emits once, unless it is cancelled. `ranks` orders it among images, if its priority is LOW. */
  load(url: string, want: Want, ranks: Observable<Rank>): Observable<VolleyResponse<Found>> {
    if (this.context.isServer) return EMPTY;
    // Untracked: an effect that subscribes must not come to depend on the partition.
    return new Observable((subscriber) =>
      untracked(() => this.#open(url, want, ranks, subscriber)),
    );
  }

  /** The width to ask `urlFor` for; `Infinity` for the original. */
  widthFor({ options, img }: Want): number {
    return (this.#config.urlFor && limitsOf(options, img).width) || Infinity;
  }

  urlAt(url: string, widthPx: number): string {
    return (widthPx < Infinity && !isInline(url) && this.#config.urlFor?.(url, widthPx)) || url;
  }

  #open(url: string, want: Want, ranks: Observable<Rank>, out: Subscriber<unknown>): void {
    const job = this.toJob(url, want);
    const body = !want.options.signal?.aborted && this.peek(job, want);
    if (body) return void of(new VolleyResponse({ body, url, source: 'memory' })).subscribe(out);

    const isInvalidated = this.#engine.cache.watch(job);
    const forWidth = this.widthFor(want);
    const known = this.#recall(job, () => forWidth);
    const sizedUrl = this.urlAt(url, forWidth);
    const call: Call = {
      ...this.#toCall(sizedUrl, want, sizedUrl === url ? undefined : job),
      ranks: rankOf(want.options.priority ?? 'low') > LOW_RANK ? undefined : ranks,
      // Another size of a file in memory needs no network, but obeys tags and signals all the same.
      response: known && new VolleyResponse({ url, source: 'memory' }),
      // The parser does all the work, so it can be cancelled, and only real images are stored.
      parse: (response) => {
        // Those who share a fetch share its source. A refresh, which outlives `out`, brings a new one.
        const shared = out.closed ? undefined : (known ?? this.#recall(job, () => forWidth));
        const source =
          shared ??
          this.#toSource(job, response, call.request.urlWithParams, forWidth, isInvalidated);
        return this.#prepare(source, want, out);
      },
    };
    this.#engine.run(call).subscribe(out);
  }

  async #prepare(source: Source, want: Want, holds: Subscription): Promise<Found> {
    holds.add(this.#pendingTasks.add());
    const variant = await source.make(want, holds);
    if (!this.backend.isOffScreen && canDraw()) await this.#nextFrame();
    if (variant.holders) this.#memory.keep(source, variant, this.context.clock.now());
    return { source, variant };
  }

  #nextFrame(): Promise<unknown> {
    return (this.#frame ??= new Promise((resolve) => {
      this.context.zone.runOutsideAngular(() => requestAnimationFrame(resolve));
      this.context.clock.after(LONGEST_BATCH_MS, () => resolve(0));
    }).then(() => (this.#frame = undefined)));
  }

  #recall(job: Job, forWidth: () => number): Source | undefined {
    if (job.cacheMode === 'reload' || job.cacheMode === 'no-cache') return undefined;
    return this.#memory.find(job.key, this.context.clock.now(), forWidth);
  }

  #toSource(
    job: Job,
    response: HttpResponse<unknown>,
    askedUrl: string,
    forWidth: number,
    isInvalidated: () => boolean,
  ): Source {
    const now = this.context.clock.now();
    const headers = headersOf(response);
    const bytes = response.body instanceof ArrayBuffer ? response.body : undefined;
    const body = bytes
      ? new Blob([bytes], { type: headers['content-type'] })
      : ((response.body as Blob | HTMLImageElement | null) ?? new Blob());
    const limits = memoryLimits(job, headers, now);
    const entry = this.#engine.cache.entryOf(job, response, (body as Blob).size ?? 0, limits);
    const first = bytes && new Uint8Array(bytes).subarray(0, HEADER_BYTES);
    const source = new Source(entry, body, forWidth, this.#memory, first);
    const [asked, final] = [askedUrl, response.url ?? askedUrl].map(
      (url) => this.context.addresses.resolve(url).url,
    );
    const isPersonal = mayBePersonal(job, headers, asked !== final, this.context.hasPartition);
    const isCurrent = this.context.partition() === job.partition && !isInvalidated();
    if (isCurrent && job.key && !isPersonal) this.#memory.add(source);
    return source;
  }

  /** What invalidates `original` invalidates the response too. */
  #toCall(url: string, { options, img }: Want, original?: Job): Call {
    const { addresses, config } = this.context;
    const { origin } = addresses.resolve(url);
    const isOurs = origin === addresses.pageOrigin || this.#config.httpOrigins?.includes(origin);
    const { via = 'auto', method = 'GET' } = options;
    const isHttp =
      this.backend.isOnlySource || method !== 'GET' || via === 'http' || (via === 'auto' && isOurs);
    // An element shows no progress, so its timeout covers the whole load and must be a long one.
    const { retryPolicy = config.retryPolicy && new DefaultRetryPolicy(30_000, 2, 1) } = options;
    const alias = original ? { cacheTags: [...original.tags, ALIAS + bareUrl(original.url)] } : {};
    // Reading the header of a blob would take a trip to another process.
    const responseType = this.backend.lacksBytes ? 'blob' : 'arraybuffer';
    return {
      request: toHttpRequest(method, url, merge(options, { responseType })),
      options: merge(options, merge(alias, { retryPolicy, copy: false })),
      transport: isHttp && !isInline(url) ? undefined : elementTransport(img),
      observe: 'response',
      skipMemory: true,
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
  const { scaleType = 'fit-xy', via = 'auto' } = options;
  check(url && typeof url === 'string', 'the URL', url, ngDevMode && 'a string that is not empty');
  checkAmount('maxWidth', options.maxWidth);
  checkAmount('maxHeight', options.maxHeight);
  const isScaleType = /^(center-inside|center-crop|fit-xy)$/.test(scaleType);
  check(isScaleType, 'scaleType', scaleType, ngDevMode && 'center-inside, center-crop or fit-xy');
  check(/^(auto|http|native)$/.test(via), 'via', via, ngDevMode && 'auto, http or native');
}
