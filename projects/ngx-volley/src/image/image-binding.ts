import { BehaviorSubject, Subscription } from 'rxjs';
import { CacheChange, CacheEntryInfo, selects } from '../model/cache-selector';
import { ParseError, VolleyError } from '../model/errors';
import { isTransient } from '../model/failure';
import { Job } from '../model/job';
import { HIGH_RANK, Rank, VISIBLE_RANK, rankOf } from '../model/priority';
import { link } from '../model/relay';
import { canDraw, preload } from './decode';
import { ImageElementOptions, LoadedImage } from './image-options';
import { Found, ImagePipeline, isInline } from './image-pipeline';
import { toImage } from './image-variant';
import { SLACK, Want } from './source';
import { Viewport } from './viewport';

/** With no `src`, a browser draws the `alt` text and may ignore the element's width and height. */
const BLANK = 'data:image/svg+xml,<svg xmlns="http://www.w3.org/2000/svg" width="0" height="0"/>';

/** One URL in one element, from the default image to the real one or the error image. */
export class ImageBinding {
  /** Unsubscribing from it aborts the load and lets go of the image. */
  readonly work = new Subscription(() => this.#stop());
  readonly #want: Want;
  readonly #ranks = new BehaviorSubject(VISIBLE_RANK);
  /** Set for an image that goes through HttpClient, and so may be a user's own. */
  #job?: Job;
  /** It stays set once it has ended, so nothing loads again until the element has been far away. */
  #loading?: Subscription;
  #unwatch?: () => void;
  #image?: LoadedImage;
  #found?: Found;
  #hasFailed = false;
  /** What is on its way was asked for before its entry was removed, and must not be shown. */
  #wasRemoved = false;

  /** Without a viewport the image loads at once. */
  constructor(
    private readonly img: HTMLImageElement,
    private readonly url: string,
    private readonly options: ImageElementOptions,
    private readonly pipeline: ImagePipeline,
    private readonly viewport?: Viewport,
  ) {
    this.#want = { options, img };
  }

  /** Renders what the browser can start with, and fetches nothing. */
  startOnServer(): void {
    const { url, options } = this;
    if (isInline(url)) this.#paint('loading', url);
    else if (url && this.#isUrgent) this.#paint('loading', this.#serverSrc);
    else this.#paint('idle', options.defaultImage);
  }

  /** `begun` is a `src` that the element is loading already, as in the markup of a server render. */
  start(begun?: string | null): void {
    const { url, pipeline, viewport } = this;
    if (!url) return this.#wait('idle');
    if (isInline(url)) return this.#adopt(url, (error) => this.#fail(error));
    const job = pipeline.toJob(url, this.#want);
    // As with a plain element, a test that is not about the image has no request to wait for.
    if (!canDraw() && !pipeline.backend.isOnlySource) return this.#paint('loading', url);
    if (!job.call.transport) this.#job = job;
    // What needs a token fails in the server's markup, and then takes the usual way.
    if (begun && begun === this.#serverSrc) return this.#adopt(begun, () => this.#restart());

    const found = pipeline.peek(job, this.#want, !!viewport);
    this.#unwatch = viewport?.watch(this.img, (rank) => this.#update(rank));
    if (found) return this.#show(found);
    this.#wait('idle');
    if (this.#isUrgent || !viewport) this.#update(VISIBLE_RANK);
  }

  /** Takes the last user's image off the screen. */
  onPartitionChange(partition: string | null): void {
    if (this.#job && this.#job.partition !== partition) this.#restart();
  }

  /** Loads the image again if `which` selects it. An invalidated one stays until then. */
  onCacheChange({ action, which }: CacheChange): void {
    // Until there is an entry, the job tells its URL and tags.
    const entry = this.#found?.source.entry ?? (this.#job as unknown as CacheEntryInfo);
    if (!this.#job || !selects(which, entry)) return;
    if (this.#image || action === 'invalidate') this.#restart(action === 'invalidate');
    // No new request yet: an app that clears the cache at each 401 would never come to rest.
    else this.#wasRemoved = true;
  }

  get #serverSrc(): string {
    return this.pipeline.urlAt(this.url, this.#serverWidth);
  }

  /** A server knows neither the element's box nor the pixel ratio. */
  get #serverWidth(): number {
    return (this.options.maxWidth ?? Number(this.img.getAttribute('width'))) || Infinity;
  }

  get #isUrgent(): boolean {
    return rankOf(this.options.priority) >= HIGH_RANK;
  }

  #restart(keepsImage?: boolean): void {
    this.#stop(keepsImage);
    this.start();
  }

  #stop(keepsImage?: boolean): void {
    this.#unwatch?.();
    this.#loading?.unsubscribe();
    this.#loading = this.#found = undefined;
    this.#hasFailed = this.#wasRemoved = false;
    if (keepsImage) return;
    this.#image?.release();
    this.#image = undefined;
  }

  #update(rank: Rank | undefined): void {
    const found = this.#found;
    const loading = this.#loading;
    if (rank !== undefined) {
      this.#ranks.next(rank);
      if (found ? loading?.closed !== false && this.#isOutgrown(found) : !loading) this.#load();
    } else if (loading && !this.#isUrgent) {
      loading.unsubscribe();
      this.#loading = undefined;
      // A style may hide it for its error. Going idle would show it, and load it again, for ever.
      if (!this.#hasFailed) this.#wait('idle');
    }
  }

  #isOutgrown({ source, variant }: Found): boolean {
    if (source.forWidth * SLACK < this.pipeline.widthFor(this.#want)) return true;
    return !!variant.size && source.find(this.#want) !== variant;
  }

  #load(): void {
    this.#hasFailed = this.#wasRemoved = false;
    this.#wait('loading');
    const loading = (this.#loading = new Subscription());
    link(this.pipeline.load(this.url, this.#want, this.#ranks), loading, {
      next: ({ body }) => (this.#wasRemoved ? this.#restart() : this.#show(body!)),
      error: (error) => {
        const mayRetry = error instanceof VolleyError && isTransient(error);
        // An image that is too small is better than none, and so is an old one, unless it is gone.
        if (this.#image && (this.#found || mayRetry)) return loading.unsubscribe();
        if (!mayRetry) this.#stop();
        this.#fail(error);
        if (!mayRetry) return;
        const retry = (): void => this.#restart();
        addEventListener('online', retry);
        loading.add(() => removeEventListener('online', retry));
      },
      complete: () => {
        loading.unsubscribe();
        this.#wait('idle');
      },
    });
  }

  /** Lets the element show `src` by itself, and learns how that went. */
  #adopt(src: string, fail: (error: VolleyError) => void): void {
    this.#paint('loading', src);
    link(preload(src, this.img), (this.#loading = new Subscription()), {
      next: (element) => {
        if (this.#wasRemoved) return this.#restart();
        this.#display(toImage(element), src);
        const isSized = src !== this.url;
        if (isSized && this.#serverWidth * SLACK < this.pipeline.widthFor(this.#want))
          this.#restart(true);
      },
      error: (cause) => fail(new ParseError({ cause, message: `Not an image: ${cause.message}` })),
    });
  }

  #show(found: Found): void {
    this.#found = found;
    // The whole image cannot be outgrown.
    if (!found.variant.size && found.source.forWidth === Infinity) this.#unwatch?.();
    const image = found.variant.lend();
    // One file serves every fragment, which may name a part of an SVG.
    this.#display(image, image.src.split('#')[0] + (/#.*/.exec(this.url) ?? ''));
  }

  #display(image: LoadedImage, src: string): void {
    const old = this.#image;
    this.#image = image;
    this.#paint('loaded', src);
    if (old) old.release();
    else this.#emit(() => this.options.loaded?.({ src, width: image.width, height: image.height }));
  }

  #fail(error: VolleyError): void {
    const { errorImage, defaultImage, failed } = this.options;
    // With neither image, the browser shows the `alt` text.
    this.#paint('error', errorImage || defaultImage);
    this.#hasFailed = true;
    this.#emit(() => failed?.(error));
  }

  #wait(state: 'idle' | 'loading'): void {
    if (!this.#image) this.#paint(state, this.options.defaultImage || BLANK);
  }

  #paint(state: 'idle' | 'loading' | 'loaded' | 'error', src?: string | null): void {
    const { img } = this;
    img.setAttribute('data-state', state);
    if (!src) img.removeAttribute('src');
    else if (src !== img.getAttribute('src')) img.setAttribute('src', src);
  }

  /** Never during change detection; and with zone.js, one round of it serves a whole batch. */
  #emit(notify: () => void): void {
    this.pipeline.context.zone.run(() => queueMicrotask(() => this.work.closed || notify()));
  }
}
