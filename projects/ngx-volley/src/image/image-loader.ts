import {
  DestroyRef,
  Injectable,
  InjectionToken,
  inject,
  runInInjectionContext,
  untracked,
} from '@angular/core';
import { Observable, Subscription, map, noop, of } from 'rxjs';
import { Engine } from '../queue/engine';
import { VolleyResponse } from '../request/response';
import { ImageBinding } from './image-binding';
import { ImageElementOptions, ImageOptions, LoadedImage } from './image-options';
import { ImagePipeline, NEAR_RANK, VISIBLE_RANK } from './image-pipeline';
import { Viewport } from './viewport';

const LOADERS = new InjectionToken('', { factory: () => new WeakMap<Engine, ImageLoader>() });

/** The loader of the present injector's queue, which on a route may not be the root's. */
export function injectLoader(): ImageLoader {
  const engine = inject(Engine);
  const make = (): ImageLoader => new ImageLoader();
  const loaders = inject(LOADERS);
  if (!loaders.has(engine)) loaders.set(engine, runInInjectionContext(engine.env.injector, make));
  return loaders.get(engine)!;
}

/**
 * Loads pictures through the queue. One fetch serves a URL at every size.
 *
 * @example
 * inject(ImageLoader).get('/photos/1.jpg', { maxWidth: 200 }).subscribe(({ src, release }) => …);
 */
@Injectable({ providedIn: 'root', useFactory: () => injectLoader() })
export class ImageLoader {
  private readonly pipeline = new ImagePipeline();
  private readonly bindings = new WeakMap<Element, Subscription>();
  private viewport?: Viewport;

  constructor() {
    inject(DestroyRef).onDestroy(() => this.viewport?.destroy());
  }

  /** Emits the picture, at once if it is in memory. On the server it completes without one. */
  get(url: string, options?: ImageOptions): Observable<LoadedImage> {
    return this.ɵrespond(url, options).pipe(map(({ body }) => body!));
  }

  /** Whether `get` would emit at once. */
  isCached(url: string, options: ImageOptions = {}): boolean {
    return !!untracked(() => this.pipeline.peek(url, { options }));
  }

  /** Starts to load a picture, after all that are on screen. A failure shows only in `events`. */
  prefetch(url: string, options: ImageOptions = {}): Subscription {
    if (this.isCached(url, options)) return Subscription.EMPTY;
    return this.pipeline.load(url, { options }, of(NEAR_RANK)).subscribe({ error: noop });
  }

  /**
   * Binds an element as the directive does, in place of its last binding. Unsubscribe when the
   * element goes: that aborts the load and releases the picture.
   */
  into(
    img: HTMLImageElement,
    url: string | null | undefined,
    options: ImageElementOptions = {},
  ): Subscription {
    const { pipeline } = this;
    const { zone, isServer } = pipeline.env;
    const old = this.bindings.get(img);
    const binding = new ImageBinding(img, url ?? '', options, pipeline);
    const isFromServer = !old && img.getAttribute('data-state') === 'loading';
    const start = (): void =>
      isServer
        ? binding.startOnServer()
        : binding.start(
            pipeline.isTesting ? undefined : (this.viewport ??= new Viewport()),
            isFromServer ? img.getAttribute('src') : null,
          );
    this.bindings.set(img, binding.work);
    try {
      zone.runOutsideAngular(() => untracked(start));
    } finally {
      // Only now, so that the new binding can take over a load or a picture that the old one holds.
      old?.unsubscribe();
    }
    return binding.work;
  }

  /** Private: `get` with the response around it, for `ImageRequest`. */
  ɵrespond(url: string, options: ImageOptions = {}): Observable<VolleyResponse<LoadedImage>> {
    return this.pipeline
      .load(url, { options }, of(VISIBLE_RANK))
      .pipe(map((response) => response.clone({ body: response.body!.picture.lend() })));
  }
}
