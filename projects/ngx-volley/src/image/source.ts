import { Observable, Subscription, firstValueFrom } from 'rxjs';
import { CacheEntryInfo } from '../api/cache-selector';
import { Call } from '../core/call';
import { canDraw, openFile, preload } from './decode';
import { HEADER_BYTES, ImageHeader, readHeader } from './image-header';
import { ImageOptions } from './image-options';
import { ImageVariant } from './image-variant';
import { shrink } from './shrink';
import { Size, Target, fit, limitsOf, setsLimits, thumbnailFor } from './sizing';

/** Above the largest cameras' 400 million. Decoded, such an image would take 2 GB. */
const MAX_PIXELS = 500e6;
/** An element may outgrow an image from `urlFor` by this much before it gets a larger one. */
export const SLACK = 1.1;

/** Who wants an image. */
export interface Want {
  readonly options: ImageOptions;
  readonly img?: HTMLImageElement;
  /** The size of what the element shows already, which tells `urlFor`'s next size its ratio. */
  shown?: Size;
  /** Gets a `src` as an element starts to load it, and `undefined` if that comes to nothing. */
  readonly onArriving?: (src: string | undefined) => void;
  /** For an `ImageRequest`: how its headers are asked for again, and what that means for storing. */
  readonly call?: Call;
}

/** What a source needs of the memory that it is part of. */
export interface SourceHost {
  /** Runs a decode once few others are running. */
  queueDecode<T>(work: () => Promise<T> | T): Promise<T>;
  /** Nobody holds any size of the source any more. */
  forget(source: Source): void;
}

/** One response for a URL, and the sizes that have been made of it. */
export class Source {
  readonly variants = new Map<string, ImageVariant>();
  /** Upright. Known once the original has been opened. */
  size?: Size;
  /** The key that it was fetched under, which holds what the interceptors added. */
  sentKey?: string;
  /** Set if they added anything. Tells whether they would add the same now. */
  isCurrent?: Observable<boolean>;
  #header?: ImageHeader;
  /** No thumbnail of it would look the same. */
  #needsOriginal = false;

  constructor(
    readonly entry: CacheEntryInfo,
    /** The file or, for a native load, the element that loaded it. */
    private readonly body: Blob | HTMLImageElement,
    /** The width that `urlFor` was asked for, or `Infinity`. */
    readonly forWidth: number,
    private readonly host: SourceHost,
    /** The file's first bytes, if they are at hand: reading a blob takes a trip to another process. */
    private bytes?: Uint8Array,
    /** Loads the image through an element, should the page forbid showing a file. */
    private readonly reload?: Observable<HTMLImageElement>,
  ) {}

  /** A ready image that will do. An element that outgrows a thumbnail has its original at hand. */
  find(want: Want): ImageVariant | undefined {
    const ready = [...this.variants.values()].filter(({ element }) => element);
    if (!ready.length) return undefined;
    const isLimited = setsLimits(want.options);
    const key = this.#keyOf(isLimited ? this.#target(want) : undefined);
    const thumbnails = ready.filter(({ original }) => original && want.img && !isLimited);
    const [largest] = thumbnails.sort((a, b) => b.size!.width - a.size!.width);
    return largest ?? ready.find((variant) => variant.key === key);
  }

  /** Makes the wanted size, or joins its making. `holds` keeps it, and what it is made from, alive. */
  async make(want: Want, holds: Subscription): Promise<ImageVariant> {
    const isLimited = setsLimits(want.options);
    const original = isLimited && this.size ? undefined : this.#take(holds);
    await original?.ready;
    const variant = this.#take(holds, holds.closed ? undefined : this.#target(want), original);
    try {
      await variant.ready;
      return variant;
    } catch (error) {
      if (!variant.original) throw error;
      this.#needsOriginal ||= variant.holders > 0;
      return variant.original;
    }
  }

  /** The size to resize to, if any. */
  #target({ options, img }: Want): Target | undefined {
    const size = this.size!;
    if (!this.#header?.isStill) return undefined;
    if (!setsLimits(options)) {
      return img && !this.#needsOriginal ? thumbnailFor(img, size) : undefined;
    }
    const target = fit(size, limitsOf(options, img));
    return isSame(target, size) ? undefined : target;
  }

  #keyOf(size?: Target): string {
    return `${size?.width ?? 0}${size?.standsFor ? '~' : 'x'}${size?.height ?? 0} ${this.entry.key}`;
  }

  #take(holds: Subscription, size?: Target, from?: ImageVariant): ImageVariant {
    const { variants } = this;
    const key = this.#keyOf(size);
    let variant = variants.get(key);
    if (!variant) {
      const original = size?.standsFor ? from : undefined;
      const releaseOriginal = original?.hold();
      const end = (): void => {
        variants.delete(key);
        releaseOriginal?.();
        if (!variants.size) this.host.forget(this);
      };
      const open = (): Promise<HTMLImageElement> => (size ? this.#resize(size, key) : this.#open());
      variant = new ImageVariant(key, size, open, end, (src) => this.#free(src), original);
      variants.set(key, variant);
    }
    holds.add(variant.hold());
    return variant;
  }

  async #open(): Promise<HTMLImageElement> {
    let body = canDraw() ? this.body : await firstValueFrom(preload(this.entry.url));
    if (body instanceof Blob) {
      this.#header ??= readHeader(
        this.bytes ?? new Uint8Array(await body.slice(0, HEADER_BYTES).arrayBuffer()),
      );
      this.bytes = undefined;
      checkPixels(this.#header.pixels);
      body = await openFile(body).catch((error) => this.#reload(error));
    }
    const { naturalWidth: width, naturalHeight: height, src } = body;
    if (width * height > MAX_PIXELS) this.#free(src);
    checkPixels(width * height);
    this.size = { width, height };
    return body;
  }

  #reload(error: unknown): Promise<HTMLImageElement> {
    const { size, type } = this.body as Blob;
    const isImage = size && (this.#header!.isStill || /^image\//.test(type));
    if (!this.reload || !isImage) throw error;
    this.#needsOriginal = true;
    return firstValueFrom(this.reload).catch(() => Promise.reject(error));
  }

  /** A `blob:` URL that an element was given is the app's own. */
  #free(src: string): void {
    if (this.body instanceof Blob && src.startsWith('blob:')) URL.revokeObjectURL(src);
  }

  async #resize(size: Target, key: string): Promise<HTMLImageElement> {
    const file = this.body as Blob;
    const { standsFor } = size;
    // Where resizing fails, as for want of memory, the original still shows.
    const small = await this.host.queueDecode(() =>
      this.variants.has(key) ? shrink(file, size).catch(() => file) : file,
    );
    if (standsFor && small === file) throw new Error('no thumbnail could be made');
    const element = await openFile(small);
    if (!standsFor || isSame(element, standsFor)) return element;
    this.#free(element.src);
    throw new Error('this browser takes no natural size from EXIF');
  }
}

function isSame(a: Size, b: Size): boolean {
  return a.width === b.width && a.height === b.height;
}

function checkPixels(pixels: number): void {
  if (pixels > MAX_PIXELS) throw new Error(`it has ${pixels} pixels, over ${MAX_PIXELS}`);
}
