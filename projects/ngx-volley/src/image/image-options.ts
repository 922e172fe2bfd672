import type { VolleyError } from '../model/errors';
import type { RequestOptions } from '../model/options';

/** How a picture meets its limits: within both, covering both, or stretched to both. */
export type ScaleType = 'center-inside' | 'center-crop' | 'fit-xy';

/** The way a picture loads: through HttpClient, through an element, or as its origin decides. */
export type ImageVia = 'auto' | 'http' | 'native';

/** How to load a picture. With no `priority` it is LOW, and starts after LOW API calls. */
export interface ImageOptions extends Omit<RequestOptions, 'softTtl' | 'copy' | 'runToCompletion'> {
  /** `'GET'` by default. Any other goes through HttpClient. */
  method?: string;
  /** In the picture's own pixels; 0 is no limit. A picture is never enlarged. */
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
  /** Shown until the picture is there, and when there is no URL. */
  defaultImage?: string | null;
  /** Shown when the picture fails. */
  errorImage?: string | null;
  /** Called once, when the picture is shown. */
  loaded?: (image: ShownImage) => void;
  /** Called once, when the picture has failed. */
  failed?: (error: VolleyError) => void;
}

/** A picture that is ready to be shown. */
export interface ShownImage {
  /** For an `<img>`. */
  readonly src: string;
  readonly width: number;
  readonly height: number;
}

/** A picture whose `src` is valid until it is released. */
export interface LoadedImage extends ShownImage {
  /** Call it when the picture is no longer shown. A second call does nothing. */
  release(): void;
}

/** A picture in an {@link ImageCache}. */
export interface CachedImage extends LoadedImage {
  /** What it takes up once decoded, with the file that it was made from. */
  readonly bytes: number;
}

/** Decides which pictures stay in memory. It must `release()` each one that it evicts or refuses. */
export interface ImageCache {
  /** Called each time a picture is used. */
  get(key: string): CachedImage | undefined;
  /** Called only for a key that `get` has just missed. */
  set(key: string, image: CachedImage): unknown;
  /** The picture is outdated. */
  delete(key: string): unknown;
}
