import { ImageOptions, ScaleType } from './image-options';

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** In the image's pixels; 0 is no limit. */
export interface Limits extends Size {
  readonly scaleType?: ScaleType;
}

/** A size to resize to. */
export interface TargetSize extends Size {
  /** Set for a thumbnail: the natural size that it keeps, so that it takes the original's place unseen. */
  readonly standsFor?: Size;
}

/** Below this, a thumbnail saves too little memory to be worth its time. */
const MIN_THUMBNAIL_PIXELS = 4e6;
/** A thumbnail has this many pixels to a painted one. With fewer, scaling twice would soften it. */
const HEADROOM = 2;
/** Further halving saves under 2% of the original's memory, and its rounding softens fine lines. */
const MAX_HALVINGS = 3;
/** Until an image's ratio is known, it is taken for a camera's usual landscape. */
const LIKELY_SIZE = { width: 3, height: 2 };
/** Stands for an image far wider and taller than any box that an author would give. */
const HUGE_PX = 1e6;

/** Volley's rules, but never enlarging. */
export function fit({ width, height }: Size, limits: Limits): Size {
  let x = limits.width / width;
  let y = limits.height / height;
  if (limits.scaleType !== 'fit-xy') {
    // With one limit, the other factor is 0.
    const coversBoth = limits.scaleType === 'center-crop' || !x || !y;
    x = coversBoth ? Math.max(x, y) : Math.min(x, y);
    y = x;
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
 * The width at which an image covers its limits, or else their width; 0 if they have none. An image
 * that is stretched to fill them is distorted anyway, so its height is not worth a second fetch.
 */
export function widthWithin(
  { width, height, scaleType }: Limits,
  natural: Size = LIKELY_SIZE,
): number {
  if (!width || scaleType !== 'center-crop' || !natural.height) return width;
  return Math.max(width, Math.ceil((height * natural.width) / natural.height));
}

/** The thumbnail that an element could show in place of an image of this size, if any. */
export function thumbnailFor(img: HTMLImageElement, natural: Size): TargetSize | undefined {
  const { width, height } = natural;
  if (width * height <= MIN_THUMBNAIL_PIXELS) return undefined;
  const scale = layOut(img, natural, () => paintedScale(img, natural));
  // Halved again and again, as a browser does to paint it. Similar elements then share one, too.
  const divisor = 2 ** Math.min(Math.floor(-Math.log2(scale * HEADROOM)), MAX_HALVINGS);
  if (!scale || divisor < 2) return undefined;
  return {
    width: Math.ceil(width / divisor),
    height: Math.ceil(height / divisor),
    standsFor: natural,
  };
}

/** How many device pixels an element paints for each pixel of its image; `Infinity` if unknown. */
export function paintedScale(img: HTMLImageElement, { width, height }: Size): number {
  const style = getComputedStyle(img);
  const { objectFit, imageRendering, imageOrientation } = style;
  const needsOriginal = /none|pixelated|crisp/.test(objectFit + imageRendering + imageOrientation);
  if (needsOriginal || style.getPropertyValue('object-view-box').includes('(')) return Infinity;
  const pick = /contain|scale-down/.test(objectFit) ? Math.min : Math.max;
  return pick(img.clientWidth / width, img.clientHeight / height) * zoomOf(img);
}

/** Device pixels to a CSS pixel of the element, by the screen, pinch zoom and transforms. */
export function zoomOf(img: HTMLElement): number {
  const { width, height } = img.getBoundingClientRect();
  const stretch = (painted: number, laidOut: number): number =>
    laidOut ? Math.round(painted) / laidOut : 1;
  // Never below 1: an element that is scaled down is often about to grow.
  const transform = Math.max(1, stretch(width, img.offsetWidth), stretch(height, img.offsetHeight));
  let pinch = 1;
  try {
    pinch = Math.max(top!.visualViewport!.scale, 1);
  } catch {
    // The page is framed by another origin, which keeps its zoom to itself.
  }
  return devicePixelRatio * pinch * transform;
}

/**
 * The box that the author gave an element, in device pixels. What it shows now says nothing of
 * that, so it is laid out around a huge image: an axis that swells has no size of its own.
 */
function measure(img: HTMLImageElement): Limits {
  const { objectFit } = getComputedStyle(img);
  const zoom = zoomOf(img);
  const [width, height] = layOut(img, undefined, () => {
    const { clientWidth, clientHeight, style } = img;
    style.maxWidth = style.maxHeight = 'none';
    const limit = (length: number, unbounded: number): number =>
      unbounded < HUGE_PX / 10 && objectFit !== 'none' ? Math.ceil(length * zoom) : 0;
    return [limit(clientWidth, img.clientWidth), limit(clientHeight, img.clientHeight)];
  });
  const isStretched = objectFit === 'fill' && width && height;
  const scaleType = isStretched ? 'fit-xy' : objectFit === 'cover' ? 'center-crop' : undefined;
  return { width, height, scaleType };
}

/** Calls `read` while the element is laid out as if it showed an image of that size, or a huge one. */
function layOut<T>(img: HTMLImageElement, natural: Size | undefined, read: () => T): T {
  const { style } = img;
  const { cssText } = style;
  const { width = HUGE_PX, height = HUGE_PX } = natural ?? {};
  // A ratio with `auto`, as the width and height attributes give, yields to the image's own.
  if (/auto/.test(getComputedStyle(img).aspectRatio)) {
    style.aspectRatio = natural ? `${width}/${height}` : 'auto';
  }
  style.contain = 'size';
  style.containIntrinsicSize = `${width}px ${height}px`;
  const result = read();
  style.cssText = cssText;
  return result;
}
