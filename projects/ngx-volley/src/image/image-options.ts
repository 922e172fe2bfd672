import type { VolleyError } from '../api/errors';
import type { RequestOptions } from '../api/options';

/** How an image meets its limits: within both, covering both, or stretched to both. */
export type ScaleType = 'center-inside' | 'center-crop' | 'fit-xy';

/** The way an image loads: through HttpClient, through an element, or as its origin decides. */
export type ImageVia = 'auto' | 'http' | 'native';

/** How to load an image. With no `priority` it is LOW, and starts after LOW API calls. */
export interface ImageOptions extends Omit<RequestOptions, 'softTtl' | 'copy' | 'runToCompletion'> {
  /** `'GET'` by default. Any other goes through HttpClient. */
  method?: string;
  /** In the image's own pixels; 0 is no limit. An image is never enlarged. */
  maxWidth?: number;
  /** As `maxWidth`. */
  maxHeight?: number;
  /** `'center-inside'` by default; an element takes it from its `object-fit`. */
  scaleType?: ScaleType;
  /** `'auto'`: HttpClient for the page's origin and `httpOrigins`, an element for the rest. */
  via?: ImageVia;
}

/** What `ImageLoader.into` takes. */
export interface ImageElementOptions extends ImageOptions {
  /** Shown until the image is there, and when there is no URL. */
  defaultImage?: string | null;
  /** Shown when the image fails. */
  errorImage?: string | null;
  /** Called once, when the image is shown. */
  loaded?: (image: ShownImage) => void;
  /** Called once, when the image has failed. */
  failed?: (error: VolleyError) => void;
}

/** An image that is ready to be shown. */
export interface ShownImage {
  /** For an `<img>`. */
  readonly src: string;
  readonly width: number;
  readonly height: number;
}

/** An image whose `src` is valid until it is released. */
export interface LoadedImage extends ShownImage {
  /** Call it when the image is no longer shown. A second call does nothing. */
  release(): void;
}

/** An image in an {@link ImageCache}. */
export interface CachedImage extends LoadedImage {
  /** What it takes up once decoded, with the file that it was made from. */
  readonly bytes: number;
}

/** Decides which images stay in memory. It must `release()` each one that it evicts or refuses. */
export interface ImageCache {
  /** Called each time an image is used. */
  get(key: string): CachedImage | undefined;
  /** Called only for a key that `get` has just missed. */
  set(key: string, image: CachedImage): unknown;
  /** The image is invalidated. */
  delete(key: string): unknown;
}

/** What `withImages` takes. */
export interface ImagesConfig {
  /** Origins beside the page's own whose images load through HttpClient, and so get its tokens. */
  httpOrigins?: readonly string[];
  /** The way to load for images that name none: `'auto'`. */
  via?: ImageVia;
  /** The memory cache's budget in decoded bytes: three screens. */
  memoryBytes?: number;
  /** In place of the built-in LRU. */
  cache?: ImageCache;
  /**
   * For an image CDN: the URL of an image at a width in device pixels that covers its box. It is
   * asked again if the box grows by a tenth, and not at all where the width has no limit. It runs
   * in an injection context.
   *
   * @example
   * urlFor: (src, width) => inject(IMAGE_LOADER)({ src, width })
   */
  urlFor?: (url: string, widthPx: number) => string;
}
