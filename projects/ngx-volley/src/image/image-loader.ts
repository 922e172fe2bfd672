import {
  DestroyRef,
  Injectable,
  InjectionToken,
  afterEveryRender,
  effect,
  inject,
  runInInjectionContext,
  untracked,
} from '@angular/core';
import { Observable, Subscription, map, noop, of } from 'rxjs';
import { VolleyResponse } from '../api/response';
import { partitionSignal } from '../core/partition-signal';
import { NEAR_RANK, VISIBLE_RANK } from '../core/rank';
import { Engine } from '../pipeline/engine';
import { checkImage } from './check-options';
import { ImageBinding } from './image-binding';
import { ImageConsumer } from './image-consumer';
import { ImageElementOptions, ImageOptions, LoadedImage } from './image-options';
import { ImagePipeline } from './image-pipeline';
import { canDraw } from './preload';
import { Viewport } from './viewport';

const LOADERS = new InjectionToken(ngDevMode ? 'LOADERS' : '', {
  factory: () => new WeakMap<Engine, ImageLoader>(),
});

/** The loader of the present injector's queue, which on a route may not be the root's. */
export function injectLoader(): ImageLoader {
  const engine = inject(Engine);
  const make = (): ImageLoader => untracked(() => new ImageLoader());
  const loaders = inject(LOADERS);
  if (!loaders.has(engine)) {
    loaders.set(engine, runInInjectionContext(engine.context.injector, make));
  }
  return loaders.get(engine)!;
}

/**
 * Loads images through the queue. One fetch serves a URL at every size.
 *
 * @example
 * inject(ImageLoader).get('/photos/1.jpg', { maxWidth: 200 }).subscribe(({ src, release }) => …);
 */
@Injectable({ providedIn: 'root', useFactory: () => injectLoader() })
export class ImageLoader {
  private readonly pipeline = new ImagePipeline();
  private readonly bindings = new Map<Element, ImageBinding>();
  private viewport?: Viewport;

  constructor() {
    const { context, changes } = this.pipeline;
    inject(DestroyRef).onDestroy(() => this.viewport?.destroy());
    if (context.isServer) return;
    const forAll = (notify: (binding: ImageBinding) => void): void =>
      this.outsideAngular(() => this.bindings.forEach(notify));
    changes.subscribe((change) => forAll((binding) => binding.onCacheChange(change)));
    afterEveryRender(() => {
      forAll((binding) => binding.onRender());
      this.outsideAngular(() => this.viewport?.onRender());
    });
    if (!context.hasPartition) return;
    const partition = partitionSignal(context);
    effect(() => {
      const now = partition();
      forAll((binding) => binding.onPartitionChange(now));
    });
  }

  /** Emits the image, at once if it is in memory. On the server it completes without one. */
  get(url: string, options?: ImageOptions): Observable<LoadedImage> {
    return this.getResponse(url, options).pipe(map(({ body }) => body!));
  }

  /** Whether `get` would emit at once. */
  isCached(url: string, options: ImageOptions = {}): boolean {
    const { pipeline } = this;
    let isReady = false;
    untracked(() =>
      pipeline
        .recall(pipeline.toJob(url, { options }), { options })
        .subscribe((ready) => (isReady = !!ready))
        .unsubscribe(),
    );
    return isReady;
  }

  /** Starts to load an image, after all that are on screen. A failure shows only in `events`. */
  prefetch(url: string, options: ImageOptions = {}): Subscription {
    // A bad option must throw here, since nobody hears of a later failure.
    checkImage(url, options);
    return this.pipeline.load(url, { options }, of(NEAR_RANK)).subscribe({ error: noop });
  }

  /**
   * Binds an element as the directive does, in place of its last binding. Unsubscribe when the
   * element goes: that aborts the load and releases the image.
   */
  into(
    img: HTMLImageElement,
    url: string | null | undefined,
    options: ImageElementOptions = {},
  ): Subscription {
    const { pipeline, bindings } = this;
    const { isServer } = pipeline.context;
    const old = bindings.get(img);
    return this.outsideAngular(() => {
      if (!isServer && !pipeline.backend.isOffScreen && canDraw()) this.viewport ??= new Viewport();
      const binding = new ImageBinding(img, url ?? '', options, pipeline, this.viewport, old);
      const isFromServer = !old && img.getAttribute('data-state') === 'loading';
      if (isServer) binding.startOnServer();
      else binding.start(isFromServer ? img.getAttribute('src') : null, old);
      // Only now, so that the new binding can take over the old binding's load or image.
      old?.work.unsubscribe();
      bindings.set(img, binding);
      binding.work.add(() => bindings.delete(img));
      return binding.work;
    });
  }

  /** @internal `get` with the response around it, for `ImageRequest`. */
  getResponse(
    url: string,
    options: ImageOptions = {},
    hooks?: ImageConsumer['hooks'],
  ): Observable<VolleyResponse<LoadedImage>> {
    return this.pipeline
      .load(url, { options, hooks }, of(VISIBLE_RANK))
      .pipe(map((response) => response.clone({ body: response.body!.variant.lend() })));
  }

  /** Work for elements must neither wake zone.js nor tie an effect to what it reads. */
  private outsideAngular<T>(work: () => T): T {
    return this.pipeline.context.zone.runOutsideAngular(() => untracked(work));
  }
}
