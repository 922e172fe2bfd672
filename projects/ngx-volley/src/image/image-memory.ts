import { CacheSelector } from '../api/cache-selector';
import { selects } from '../core/cache-change';
import { Job } from '../core/job';
import { callerLimits } from '../core/lifetime';
import { Limits, parseCacheControl, serverLimits } from '../http/cache-control';
import { isCredential } from '../http/credentials';
import { HeaderValues, unseenVary } from '../http/headers';
import { ImageCache } from './image-options';
import { ImageVariant } from './image-variant';
import { Source, SourceHost } from './source';

/** The images that can be had with no request: those in the cache, and those that are in use. */
export class ImageMemory implements SourceHost {
  readonly #sources = new Map<string, Source>();
  /** Two decodes at a time: each holds a whole image in memory. */
  readonly #turns: Promise<unknown>[] = [Promise.resolve(), Promise.resolve()];

  constructor(private readonly cache: ImageCache) {}

  /** Past the time that its server allowed, a source serves only while it is in use anyway. */
  find(key: string, now: number): Source | undefined {
    const source = this.#sources.get(key);
    if (!source) return undefined;
    // The cache's own hold does not count.
    const isInUse = (variant: ImageVariant): boolean => variant.holders > (variant.kept ? 1 : 0);
    if (now < source.entry.usableUntil || [...source.variants.values()].some(isInUse))
      return source;
    this.drop(source);
    return undefined;
  }

  add(source: Source): void {
    const old = this.#sources.get(source.entry.key);
    if (old) this.drop(old);
    this.#sources.set(source.entry.key, source);
  }

  /** Tells the cache that an image was used, unless its source is invalidated. */
  keep(source: Source, variant: ImageVariant, now: number): void {
    const { key, bytes, usableUntil } = source.entry;
    if (this.#sources.get(key) !== source || now >= usableUntil) return;
    if (this.cache.get(variant.key)) return;
    const image = variant.lend();
    // A cache of the app's may have dropped the image without releasing it.
    variant.kept?.release();
    const { width, height } = variant.size ?? image;
    const kept = {
      ...image,
      bytes: bytes + width * height * 4,
      release: (): void => {
        if (variant.kept === kept) variant.kept = undefined;
        image.release();
      },
    };
    variant.kept = kept;
    this.cache.set(variant.key, kept);
  }

  /** Drops what `which` selects or, without it, all. Elements keep what they show, but no others get it. */
  remove(which?: CacheSelector): void {
    for (const source of this.#sources.values()) {
      if (selects(which, source.entry)) this.drop(source);
    }
  }

  forget(source: Source): void {
    if (this.#sources.get(source.entry.key) === source) this.#sources.delete(source.entry.key);
  }

  queueDecode<T>(work: () => Promise<T> | T): Promise<T> {
    const done = this.#turns.shift()!.then(work);
    this.#turns.push(done.then(() => undefined));
    return done;
  }

  drop(source: Source): void {
    this.forget(source);
    for (const variant of source.variants.values()) {
      if (variant.kept) this.cache.delete(variant.key);
      variant.kept?.release();
    }
  }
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

/** Whether the next user might get another image from this URL, under the same key. */
export function mayBePersonal(
  job: Job,
  headers: HeaderValues,
  isRedirected: boolean,
  hasPartition: boolean,
): boolean {
  const unseen = unseenVary(job.request, headers);
  const variesByUser = unseen.some((name) => isCredential(name) || name === '*');
  if (job.partition === null && variesByUser) return true;
  if (hasPartition || job.options.ttl !== undefined) return false;
  return isRedirected || unseen.length > 0;
}
