import { Job } from '../core/job';
import { callerLimits } from '../core/lifetime';
import { Limits, parseCacheControl, serverLimits } from '../http/cache-control';
import { HeaderValues } from '../http/headers';
import { Clock } from '../primitives/clock';
import { LruMap } from '../primitives/lru-map';
import { FileMetadata, ImageFile } from './image-file';
import { CachedImage, ImageCache } from './image-options';
import { ImageVariant } from './image-variant';

const BYTES_PER_PIXEL = 4;

/** The images that can be had with no request: those in the cache, and those that are in use. */
export class ImageMemory {
  readonly #files = new Map<string, ImageFile>();

  constructor(
    private readonly cache: ImageCache,
    private readonly clock: Clock,
  ) {}

  /** Past the time that its server allowed, a file serves only while it is in use anyway. */
  find(key: string): ImageFile | undefined {
    const file = this.#files.get(key);
    if (!file || this.#isUsable(file) || [...file.variants.values()].some(isInUse)) return file;
    this.drop(file);
    return undefined;
  }

  add(file: ImageFile): void {
    const { key } = file.metadata.entry;
    const old = this.#files.get(key);
    if (old) this.drop(old);
    this.#files.set(key, file);
  }

  /** Tells the cache that a variant was used, unless its file has expired or been dropped. */
  keep(file: ImageFile, variant: ImageVariant): void {
    if (!this.#has(file) || !this.#isUsable(file) || this.cache.get(variant.key)) return;
    const image = variant.lend();
    // A cache of the app's may have dropped the image without releasing it.
    variant.cached?.release();
    const { width, height } = variant.size ?? image;
    const cached = {
      ...image,
      bytes: file.metadata.entry.bytes + width * height * BYTES_PER_PIXEL,
      release: (): void => {
        if (variant.cached === cached) variant.cached = undefined;
        image.release();
      },
    };
    variant.cached = cached;
    this.cache.set(variant.key, cached);
  }

  /** Elements keep what they show of a dropped file, but no others get it. */
  drop(file: ImageFile): void {
    if (!this.#has(file)) return;
    this.#files.delete(file.metadata.entry.key);
    for (const { key, cached } of file.variants.values()) {
      if (cached) this.cache.delete(key);
      cached?.release();
    }
  }

  dropAll(matches: (metadata: FileMetadata) => boolean): void {
    for (const file of this.#files.values()) if (matches(file.metadata)) this.drop(file);
  }

  #has(file: ImageFile): boolean {
    return this.#files.get(file.metadata.entry.key) === file;
  }

  #isUsable(file: ImageFile): boolean {
    return this.clock.now() < file.metadata.entry.usableUntil;
  }
}

/** The cache's own hold does not count. */
function isInUse({ holders, cached }: ImageVariant): boolean {
  return holders > (cached ? 1 : 0);
}

/** The images used most recently, within a budget of bytes: by default, three screens. */
export function lruImageCache(maxBytes = 3 * screenPixels() * BYTES_PER_PIXEL): ImageCache {
  const release = (image: CachedImage): void => image.release();
  const images = new LruMap<string, CachedImage>(maxBytes, ({ bytes }) => bytes, release);
  return {
    get: (key) => images.get(key),
    // An image over the budget would first evict all others.
    set: (key, image) => (image.bytes > maxBytes ? image.release() : images.set(key, image)),
    delete: (key) => images.delete(key),
  };
}

function screenPixels(): number {
  return screen.width * screen.height * devicePixelRatio ** 2;
}

/** Where the server sets no limit, an image lasts as long as the page, as a plain `<img>` does. */
export function memoryLimits({ options }: Job, headers: HeaderValues, now: number): Limits {
  const directives = parseCacheControl(headers['cache-control'] ?? '');
  const isLimited =
    'expires' in headers ||
    ['max-age', 'no-cache', 'no-store'].some((name) => directives.has(name));
  return isLimited && options.ttl === undefined
    ? (serverLimits(headers, now, now) ?? callerLimits({ ttl: 0 }, now))
    : callerLimits(options, now);
}
