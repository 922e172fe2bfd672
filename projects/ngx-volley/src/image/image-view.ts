import { Observable, Subscriber } from 'rxjs';
import { holdSources, isResponsive, releaseSources } from './srcset';

export type ImageState = 'idle' | 'loading' | 'loaded' | 'error';

/** With no `src`, a browser draws the `alt` text and may ignore the element's width and height. */
export const BLANK =
  'data:image/svg+xml,<svg xmlns="http://www.w3.org/2000/svg" width="0" height="0"/>';
/** In capitals, to tell it from an app's own value of `loading`. */
const OWN_LAZY = 'LAZY';

/**
 * The attributes and events of one element. The app's listeners get `load` for the image, as from a
 * plain element, and none for a placeholder.
 */
export class ImageView {
  /** The image goes through HttpClient, whatever sources the element has. */
  needsHttp = false;
  #src?: string | null;
  #isPlaceholder = false;
  #waiting?: Subscriber<HTMLImageElement>;
  /** Set while a thumbnail is painted. Aborting it removes the listeners that go with that. */
  #thumbnail?: AbortController;
  /** The element may still have the attribute of `makeLazy`. */
  #mayBeLazy = true;

  constructor(
    private readonly img: HTMLImageElement,
    /** False where nothing is to load through an element, or nothing loads at all. */
    private readonly isLive: boolean,
  ) {
    this.#listen('addEventListener');
  }

  /** Whether the browser picks the file, from a `srcset` or a `<picture>`. */
  get picksSource(): boolean {
    return this.isLive && !this.needsHttp && isResponsive(this.img);
  }

  /** Shows the default image, the error image or nothing. */
  showPlaceholder(state: ImageState, src?: string | null): void {
    // WebKit picks a source again after each of the changes below, and would fetch it.
    const replacesSources = !this.#isPlaceholder && !this.#mayBeLazy && this.picksSource;
    if (replacesSources) this.#mayBeLazy = makeLazy(this.img);
    this.#isPlaceholder = true;
    this.dropThumbnail();
    holdSources(this.img, src);
    this.#set(state, src);
    if (replacesSources) this.#endLazy();
  }

  /** Shows the image. `thumbnail` is CSS `content` to paint in its place, which script never sees. */
  show(state: ImageState, src: string, thumbnail?: string): void {
    const { img } = this;
    if (this.#isPlaceholder && this.#src === BLANK && state === 'loading') {
      // Chromium would go on showing the last image until all of the next is there.
      this.showPlaceholder(state);
    }
    this.#isPlaceholder = false;
    this.dropThumbnail();
    releaseSources(img);
    this.#set(state, src);
    if (!thumbnail) return;
    img.style.content = thumbnail;
    // Menus, drags and printers take the file that is painted.
    this.#thumbnail = new AbortController();
    const options = { capture: true, signal: this.#thumbnail.signal };
    const drop = (): void => this.dropThumbnail();
    addEventListener('beforeprint', drop, options);
    for (const type of ['pointerdown', 'contextmenu']) img.addEventListener(type, drop, options);
  }

  /** Shows `src`, or the source that the browser prefers to it, and emits when that has loaded. */
  load(src: string): Observable<HTMLImageElement> {
    return new Observable((subscriber) => {
      const { img } = this;
      const isDone = !this.#isPlaceholder && this.#has(src) && img.complete;
      this.#waiting = subscriber;
      this.show('loading', src);
      if (isDone) this.#settle(img.naturalWidth > 0);
    });
  }

  dropThumbnail(): void {
    if (!this.#thumbnail) return;
    this.#thumbnail.abort();
    this.#thumbnail = undefined;
    this.img.style.content = '';
  }

  /** Holds the sources that a render has added beside the placeholder. Returns whether there were any. */
  onRender(): boolean {
    const hasNew = this.#isPlaceholder && holdSources(this.img, this.#src);
    this.#endLazy();
    return hasNew;
  }

  /** Leaves the element to the app, and aborts what it is loading. */
  close(): void {
    const isArriving = !this.#isPlaceholder && this.img.getAttribute('data-state') === 'loading';
    if (this.isLive && isArriving) this.showPlaceholder('idle', BLANK);
    this.dropThumbnail();
    this.#listen('removeEventListener');
  }

  handleEvent(event: Event): void {
    // The app may have set a source of its own, as a listener for `error` often does.
    if (this.#thumbnail && this.img.currentSrc !== this.#src) this.dropThumbnail();
    if (!event.isTrusted || this.img.getAttribute('src') !== this.#src) return;
    // Firefox may fire the placeholder's event after the image has begun to load.
    if (!this.#isPlaceholder && !this.img.complete) return event.stopImmediatePropagation();
    const isLoad = event.type === 'load';
    const isDue = isLoad ? this.#isLoadDue() : this.#isErrorDue();
    if (!isDue) event.stopImmediatePropagation();
    if (!this.#isPlaceholder) this.#settle(isLoad);
  }

  #isLoadDue(): boolean {
    // A page that hides the element until `load` would keep it from ever coming near.
    return !this.#isPlaceholder || getComputedStyle(this.img).display === 'none';
  }

  /** An `error` waits until the last retry has failed, but a later `srcset` has no retries. */
  #isErrorDue(): boolean {
    return this.picksSource && this.img.dataset['state'] === 'loaded';
  }

  #listen(method: 'addEventListener' | 'removeEventListener'): void {
    // Capturing listeners are called first.
    for (const type of ['load', 'error']) this.img[method](type, this, true);
  }

  #settle(hasLoaded: boolean): void {
    const waiting = this.#waiting;
    if (!hasLoaded) return waiting?.error(new Error('the element could not load it'));
    waiting?.next(this.img);
    waiting?.complete();
  }

  #has(src: string): boolean {
    return src === this.img.getAttribute('src') || src === this.img.src;
  }

  #set(state: ImageState, src?: string | null): void {
    const { img } = this;
    img.setAttribute('data-state', state);
    if (!src) img.removeAttribute('src');
    else if (!this.#has(src)) img.setAttribute('src', src);
    this.#src = img.getAttribute('src');
    // A picture may get more sources in the present render.
    if (!this.isLive || img.parentElement?.nodeName !== 'PICTURE') this.#endLazy();
  }

  #endLazy(): void {
    if (this.#mayBeLazy && this.img.getAttribute('loading') === OWN_LAZY)
      this.img.removeAttribute('loading');
    this.#mayBeLazy = false;
  }
}

/** Keeps a new element from fetching anything until it has a view. */
export function holdUntilBound(img: HTMLImageElement): void {
  holdSources(img, BLANK);
  // WebKit fetches from a `srcset` as soon as a binding sets it, unless the element is lazy.
  makeLazy(img);
}

/** Returns false if the app has set `loading` itself. */
function makeLazy(img: HTMLImageElement): boolean {
  const isUnset = !img.hasAttribute('loading');
  if (isUnset) img.setAttribute('loading', OWN_LAZY);
  return isUnset;
}
