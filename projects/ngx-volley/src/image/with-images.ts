import { toAddress } from '../request/address';
import { check, checkAmount } from '../request/check';
import { VolleyFeature } from '../request/feature';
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
  const origins = Array.isArray(httpOrigins) && httpOrigins.map((url) => toAddress(url).origin);
  const areOrigins = origins && origins.every((origin) => /^http/.test(origin));
  check(areOrigins, 'httpOrigins', httpOrigins, 'an array of origins, such as https://example.com');
  checkAmount('memoryBytes', memoryBytes);
  check(
    !cache || [cache.get, cache.set, cache.delete].every(Boolean),
    'cache',
    cache,
    'an ImageCache',
  );
  check(!urlFor || typeof urlFor === 'function', 'urlFor', urlFor, 'a function');
  for (const [name, value] of Object.entries(rest)) {
    check(false, name, value, 'left out, as there is no such setting');
  }
  return {
    ɵproviders: () => [
      { provide: IMAGES_CONFIG, useValue: { ...config, httpOrigins: origins } },
      { provide: ImageLoader, useFactory: injectLoader },
    ],
  };
}
