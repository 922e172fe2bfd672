import { ImageOptions, ScaleType } from './image-options';

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** In the image's pixels; 0 is no limit. */
export interface Limits extends Size {
  readonly scaleType?: ScaleType;
}

/** Stands for an image far wider and taller than any box that an author would give. */
const HUGE_PX = 1e6;

/** Volley's rules, but never enlarging. */
export function fit({ width, height }: Size, limits: Limits): Size {
  let x = limits.width / width;
  let y = limits.height / height;
  if (limits.scaleType !== 'fit-xy') {
    x = y = x && y ? Math[limits.scaleType === 'center-crop' ? 'max' : 'min'](x, y) : x || y;
  }
  // Rounded down as in Volley, but not for an error in the last bit of a quotient.
  const scale = (length: number, factor: number): number =>
    Math.floor(length * Math.min(factor || 1, 1) + 1e-6) || 1;
  return { width: scale(width, x), height: scale(height, y) };
}

/** Whether the caller sets the limits, rather than an element's box. */
export function setsLimits({ maxWidth, maxHeight }: ImageOptions): boolean {
  return (maxWidth ?? maxHeight) !== undefined;
}

/** What the options leave open, the element decides. Measuring it forces a layout. */
export function limitsOf(options: ImageOptions, img?: HTMLImageElement): Limits {
  const box = img && measure(img);
  const { maxWidth: width = 0, maxHeight: height = 0, scaleType = box?.scaleType } = options;
  return { width, height, ...(setsLimits(options) ? undefined : box), scaleType };
}

/**
 * The box that the author gave an element, in device pixels. What it shows now says nothing of
 * that, so it is laid out around a huge image: an axis that swells has no size of its own.
 */
function measure(img: HTMLImageElement): Limits {
  const { style } = img;
  const { cssText } = style;
  const { objectFit, aspectRatio } = getComputedStyle(img);
  style.contain = 'size';
  style.containIntrinsicSize = `${HUGE_PX}px`;
  // A ratio with `auto`, as the width and height attributes give, yields to the image's own.
  if (/auto/.test(aspectRatio)) style.aspectRatio = 'auto';
  const { clientWidth, clientHeight } = img;
  style.maxWidth = style.maxHeight = 'none';
  const limit = (length: number, unbounded: number): number =>
    unbounded < HUGE_PX / 10 && objectFit !== 'none' ? Math.ceil(length * devicePixelRatio) : 0;
  const width = limit(clientWidth, img.clientWidth);
  const height = limit(clientHeight, img.clientHeight);
  style.cssText = cssText;

  const isStretched = objectFit === 'fill' && width && height;
  const scaleType = isStretched ? 'fit-xy' : objectFit === 'cover' ? 'center-crop' : undefined;
  return { width, height, scaleType };
}
