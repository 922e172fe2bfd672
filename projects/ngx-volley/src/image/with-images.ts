import { VolleyFeature } from '../api/config';
import { checkOrigins } from '../http/address';
import { check, checkAmount, checkNoMore, checkType } from '../primitives/check';
import { checkVia } from './check-options';
import { ImageLoader, injectLoader } from './image-loader';
import { ImagesConfig } from './image-options';
import { IMAGES_CONFIG } from './image-pipeline';

/**
 * Settings for images, which work without it too.
 *
 * @example
 * provideVolley({}, withImages({ httpOrigins: ['https://api.example.com'] }));
 */
export function withImages(config: ImagesConfig = {}): VolleyFeature {
  const { httpOrigins = [], memoryBytes, cache, urlFor, via, ...rest } = config;
  const origins = checkOrigins('httpOrigins', httpOrigins);
  checkAmount('memoryBytes', memoryBytes);
  const isCache = !cache || [cache.get, cache.set, cache.delete].every(Boolean);
  check(isCache, 'cache', cache, ngDevMode && 'an ImageCache');
  if (urlFor) checkType('urlFor', urlFor, 'function');
  checkVia(via);
  checkNoMore(rest);
  return {
    ɵproviders: () => [
      { provide: IMAGES_CONFIG, useValue: { ...config, httpOrigins: origins } },
      { provide: ImageLoader, useFactory: injectLoader },
    ],
  };
}
