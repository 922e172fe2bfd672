import { DestroyRef, InjectionToken, inject, untracked } from '@angular/core';
import { EMPTY, Observable, Subject, catchError, concatMap, map, of, tap, throwError } from 'rxjs';
import { VolleyResponse } from '../api/response';
import { CacheChange, selects } from '../core/cache-change';
import { aliasesOf } from '../core/entry-tags';
import { unparsable } from '../core/failure';
import { Job } from '../core/job';
import { callerLimits } from '../core/lifetime';
import { Rank } from '../core/rank';
import { headersOf } from '../http/headers';
import { Engine } from '../pipeline/engine';
import { merge } from '../primitives/merge';
import { CdnUrls } from './cdn-urls';
import { checkImage } from './check-options';
import { isImageFile } from './encoded-image';
import { ImageConsumer } from './image-consumer';
import { Download, ImageFetcher, ImageOrder } from './image-fetcher';
import { ImageFile } from './image-file';
import { ImageMemory, lruImageCache, memoryLimits } from './image-memory';
import { ImagesConfig } from './image-options';
import { ImageVariant } from './image-variant';
import { canDraw } from './preload';
import { Resizer } from './resizer';

export const IMAGES_CONFIG = new InjectionToken<ImagesConfig>(ngDevMode ? 'IMAGES_CONFIG' : '');

/** A hidden tab draws no frames, so a batch waits no longer than this for a frame. */
const MAX_BATCH_MS = 100;

/** An image that can be shown. A caller that keeps it must hold the variant. */
export interface ReadyImage {
  readonly file: ImageFile;
  readonly variant: ImageVariant;
}

type Responses = Observable<VolleyResponse<ReadyImage>>;

/** Gets an image's file from memory or the queue, resizes it, and delivers it with the next frame. */
export class ImagePipeline {
  readonly #engine = inject(Engine);
  readonly #config = inject(IMAGES_CONFIG, { optional: true }) ?? {};
  readonly context = this.#engine.context;
  readonly backend = this.#engine.chain.backend;
  readonly fetcher = new ImageFetcher(this.#engine, this.#config);
  readonly cdn = new CdnUrls(this.#config.urlFor, this.context.injector);
  /** Tells of a change to the cache once the images in memory have obeyed it. */
  readonly changes = new Subject<CacheChange>();
  readonly #memory = new ImageMemory(
    this.#config.cache ?? lruImageCache(this.context.isServer ? 0 : this.#config.memoryBytes),
    this.context.clock,
  );
  /** By the response's body, so that the calls that share a fetch share its file. */
  readonly #files = new WeakMap<object, ImageFile>();
  readonly #resizer = new Resizer();
  #frame?: Promise<unknown>;

  constructor() {
    const memory = this.#memory;
    this.#engine.cache.notices.subscribe((notice) => {
      if (notice.action === 'put') return;
      memory.dropAll(({ entry }) => selects(notice.which, entry));
      this.changes.next(notice);
    });
    this.context.partitions.subscribe((now) =>
      memory.dropAll(({ partition }) => partition !== now),
    );
    inject(DestroyRef).onDestroy(() => memory.dropAll(() => true));
  }

  /** The job for the URL as given, whose key stands for the image at every size. */
  toJob(url: string, { options }: ImageConsumer): Job {
    checkImage(url, options);
    return this.#engine.toJob(this.fetcher.toCall(url, options));
  }

  /** Notes a `src` that an element has loaded outside the queue, so that no later user gets that image. */
  noteOwnLoad(src: string, job: Job): void {
    this.fetcher.elements.versionOf(src, this.#engine.cache.watch(job));
  }

  /**
   * Emits the image if memory has it ready, or else `undefined`: at once, unless an interceptor waits.
   * An element also takes an image that is too small for now, or the file that it has `shown`.
   */
  recall(job: Job, consumer: ImageConsumer, shown?: ImageFile): Observable<ReadyImage | undefined> {
    const file = this.#inMemory(job, consumer.img ? undefined : consumer) ?? shown;
    const variant = file?.find(consumer);
    if (!file || !variant) return of(undefined);
    return new Observable((out) => {
      out.add(variant.hold());
      const toReady = (isCurrent: boolean): ReadyImage | undefined =>
        isCurrent ? this.#use(file, variant) : undefined;
      this.#confirm(file).pipe(map(toReady)).subscribe(out);
    });
  }

  /** Emits once, unless cancelled. `ranks` places the image among others, if its priority is LOW. */
  load(url: string, consumer: ImageConsumer, ranks: Observable<Rank>): Responses {
    if (this.context.isServer) return EMPTY;
    return new Observable((out) =>
      // An effect that subscribes must not come to depend on the partition, or on a token.
      untracked(() => {
        const job = this.toJob(url, consumer);
        const order = { url, consumer, ranks, isInvalidated: this.#engine.cache.watch(job) };
        const known = this.#inMemory(job, consumer);
        const find = (isCurrent: boolean): Responses =>
          isCurrent && known === this.#inMemory(job)
            ? this.#fromMemory(job, known!, consumer)
            : this.#download(job, order);
        const responses = known ? this.#confirm(known).pipe(concatMap(find)) : find(false);
        this.#engine.track(job, responses).subscribe(out);
      }),
    );
  }

  /** The job's file, unless it is too small for `consumer`. */
  #inMemory(job: Job, consumer?: ImageConsumer): ImageFile | undefined {
    if (job.cacheMode === 'reload' || job.cacheMode === 'no-cache') return undefined;
    const file = this.#memory.find(job.key);
    const isTooSmall =
      file && consumer && this.cdn.isTooSmall(file.metadata.forWidth, consumer, file.size);
    return isTooSmall ? undefined : file;
  }

  /** A file is another user's or tenant's if the interceptors now make another request for it. */
  #confirm(file: ImageFile): Observable<boolean> {
    return file.metadata.isCurrent.pipe(tap((isCurrent) => isCurrent || this.#memory.drop(file)));
  }

  #fromMemory(job: Job, file: ImageFile, consumer: ImageConsumer): Responses {
    const response = new VolleyResponse({ url: job.url, source: 'memory' });
    const variant = file.find(consumer);
    if (!variant) return this.#decode(job, file, consumer, response);
    return of(response.clone({ body: this.#use(file, variant) }));
  }

  #download(job: Job, order: ImageOrder): Responses {
    const { consumer, isFallback } = order;
    const forWidth = this.cdn.widthFor(consumer, consumer.shownSize ?? this.#inMemory(job)?.size);
    const decode = (download: Download): Responses => {
      const { response } = download;
      const mayKeep = !download.mayBePersonal && !order.isInvalidated();
      const file = this.#fileOf(job, download, forWidth, mayKeep);
      const isImage = isImageFile(response.body, headersOf(response)['content-type']);
      // A Content Security Policy may forbid showing bytes, and yet allow the image's own URL.
      const fallBack = (error: Error): Responses => {
        const mayHelp = isImage && !isFallback && !(error.cause instanceof RangeError);
        if (!mayHelp || !this.fetcher.mayFallBack(consumer.options)) throw error;
        const again = this.#download(job, { ...order, isFallback: true });
        return again.pipe(catchError(() => throwError(() => error)));
      };
      return this.#decode(job, file, consumer, response).pipe(catchError(fallBack));
    };
    return this.fetcher.fetch(this.#atWidth(job, order, forWidth)).pipe(concatMap(decode));
  }

  /** The order for `urlFor`'s image. What invalidates the original invalidates each of its sizes. */
  #atWidth(job: Job, order: ImageOrder, widthPx: number): ImageOrder {
    const url = this.cdn.urlAt(order.url, widthPx);
    if (url === order.url) return order;
    const { consumer } = order;
    const { cacheKey } = consumer.options;
    const options = merge(consumer.options, {
      cacheTags: [...job.tags, ...aliasesOf(job.url)],
      cacheKey: cacheKey && `${cacheKey} ${widthPx}w`,
    });
    return { ...order, url, consumer: { ...consumer, options } };
  }

  #fileOf(job: Job, download: Download, forWidth: number, mayKeep: boolean): ImageFile {
    const { response, isCurrent } = download;
    const { key, url, partition } = job;
    const body = Object(response.body);
    const shared = this.#files.get(body);
    if (shared?.metadata.entry.key === key) return shared;

    const now = this.context.clock.now();
    // A stale response is being refreshed on disk, where the next reader is to look.
    const limits = response.stale
      ? callerLimits({ ttl: 0 }, now)
      : memoryLimits(job, headersOf(response), now);
    const target = { key, url, tags: [...job.tags, ...aliasesOf(download.url)] };
    const bytes = body.byteLength ?? body.size ?? 0;
    const entry = this.#engine.cache.entryOf(target, response, bytes, limits);
    const metadata = { entry: merge(entry, { body: null }), partition, forWidth, isCurrent };
    const file = new ImageFile(metadata, body, this.#resizer, this.#memory);
    this.#files.set(body, file);
    if (mayKeep && key && this.context.partition() === partition) this.#memory.add(file);
    return file;
  }

  /** Makes the consumer's size of the file, and emits it with the others of the next frame. */
  #decode(
    job: Job,
    file: ImageFile,
    consumer: ImageConsumer,
    response: VolleyResponse<unknown>,
  ): Responses {
    return new Observable((out) => {
      const deliver = async (variant: ImageVariant): Promise<void> => {
        if (!this.backend.isOffScreen && canDraw()) await this.#nextFrame();
        if (out.closed) return;
        out.next(new VolleyResponse(merge(response, { body: this.#use(file, variant) })));
        out.complete();
      };
      this.#engine.calls.keepBusy({ work: out });
      file
        .make(consumer, out)
        .then(deliver)
        .catch((cause) => out.error(unparsable({ job }, response, cause)));
    });
  }

  #use(file: ImageFile, variant: ImageVariant): ReadyImage {
    this.#memory.keep(file, variant);
    return { file, variant };
  }

  #nextFrame(): Promise<unknown> {
    this.#frame ??= new Promise<unknown>((resolve) => {
      this.context.zone.runOutsideAngular(() => requestAnimationFrame(resolve));
      this.context.clock.after(MAX_BATCH_MS, () => resolve(undefined));
    }).then(() => (this.#frame = undefined));
    return this.#frame;
  }
}
