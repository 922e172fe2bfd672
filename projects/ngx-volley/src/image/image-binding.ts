import { BehaviorSubject, Observable, Subscription, defer, tap } from 'rxjs';
import { CacheEntryInfo } from '../api/cache-selector';
import { ParseError, VolleyError } from '../api/errors';
import { VolleyResponse } from '../api/response';
import { CacheChange, selects } from '../core/cache-change';
import { isTransient } from '../core/failure';
import { Job } from '../core/job';
import { HIGH_RANK, Rank, VISIBLE_RANK, rankOf } from '../core/rank';
import { link } from '../primitives/relay';
import { ImageConsumer } from './image-consumer';
import { ImageElementOptions, LoadedImage } from './image-options';
import { ImagePipeline, ReadyImage } from './image-pipeline';
import { toImage } from './image-variant';
import { BLANK, ImageState, ImageView } from './image-view';
import { OutageRetry } from './outage-retry';
import { canDraw, isInline, preload } from './preload';
import { paintedScale, setsLimits } from './sizing';
import { Viewport } from './viewport';

/** One URL in one element, from the default image to the real one or the error image. */
export class ImageBinding {
  /** Unsubscribing from it aborts the load and releases the image. */
  readonly work = new Subscription(() => {
    if (!this.#isReplaced) this.view.close();
    this.#stop();
  });
  readonly view: ImageView;
  readonly #consumer: ImageConsumer;
  readonly #outage = new OutageRetry();
  readonly #ranks = new BehaviorSubject(VISIBLE_RANK);
  /** Set for an image that goes through HttpClient, and so may be a user's own. */
  #job?: Job;
  /** The last load. It stays set after its end, so none follows until the element has been far away. */
  #loading?: Subscription;
  #unwatch?: () => void;
  #image?: LoadedImage;
  /** Where the image on screen comes from, unless it has been invalidated. */
  #ready?: ReadyImage;
  #hasFailed = false;
  /** A later binding paints the element now. */
  #isReplaced = false;
  /** The image was removed from the cache while it was loading, so that response must not be shown. */
  #wasRemoved = false;

  /** Without a viewport the image loads at once. */
  constructor(
    private readonly img: HTMLImageElement,
    private readonly url: string,
    private readonly options: ImageElementOptions,
    private readonly pipeline: ImagePipeline,
    private readonly viewport?: Viewport,
    old?: ImageBinding,
  ) {
    this.view =
      old?.view ?? new ImageView(img, !pipeline.context.isServer && !pipeline.backend.isOnlySource);
    this.view.needsHttp = pipeline.fetcher.viaOf(options) === 'http' || setsLimits(options);
    if (old) old.#isReplaced = true;
    const onArriving = (src?: string): void => {
      if (!src) this.#showDefault('loading');
      else if (!this.#image) this.#paint('loading', this.#withFragment(src));
    };
    this.#consumer = { options, img, onArriving: options.defaultImage ? undefined : onArriving };
  }

  /** Renders what the browser can start with, and fetches nothing. */
  startOnServer(): void {
    const { url, options } = this;
    if (isInline(url)) this.#paint('loading', url);
    else if (url && this.#isUrgent) this.#paint('loading', this.#serverSrc);
    else this.view.showPlaceholder('idle', options.defaultImage);
  }

  /** `begun` is a `src` that the element is loading already, as in the markup of a server render. */
  start(begun?: string | null, old?: ImageBinding): void {
    const { url, pipeline } = this;
    if (!url && !this.view.picksSource) return this.#showDefault('idle');
    if (!url || isInline(url)) return this.#adopt(url || BLANK, (error) => this.#fail(error));
    const job = pipeline.toJob(url, this.#consumer);
    // As with a plain element, a test that is not about the image has no request to wait for.
    if (!canDraw() && !pipeline.backend.isOnlySource) return this.#paint('loading', url);
    const oldShowsIt = old && old.#image && old.url === url;
    if (this.view.picksSource && (begun || oldShowsIt)) {
      return this.#adopt(this.img.getAttribute('src')!, () => this.#restart());
    }
    if (!job.call.element && !this.view.picksSource) this.#job = job;
    // An image that needs a token fails in the server's markup, and is then loaded as usual.
    if (begun && begun === this.#serverSrc) {
      if (this.#job) pipeline.noteOwnLoad(begun, job);
      return this.#adopt(begun, () => this.#restart());
    }
    if (this.view.picksSource) this.#watch();
    else this.#recall(job, old && old.#ready);
  }

  /** A render may have set a `srcset` or added a `<source>`, which the browser is about to fetch. */
  onRender(): void {
    if (this.view.onRender() && (this.#hasFailed || !this.url)) this.#restart();
  }

  /** Takes the last user's image off the screen. */
  onPartitionChange(partition: string | null): void {
    if (this.#job && this.#job.partition !== partition) this.#restart();
  }

  /** Loads the image again if `which` selects it. An invalidated image stays on screen meanwhile. */
  onCacheChange({ action, which }: CacheChange): void {
    // Until there is an entry, the job tells its URL and tags.
    const entry = this.#ready?.file.metadata.entry ?? (this.#job as unknown as CacheEntryInfo);
    if (!this.#job || !selects(which, entry)) return;
    const isInvalidation = action === 'invalidate';
    if (this.#image || this.#ready || isInvalidation) this.#restart(isInvalidation);
    // No new request yet: an app that clears the cache at each 401 would loop.
    else this.#wasRemoved = true;
  }

  get #serverSrc(): string {
    return this.pipeline.cdn.urlAt(this.url, this.#serverWidth);
  }

  /** A server knows neither the element's box nor the pixel ratio. */
  get #serverWidth(): number {
    return (this.options.maxWidth ?? Number(this.img.getAttribute('width'))) || Infinity;
  }

  get #isUrgent(): boolean {
    return rankOf(this.options.priority) >= HIGH_RANK;
  }

  /** Shows the image from memory, or else loads it. Memory may have to wait for an interceptor. */
  #recall(job: Job, shown?: ReadyImage): void {
    // The element keeps the image that it shows meanwhile, even if that is not kept for others.
    this.#ready = job.key && shown?.file.metadata.entry.key === job.key ? shown : undefined;
    const recalling = new Subscription();
    this.#loading = recalling;
    link(this.pipeline.recall(job, this.#consumer, this.#ready?.file), recalling, {
      next: (ready) => {
        this.#loading = this.#ready = undefined;
        this.#watch(this.#wasRemoved ? undefined : ready);
      },
    });
    if (this.#loading === recalling && !this.#ready) this.#showDefault('idle');
  }

  #watch(ready?: ReadyImage): void {
    const { viewport } = this;
    this.#unwatch = viewport?.watch(this.img, (rank) => this.#onRank(rank));
    if (ready) this.#show(ready);
    else this.#showDefault('idle');
    if (!viewport || (this.#isUrgent && !ready)) this.#onRank(VISIBLE_RANK);
  }

  #restart(keepsImage?: boolean): void {
    this.#stop(keepsImage);
    this.start();
  }

  #stop(keepsImage?: boolean): void {
    this.#unwatch?.();
    this.#loading?.unsubscribe();
    this.#loading = this.#ready = undefined;
    this.#hasFailed = this.#wasRemoved = false;
    if (keepsImage) return;
    this.#image?.release();
    this.#image = undefined;
  }

  #onRank(rank: Rank | undefined): void {
    const ready = this.#ready;
    const loading = this.#loading;
    if (rank !== undefined) {
      this.#ranks.next(rank);
      const isLoading = loading && !loading.closed;
      const needsLoad = ready ? !isLoading && this.#isOutgrown(ready) : !loading;
      if (needsLoad) this.#load();
    } else if (loading && !this.#isUrgent) {
      loading.unsubscribe();
      this.#loading = undefined;
      // A style may hide a failed element. Going idle would unhide it, and load it again, for ever.
      if (!this.#hasFailed) this.#showDefault('idle');
    }
  }

  #isOutgrown({ file, variant }: ReadyImage): boolean {
    if (this.pipeline.cdn.isTooSmall(file.metadata.forWidth, this.#consumer)) return true;
    return !!variant.size && !variant.original && file.find(this.#consumer) !== variant;
  }

  #load(): void {
    this.#hasFailed = this.#wasRemoved = false;
    this.#showDefault('loading');
    const loading = new Subscription();
    this.#loading = loading;
    const { url, pipeline, view } = this;
    const inPlace = defer(() => view.load(url)).pipe(
      tap({
        error: () => this.#showDefault('loading'),
        unsubscribe: () => this.#showDefault('loading'),
      }),
    );
    const load: Observable<VolleyResponse<ReadyImage | HTMLImageElement>> = view.picksSource
      ? pipeline.fetcher.inPlace(url, this.options, this.#ranks, inPlace)
      : pipeline.load(url, this.#consumer, this.#ranks);
    link(load, loading, {
      next: ({ body }) => {
        if (this.#wasRemoved) this.#restart();
        else if (body instanceof Element) this.#showOwn(body, url);
        else this.#show(body!);
      },
      error: (error) => {
        const mayRetry = error instanceof VolleyError && isTransient(error);
        // Keep showing an image that is too small. Keep an invalidated image only through an outage.
        if (this.#image && (this.#ready || mayRetry)) return loading.unsubscribe();
        if (!mayRetry) this.#stop();
        this.#fail(error);
        if (mayRetry)
          loading.add(this.#outage.wait(pipeline.context, url, error, () => this.#restart()));
      },
      complete: () => {
        loading.unsubscribe();
        this.#showDefault('idle');
      },
    });
  }

  /** Lets the element load `src` outside the queue, and reports the outcome. */
  #adopt(src: string, fail: (error: VolleyError) => void): void {
    const { img, view } = this;
    this.#paint('loading', src);
    this.#loading = new Subscription();
    link(view.picksSource ? view.load(src) : preload(src, img), this.#loading, {
      next: (element) => {
        if (this.#wasRemoved) return this.#restart();
        this.#showOwn(element, src);
        const isSized = src !== this.url && !view.picksSource;
        if (isSized && this.pipeline.cdn.isTooSmall(this.#serverWidth, this.#consumer))
          this.#restart(true);
      },
      error: (cause) => fail(new ParseError({ cause, message: `Not an image: ${cause.message}` })),
    });
  }

  /** Shows what the element has loaded by itself. */
  #showOwn(element: HTMLImageElement, src: string): void {
    this.#unwatch?.();
    this.#display(toImage(element), src);
  }

  #show(ready: ReadyImage): void {
    const { img, viewport, view } = this;
    const { file, variant } = ready;
    this.#ready = ready;
    const { size } = variant;
    const image = variant.lend();
    // Only the viewport can tell when a thumbnail is outgrown.
    const thumbnail = viewport && variant.content;
    this.#display(image, this.#withFragment(image.src), thumbnail);
    // The whole image cannot be outgrown.
    if (!size && file.metadata.forWidth === Infinity) return this.#unwatch?.();
    viewport?.watchSize(img, () => {
      if (thumbnail && paintedScale(img, image) * image.width > size!.width) view.dropThumbnail();
    });
  }

  /** One file serves every fragment, which may name a part of an SVG. */
  #withFragment(src: string): string {
    return src.split('#')[0] + (/#.*/.exec(this.url) ?? '');
  }

  #display(image: LoadedImage, src: string, thumbnail?: string): void {
    const old = this.#image;
    const { width, height } = image;
    this.#image = image;
    this.#consumer.shownSize = image;
    this.#paint('loaded', src, thumbnail);
    if (this.view.picksSource) src = this.img.currentSrc;
    if (old) old.release();
    else this.#emit(() => this.options.loaded?.({ src, width, height }));
  }

  #fail(error: VolleyError): void {
    const { errorImage, defaultImage, failed } = this.options;
    // With neither image, the browser shows the `alt` text.
    this.view.showPlaceholder('error', errorImage || defaultImage);
    this.#hasFailed = true;
    this.#emit(() => {
      this.img.dispatchEvent(new Event('error'));
      failed?.(error);
    });
  }

  #showDefault(state: 'idle' | 'loading'): void {
    if (this.#image || this.#isReplaced || this.work.closed) return;
    this.view.showPlaceholder(state, this.options.defaultImage || BLANK);
  }

  #paint(state: ImageState, src: string, thumbnail?: string): void {
    if (!this.#isReplaced) this.view.show(state, src, thumbnail);
  }

  /** Notifies in a microtask: outside change detection, and with one run of it for a batch under zone.js. */
  #emit(notify: () => void): void {
    this.pipeline.context.zone.run(() =>
      queueMicrotask(() => {
        if (!this.work.closed) notify();
      }),
    );
  }
}
