import { BehaviorSubject, Subscription } from 'rxjs';
import { ParseError, VolleyError } from '../request/errors';
import { HIGH_RANK, Rank, rankOf } from '../request/priority';
import { link } from '../request/relay';
import { preload } from './decode';
import { ImageElementOptions, LoadedImage } from './image-options';
import { Found, ImagePipeline, VISIBLE_RANK, isInline } from './image-pipeline';
import { toImage } from './picture';
import { SLACK, Want } from './source';
import { Viewport } from './viewport';

/** With no `src`, a browser draws the `alt` text and may ignore the element's width and height. */
const BLANK = 'data:image/svg+xml,<svg xmlns="http://www.w3.org/2000/svg" width="0" height="0"/>';

type State = 'idle' | 'loading' | 'loaded' | 'error';

/** One URL in one element, from the default image to the picture or the error image. */
export class ImageBinding {
  /** Unsubscribing from it aborts the load and lets go of the picture. */
  readonly work = new Subscription(() => {
    this.loading?.unsubscribe();
    this.image?.release();
  });
  private readonly want: Want;
  private readonly ranks = new BehaviorSubject(VISIBLE_RANK);
  private loading?: Subscription;
  private unwatch?: () => void;
  private image?: LoadedImage;
  private found?: Found;

  constructor(
    private readonly img: HTMLImageElement,
    private readonly url: string,
    private readonly options: ImageElementOptions,
    private readonly pipeline: ImagePipeline,
  ) {
    this.want = { options, img };
  }

  /** Renders what the browser can start with, and fetches nothing. */
  startOnServer(): void {
    const { img, url, options } = this;
    if (!url || !(this.isUrgent || isInline(url)))
      return this.paint('idle', options.defaultImage || null);
    const widthPx = options.maxWidth ?? Number(img.getAttribute('width'));
    this.paint('loading', isInline(url) ? url : this.pipeline.urlAt(url, widthPx || Infinity));
  }

  /** Without a viewport the picture loads at once. `serverSrc` is what a server render began to load. */
  start(viewport?: Viewport, serverSrc?: string | null): void {
    const { url, pipeline } = this;
    const placeholder = this.options.defaultImage || BLANK;
    if (!url) return this.paint('idle', placeholder);
    if (isInline(url)) return this.adopt(url, (error) => this.fail(error));
    // What needs a token fails in the server's markup, and then takes the usual way.
    if (serverSrc) return this.adopt(serverSrc, () => this.start(viewport));

    const found = pipeline.peek(url, this.want, !!viewport);
    this.work.add((this.unwatch = viewport?.watch(this.img, (rank) => this.update(rank))));
    if (found) return this.show(found);
    this.paint('idle', placeholder);
    if (this.isUrgent || !viewport) this.update(VISIBLE_RANK);
  }

  private get isUrgent(): boolean {
    return rankOf(this.options.priority) >= HIGH_RANK;
  }

  private update(rank: Rank | undefined): void {
    if (rank === undefined) {
      if (this.isUrgent) return;
      this.loading?.unsubscribe();
      this.loading = undefined;
      return this.rest();
    }
    this.ranks.next(rank);
    // A load that was cancelled is not taken up again until the element has been far away.
    if (
      this.found ? this.loading?.closed !== false && this.isOutgrown(this.found) : !this.loading
    ) {
      this.load();
    }
  }

  private isOutgrown({ source, picture }: Found): boolean {
    const { want } = this;
    if (source.forWidth * SLACK < this.pipeline.widthFor(want)) return true;
    return !!picture.size && source.find(want) !== picture;
  }

  private load(): void {
    if (!this.image) this.paint('loading');
    const loading = (this.loading = new Subscription());
    link(this.pipeline.load(this.url, this.want, this.ranks), loading, {
      next: ({ body }) => this.show(body!),
      error: (error) => {
        loading.unsubscribe();
        // A picture that is too small is better than none.
        if (!this.image) this.fail(error);
      },
      complete: () => {
        loading.unsubscribe();
        this.rest();
      },
    });
  }

  /** Lets the element show `src` by itself, and learns how that went. */
  private adopt(src: string, error: (error: VolleyError) => void): void {
    this.paint('loading', src);
    link(preload(src, this.img), this.work, {
      next: (element) => this.display(toImage(element), src),
      error: (cause) =>
        error(new ParseError({ cause, message: `A picture failed: ${cause.message}` })),
    });
  }

  private show(found: Found): void {
    this.found = found;
    // The whole picture cannot be outgrown.
    if (!found.picture.size && found.source.forWidth === Infinity) this.unwatch?.();
    const image = found.picture.lend();
    // One file serves every fragment, which may name a part of an SVG.
    this.display(image, image.src.split('#')[0] + (/#.*/.exec(this.url) ?? ''));
  }

  private display(image: LoadedImage, src: string): void {
    const old = this.image;
    this.image = image;
    this.paint('loaded', src);
    if (old) old.release();
    else this.tell(() => this.options.loaded?.({ src, width: image.width, height: image.height }));
  }

  private fail(error: VolleyError): void {
    const { errorImage, defaultImage, failed } = this.options;
    this.unwatch?.();
    // With neither image, the browser shows the `alt` text.
    this.paint('error', errorImage || defaultImage || null);
    this.tell(() => failed?.(error));
  }

  private rest(): void {
    if (!this.image) this.paint('idle');
  }

  /** `undefined` leaves `src` as it is. */
  private paint(state: State, src?: string | null): void {
    const { img } = this;
    img.setAttribute('data-state', state);
    if (src === null) img.removeAttribute('src');
    else if (src && src !== img.getAttribute('src')) img.setAttribute('src', src);
  }

  /** Never during change detection; and with zone.js, one round of it serves a whole batch. */
  private tell(news: () => void): void {
    this.pipeline.env.zone.run(() => queueMicrotask(() => this.work.closed || news()));
  }
}
