import { NEAR_RANK, Rank, VISIBLE_RANK } from '../core/rank';
import { isOnScreen } from './on-screen';
import { zoomOf } from './sizing';

/**
 * How far beyond the window, and beyond each scroll container, an element counts as near. Chromium
 * adds it to the window twice, once as each margin. Browsers differ on what a percentage is of.
 */
const NEAR_MARGIN = '200px';
/** At this speed a tile crosses the screen sooner than it could load. */
const FLING_PX_PER_MS = 2;
/** A fling has ended when this many frames have passed without it. */
const CALM_FRAMES = 2;
/** No event tells of a transform, so elements that can outgrow their image are looked at this often. */
const ZOOM_POLL_MS = 200;

/** Gets an element's rank, or `undefined` when it is far away or hidden. */
type Watcher = (rank: Rank | undefined) => void;

interface Watch {
  readonly notify: Watcher;
  isVisible?: boolean;
  isNear?: boolean;
  onResize?: () => void;
  /** The zoom and `object-fit` at the last poll. */
  scaling?: string;
}

/** Tells elements when they come near, come into view, go far away or change size. */
export class Viewport {
  readonly #watches = new Map<Element, Watch>();
  /** The watches that have changed, and whose watcher has not been notified yet. */
  readonly #changed = new Set<Watch>();
  /** The new elements, which neither `onRender` nor an observer has measured yet. */
  readonly #unmeasured = new Set<Element>();
  /** With no margin, the row that only touches the edge would count, and take a share of the link. */
  readonly #visible = this.#observe('isVisible', '-1px');
  readonly #near = this.#observe('isNear', NEAR_MARGIN);
  readonly #sizes = new ResizeObserver((entries) =>
    entries.forEach(({ target }) => this.#onResize(target)),
  );
  #poll?: ReturnType<typeof setTimeout>;
  readonly #listening = new AbortController();
  #lastScroll?: { scroller: Element; position: number; time: number };
  #framesToCalm = 0;

  constructor() {
    const options = { capture: true, passive: true, signal: this.#listening.signal };
    addEventListener('scroll', (event) => this.#onScroll(event), options);
    addEventListener('beforeprint', () => this.#showAll(), options);
  }

  /** Replaces the element's last watcher. Returns a function that stops watching. */
  watch(element: Element, notify: Watcher): () => void {
    const observers = [this.#visible, this.#near, this.#sizes];
    const watch: Watch = { notify };
    const stop = (): void => {
      this.#changed.delete(this.#watches.get(element)!);
      this.#watches.delete(element);
      this.#unmeasured.delete(element);
      observers.forEach((observer) => observer.unobserve(element));
    };
    stop();
    this.#watches.set(element, watch);
    this.#unmeasured.add(element);
    this.#visible.observe(element);
    this.#near.observe(element);
    return () => {
      if (this.#watches.get(element) === watch) stop();
    };
  }

  /**
   * Has a watched element's watcher notified when it is painted at another size, and once now.
   * `onResize` is called sooner, before that is painted, and must not change the layout.
   */
  watchSize(element: Element, onResize: () => void): void {
    const watch = this.#watches.get(element);
    if (!watch) return;
    watch.onResize = onResize;
    this.#sizes.unobserve(element);
    this.#sizes.observe(element);
  }

  /** Notifies the new elements on screen now. The observers would wait for the next paint. */
  onRender(): void {
    // In a microtask, so that the app's own render hooks have scrolled and resized what they will.
    if (this.#unmeasured.size) queueMicrotask(() => this.#measure());
  }

  destroy(): void {
    clearTimeout(this.#poll);
    this.#listening.abort();
  }

  #measure(): void {
    if (this.#framesToCalm) return;
    for (const element of this.#unmeasured) {
      if (isOnScreen(element)) this.#note(element, { isVisible: true });
    }
    this.#unmeasured.clear();
    this.#flush();
  }

  #observe(flag: 'isVisible' | 'isNear', margin: string): IntersectionObserver {
    // In a frame the margin holds only with `document` as the root, but then WebKit ignores `scrollMargin`.
    const options = {
      root: self === top ? null : document,
      rootMargin: margin,
      scrollMargin: margin,
    };
    return new IntersectionObserver((entries) => {
      this.#take(flag, entries);
      // Both observers' records at once, so that the visible are known before the near take the link.
      this.#take('isVisible', this.#visible.takeRecords());
      this.#take('isNear', this.#near.takeRecords());
      this.#flush();
    }, options);
  }

  #take(flag: 'isVisible' | 'isNear', entries: IntersectionObserverEntry[]): void {
    for (const { target, isIntersecting } of entries) {
      this.#unmeasured.delete(target);
      this.#note(target, { [flag]: isIntersecting });
    }
  }

  #note(element: Element, change?: Partial<Watch>): void {
    const watch = this.#watches.get(element);
    if (!watch) return;
    this.#changed.add(Object.assign(watch, change));
    if (watch.onResize) this.#poll ??= setTimeout(() => this.#pollZoom(), ZOOM_POLL_MS);
  }

  #onResize(element: Element): void {
    this.#watches.get(element)?.onResize?.();
    this.#note(element);
    // Not now: an image that is swapped in here could change a size that was just reported.
    requestAnimationFrame(() => this.#flush());
  }

  /** Polls for as long as an element whose size is watched is near. */
  #pollZoom(): void {
    this.#poll = undefined;
    for (const [element, watch] of this.#watches) {
      if (!watch.onResize || !watch.isNear) continue;
      this.#poll ??= setTimeout(() => this.#pollZoom(), ZOOM_POLL_MS);
      const scaling = zoomOf(element as HTMLElement) + getComputedStyle(element).objectFit;
      if (scaling !== watch.scaling) this.#onResize(element);
      watch.scaling = scaling;
    }
  }

  /** Far elements are notified first, which frees the link. During a fling no others are. */
  #flush(): void {
    for (const rank of this.#framesToCalm ? [undefined] : [undefined, VISIBLE_RANK, NEAR_RANK]) {
      for (const watch of this.#changed) {
        if (rankOfWatch(watch) !== rank) continue;
        this.#changed.delete(watch);
        watch.notify(rank);
      }
    }
  }

  #showAll(): void {
    for (const element of this.#watches.keys()) this.#note(element, { isVisible: true });
    this.#flush();
  }

  #onScroll({ target, timeStamp: time }: Event): void {
    const scroller = (target as Document).scrollingElement ?? (target as Element);
    const position = scroller.scrollTop + scroller.scrollLeft;
    const last = this.#lastScroll;
    this.#lastScroll = { scroller, position, time };
    if (last?.scroller !== scroller) return;
    if (Math.abs(position - last.position) <= FLING_PX_PER_MS * (time - last.time)) return;
    const countDown = (): void => {
      this.#framesToCalm--;
      if (this.#framesToCalm) requestAnimationFrame(countDown);
      else this.#flush();
    };
    if (!this.#framesToCalm) requestAnimationFrame(countDown);
    // One more, for the frame that this event belongs to.
    this.#framesToCalm = CALM_FRAMES + 1;
  }
}

function rankOfWatch({ isVisible, isNear }: Watch): Rank | undefined {
  if (isVisible) return VISIBLE_RANK;
  return isNear ? NEAR_RANK : undefined;
}
