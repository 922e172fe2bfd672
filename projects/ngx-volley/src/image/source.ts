import { Subscription, firstValueFrom } from 'rxjs';
import { CacheEntryInfo } from '../model/cache-selector';
import { canDraw, openFile, preload, shrink } from './decode';
import { ImageHeader, readHeader } from './image-header';
import { ImageOptions } from './image-options';
import { ImageVariant } from './image-variant';
import { Limits, Size, fit, limitsOf, setsLimits } from './sizing';

/** Above the largest cameras' 400 million. Decoded, such an image would take 2 GB. */
const MOST_PIXELS = 500e6;
/** Enough to get past a JPEG's metadata and thumbnail, to its size. */
export const HEADER_BYTES = 262_144;
/** Fitting an image to its element costs time, so it must save this much (1 MB), and half. */
const LEAST_SAVED_PIXELS = 250_000;
/** An element may outgrow its image by this much before it gets a larger one. */
export const SLACK = 1.1;

/** Who wants an image. */
export interface Want {
  readonly options: ImageOptions;
  readonly img?: HTMLImageElement;
}

/** What a source needs of the memory that it is part of. */
export interface SourceHost {
  /** Runs a decode when its turn comes. */
  inTurn<T>(work: () => Promise<T> | T): Promise<T>;
  /** Nobody holds any size of the source any more. */
  forget(source: Source): void;
}

/** One response for a URL, and the sizes that have been made of it. */
export class Source {
  readonly variants = new Map<string, ImageVariant>();
  /** Upright. Known once the original has been opened. */
  #size?: Size;
  #header?: ImageHeader;

  constructor(
    readonly entry: CacheEntryInfo,
    /** The file or, for a native load, the element that loaded it. */
    private readonly body: Blob | HTMLImageElement,
    /** The width that `urlFor` was asked for, or `Infinity`. */
    readonly forWidth: number,
    private readonly host: SourceHost,
    /** The file's first bytes, if they are at hand: reading a blob takes a trip to another process. */
    private bytes?: Uint8Array,
  ) {}

  /** A ready image that will do. With `atAnySize` an element is not measured if that can be helped. */
  find(want: Want, atAnySize?: boolean): ImageVariant | undefined {
    const size = this.#size;
    const ready = [...this.variants.values()].filter(({ element }) => element);
    if (!size) return undefined;
    const isUnstretched = ({ size: made = size }: ImageVariant): boolean =>
      Math.abs(made.width * size.height - made.height * size.width) <= size.width + size.height;
    const isLoose = want.img && !setsLimits(want.options);
    const first = isLoose && ready.find((one) => (atAnySize || !one.size) && isUnstretched(one));
    if (first) return first;

    const limits = limitsOf(want.options, want.img);
    const target = this.#target(want, limits);
    if (!isLoose) return ready.find(({ key }) => key === this.#keyOf(target));
    const { width, height } = fit(size, limits);
    return ready.find(
      (one) =>
        one.size!.width * SLACK >= width &&
        one.size!.height * SLACK >= height &&
        (limits.scaleType === 'fit-xy' || isUnstretched(one)),
    );
  }

  /** Makes the wanted size, or joins its making. `holds` keeps it, and what it is made from, alive. */
  async make(want: Want, holds: Subscription): Promise<ImageVariant> {
    if (!this.#size) await this.#take(undefined, holds).ready;
    const variant = this.#take(holds.closed ? undefined : this.#target(want), holds);
    await variant.ready;
    return variant;
  }

  /** The size to resize to, if any. Only an image that may be worth it has its element measured. */
  #target({ options, img }: Want, limits?: Limits): Size | undefined {
    const size = this.#size!;
    const pixels = size.width * size.height;
    const leastSaved = setsLimits(options) ? 1 : Math.max(LEAST_SAVED_PIXELS, pixels / 2);
    if (!this.#header?.isStill || pixels < leastSaved) return undefined;
    const target = fit(size, limits ?? limitsOf(options, img));
    return pixels - target.width * target.height >= leastSaved ? target : undefined;
  }

  #keyOf(size?: Size): string {
    return `${size?.width ?? 0}x${size?.height ?? 0} ${this.entry.key}`;
  }

  #take(size: Size | undefined, holds: Subscription): ImageVariant {
    const { variants } = this;
    const key = this.#keyOf(size);
    const end = (): void => {
      variants.delete(key);
      if (!variants.size) this.host.forget(this);
    };
    const open = (): Promise<HTMLImageElement> => (size ? this.#resize(size, key) : this.#open());
    const variant =
      variants.get(key) ?? new ImageVariant(key, size, open, end, (src) => this.#free(src));
    variants.set(key, variant);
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
      body = await openFile(body);
    }
    const { naturalWidth: width, naturalHeight: height, src } = body;
    if (width * height > MOST_PIXELS) this.#free(src);
    checkPixels(width * height);
    this.#size = { width, height };
    return body;
  }

  /** A `blob:` URL that an element was given is the app's own. */
  #free(src: string): void {
    if (this.body instanceof Blob && src.startsWith('blob:')) URL.revokeObjectURL(src);
  }

  async #resize(size: Size, key: string): Promise<HTMLImageElement> {
    const file = this.body as Blob;
    // Where resizing fails, as for want of memory, the original still shows.
    const small = await this.host.inTurn(() =>
      this.variants.has(key) ? shrink(file, size).catch(() => file) : file,
    );
    return openFile(small);
  }
}

function checkPixels(pixels: number): void {
  if (pixels > MOST_PIXELS) throw new Error(`it has ${pixels} pixels, over ${MOST_PIXELS}`);
}
