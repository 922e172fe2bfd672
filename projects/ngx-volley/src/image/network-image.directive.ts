import { Directive, ElementRef, OnChanges, OnDestroy, inject, input, output } from '@angular/core';
import { Subscription } from 'rxjs';
import { VolleyError } from '../api/errors';
import { Priority } from '../api/priority';
import { injectLoader } from './image-loader';
import { ImageVia, ScaleType, ShownImage } from './image-options';
import { holdUntilBound } from './image-view';

/**
 * Loads an image through the queue once its element is near the viewport. The attribute
 * `data-state` is `idle`, `loading`, `loaded` or `error`.
 *
 * @example
 * <img [networkImage]="url" defaultImage="wait.svg" errorImage="broken.svg" width="190" height="150" alt="…">
 */
@Directive({ selector: 'img[networkImage]' })
export class NetworkImageDirective implements OnChanges, OnDestroy {
  /** The image's URL. With none, the default image shows. */
  readonly networkImage = input.required<string | null | undefined>();
  /** Shown until the image is there. */
  readonly defaultImage = input<string | null>();
  /** Shown when the image fails. */
  readonly errorImage = input<string | null>();
  /** `'high'` and `'immediate'` start at once, wherever the element is. */
  readonly priority = input<Priority>();
  /** For `cancelAll`. */
  readonly tag = input<unknown>();
  /** Stands for the URL: a new URL with the same key, as when it is signed anew, is the same image. */
  readonly cacheKey = input<string | null>();
  /** Resizes the image, and so its natural size, to this many pixels; 0 is no limit. */
  readonly maxWidth = input(undefined, { transform: toLimit });
  /** As `maxWidth`. */
  readonly maxHeight = input(undefined, { transform: toLimit });
  /** How the image meets `maxWidth` and `maxHeight`. Inferred from `object-fit`, unless given. */
  readonly scaleType = input<ScaleType>();
  /** `'auto'`: HttpClient for the page's origin and `httpOrigins`, the element for the rest. */
  readonly via = input<ImageVia>();
  /** The image is shown. */
  readonly loaded = output<ShownImage>();
  /** The image has failed, retries and all. */
  readonly failed = output<VolleyError>();

  private readonly img = inject<ElementRef<HTMLImageElement>>(ElementRef).nativeElement;
  private readonly loader = injectLoader();
  private binding?: Subscription;

  constructor() {
    // Inputs may be set in a later task, and by then the browser would have fetched from `srcset`.
    if (!this.img.hasAttribute('data-state')) holdUntilBound(this.img);
  }

  ngOnChanges(): void {
    this.binding = this.loader.into(this.img, this.networkImage(), {
      defaultImage: this.defaultImage(),
      errorImage: this.errorImage(),
      priority: this.priority(),
      tag: this.tag(),
      cacheKey: this.cacheKey() ?? undefined,
      maxWidth: this.maxWidth(),
      maxHeight: this.maxHeight(),
      scaleType: this.scaleType(),
      via: this.via(),
      loaded: (image) => this.loaded.emit(image),
      failed: (error) => this.failed.emit(error),
    });
  }

  ngOnDestroy(): void {
    this.binding?.unsubscribe();
  }
}

function toLimit(value: number | string | null | undefined): number | undefined {
  return value == null ? undefined : +value;
}
