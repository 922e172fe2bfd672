import { Subscription } from 'rxjs';
import { CacheEntryInfo } from '../model/cache-selector';
import { openFile, shrink } from './decode';
import { ImageHeader, readHeader } from './image-header';
import { ImageOptions } from './image-options';
import { Picture } from './picture';
import { Limits, Size, fit, limitsOf, setsLimits } from './sizing';

/** Above the largest cameras' 400 million. Decoded, such a picture would take 2 GB. */
const MOST_PIXELS = 500e6;
const HEADER_BYTES = 262_144;
/** Fitting a picture to its element costs time, so it must save this much (1 MB), and half. */
const LEAST_SAVED_PIXELS = 250_000;
/** An element may outgrow its picture by this much before it gets a larger one. */
export const SLACK = 1.1;

/** Who wants a picture. */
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

/** One answer for a URL, and the sizes that have been made of it. */
export class Source {
  readonly pictures = new Map<string, Picture>();
  /** Upright. Known once the original has been opened. */
  private size?: Size;

  constructor(
    readonly entry: CacheEntryInfo,
    /** The file or, for a native load, the element that loaded it. */
    private readonly body: Blob | HTMLImageElement,
    /** The width that `urlFor` was asked for, or `Infinity`. */
    readonly forWidth: number,
    private readonly host: SourceHost,
    private header?: ImageHeader,
  ) {}

  /** A ready picture that will do. With `atAnySize` an element is not measured if that can be helped. */
  find(want: Want, atAnySize?: boolean): Picture | undefined {
    const { size } = this;
    const ready = [...this.pictures.values()].filter(({ element }) => element);
    if (!size) return undefined;
    const isUnstretched = ({ size: made = size }: Picture): boolean =>
      Math.abs(made.width * size.height - made.height * size.width) <= size.width + size.height;
    const isLoose = want.img && !setsLimits(want.options);
    const first = isLoose && ready.find((one) => (atAnySize || !one.size) && isUnstretched(one));
    if (first) return first;

    const limits = limitsOf(want.options, want.img);
    const target = this.target(want, limits);
    if (!isLoose) return ready.find(({ key }) => key === this.keyOf(target));
    const { width, height } = fit(size, limits);
    return ready.find(
      (one) =>
        one.size!.width * SLACK >= width &&
        one.size!.height * SLACK >= height &&
        (limits.scaleType === 'fit-xy' || isUnstretched(one)),
    );
  }

  /** Makes the wanted size, or joins its making. `holds` keeps it, and what it is made from, alive. */
  async make(want: Want, holds: Subscription): Promise<Picture> {
    if (!this.size) await this.take(undefined, holds).ready;
    const picture = this.take(holds.closed ? undefined : this.target(want), holds);
    await picture.ready;
    return picture;
  }

  /** The size to resize to, if any. Only a picture that may be worth it has its element measured. */
  private target({ options, img }: Want, limits?: Limits): Size | undefined {
    const size = this.size!;
    const pixels = size.width * size.height;
    const leastSaved = setsLimits(options) ? 1 : Math.max(LEAST_SAVED_PIXELS, pixels / 2);
    if (!this.header?.isStill || pixels < leastSaved) return undefined;
    const target = fit(size, limits ?? limitsOf(options, img));
    return pixels - target.width * target.height >= leastSaved ? target : undefined;
  }

  private keyOf(size?: Size): string {
    return `${size?.width ?? 0}x${size?.height ?? 0} ${this.entry.key}`;
  }

  private take(size: Size | undefined, holds: Subscription): Picture {
    const { pictures } = this;
    const key = this.keyOf(size);
    const end = (): void => {
      pictures.delete(key);
      if (!pictures.size) this.host.forget(this);
    };
    const open = (): Promise<HTMLImageElement> => (size ? this.resize(size, key) : this.open());
    const picture = pictures.get(key) ?? new Picture(key, size, open, end, (src) => this.free(src));
    pictures.set(key, picture);
    holds.add(picture.hold());
    return picture;
  }

  private async open(): Promise<HTMLImageElement> {
    let { body } = this;
    if (body instanceof Blob) {
      this.header ??= readHeader(new Uint8Array(await body.slice(0, HEADER_BYTES).arrayBuffer()));
      checkPixels(this.header.pixels);
      body = await openFile(body);
    }
    const { naturalWidth: width, naturalHeight: height, src } = body;
    if (width * height > MOST_PIXELS) this.free(src);
    checkPixels(width * height);
    this.size = { width, height };
    return body;
  }

  /** A `blob:` URL that an element was given is the app's own. */
  private free(src: string): void {
    if (this.body instanceof Blob) URL.revokeObjectURL(src);
  }

  private async resize(size: Size, key: string): Promise<HTMLImageElement> {
    const file = this.body as Blob;
    // Where resizing fails, as for want of memory, the original still shows.
    const small = await this.host.inTurn(() =>
      this.pictures.has(key) ? shrink(file, size).catch(() => file) : file,
    );
    return openFile(small);
  }
}

/** An answer's body as a source takes it. Bytes give up their header before they go into a blob. */
export function toFile(
  body: unknown,
  type?: string,
): { body: Blob | HTMLImageElement; header?: ImageHeader } {
  if (!(body instanceof ArrayBuffer)) return { body: (body as Blob | null) ?? new Blob() };
  const header = readHeader(new Uint8Array(body).subarray(0, HEADER_BYTES));
  return { body: new Blob([body], { type }), header };
}

function checkPixels(pixels: number): void {
  if (pixels > MOST_PIXELS) throw new Error(`it has ${pixels} pixels, over ${MOST_PIXELS}`);
}
