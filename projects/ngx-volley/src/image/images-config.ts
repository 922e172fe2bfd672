import { InjectionToken } from '@angular/core';
import { ImageCache } from './image-options';

/** What `withImages` takes. */
export interface ImagesConfig {
  /** Origins beside the page's own whose pictures load through HttpClient, and so get its tokens. */
  httpOrigins?: readonly string[];
  /** The memory cache's budget in decoded bytes: three screens. */
  memoryBytes?: number;
  /** In place of the built-in LRU. */
  cache?: ImageCache;
  /** For an image CDN: the URL of a picture at a width in device pixels, where one is known. */
  urlFor?: (url: string, widthPx: number) => string;
}

export const IMAGES_CONFIG = new InjectionToken<ImagesConfig>('');
