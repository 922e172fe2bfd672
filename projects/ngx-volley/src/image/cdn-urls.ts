import { Injector, runInInjectionContext } from '@angular/core';
import { ImageConsumer } from './image-consumer';
import { ImagesConfig } from './image-options';
import { isInline } from './preload';
import { Size, limitsOf, paintedScale, setsLimits, widthWithin, zoomOf } from './sizing';

/** An element may outgrow its image by this factor before it gets a larger image. */
const SLACK = 1.1;

/** Decides which width to ask the app's `urlFor` for. A width of `Infinity` is the original. */
export class CdnUrls {
  constructor(
    private readonly urlFor: ImagesConfig['urlFor'],
    private readonly injector: Injector,
  ) {}

  urlAt(url: string, widthPx: number): string {
    const { urlFor } = this;
    if (!urlFor || widthPx === Infinity || isInline(url)) return url;
    return runInInjectionContext(this.injector, () => urlFor(url, widthPx)) || url;
  }

  widthFor({ options, img }: ImageConsumer, natural?: Size): number {
    const width = this.urlFor ? widthWithin(limitsOf(options, img), natural) : 0;
    if (!width) return Infinity;
    if (!img || !natural || setsLimits(options)) return width;
    // The layout may stretch an element, which shows only once it has an image.
    const isFilled = getComputedStyle(img).objectFit === 'fill';
    const painted = isFilled
      ? img.clientWidth * zoomOf(img)
      : paintedScale(img, natural) * natural.width;
    return painted < Infinity ? Math.max(width, Math.round(painted)) : width;
  }

  /** Whether the consumer needs a sharper image than `urlFor` gave for `forWidth`. */
  isTooSmall(forWidth: number, consumer: ImageConsumer, natural = consumer.shownSize): boolean {
    return forWidth < Infinity && forWidth * SLACK < this.widthFor(consumer, natural);
  }
}
