import { check, checkAmount, checkNoMore, checkOrigins } from '../model/check';
import { VolleyFeature } from '../model/feature';
import { ImageLoader, injectLoader } from './image-loader';
import { IMAGES_CONFIG, ImagesConfig } from './images-config';

/**
 * Settings for pictures, which work without it too.
 *
 * @example
 * provideVolley({}, withImages({ httpOrigins: ['https://api.example.com'] }));
 */
export function withImages(config: ImagesConfig = {}): VolleyFeature {
  const { httpOrigins = [], memoryBytes, cache, urlFor, ...rest } = config;
  const origins = checkOrigins('httpOrigins', httpOrigins);
  checkAmount('memoryBytes', memoryBytes);
  check(
    !cache || [cache.get, cache.set, cache.delete].every(Boolean),
    'cache',
    cache,
    'an ImageCache',
  );
  check(!urlFor || typeof urlFor === 'function', 'urlFor', urlFor, 'a function');
  checkNoMore(rest);
  return {
    ɵproviders: () => [
      { provide: IMAGES_CONFIG, useValue: { ...config, httpOrigins: origins } },
      { provide: ImageLoader, useFactory: injectLoader },
    ],
  };
}
