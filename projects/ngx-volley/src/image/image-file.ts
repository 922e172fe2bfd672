import { Observable, Subscription, firstValueFrom, noop } from 'rxjs';
import { CacheEntryInfo } from '../api/cache-selector';
import { HeaderValues } from '../http/headers';
import { EncodedImage, revoke } from './encoded-image';
import { ImageConsumer } from './image-consumer';
import { ImageVariant } from './image-variant';
import { canDraw, preload } from './preload';
import { Resizer } from './resizer';
import { Size, TargetSize, fit, limitsOf, setsLimits, thumbnailFor } from './sizing';

/** What is known of a file beside its contents. */
export interface FileMetadata {
  /** Its key is that of the request as given, and stands for the image at every size. */
  readonly entry: CacheEntryInfo & { readonly headers: HeaderValues };
  readonly partition: string | null;
  /** The width that `urlFor` was asked for, or `Infinity`. */
  readonly forWidth: number;
  /** Emits whether the interceptors would still ask for this very file. */
  readonly isCurrent: Observable<boolean>;
}

/** One response for a URL, and the sizes that have been made of it. */
export class ImageFile {
  readonly variants = new Map<string, ImageVariant>();
  /** Upright. Known once the original has been opened. */
  size?: Size;
  /** The response's body, until its bytes have been read. An element has no bytes to read. */
  #body: unknown;
  /** No thumbnail would look the same as the original. */
  #needsOriginal = false;

  constructor(
    readonly metadata: FileMetadata,
    body: unknown,
    private readonly resizer: Resizer,
    /** Drops the file when nobody holds any size of it. */
    private readonly memory: { drop(file: ImageFile): void },
  ) {
    this.#body = body;
  }

  /** A ready variant that suits the consumer. An element that outgrows a thumbnail has the original at hand. */
  find(consumer: ImageConsumer): ImageVariant | undefined {
    const ready = [...this.variants.values()].filter(({ element }) => element);
    if (!ready.length) return undefined;
    const isLimited = setsLimits(consumer.options);
    const key = this.#keyOf(isLimited ? this.#targetFor(consumer) : undefined);
    const thumbnails = ready.filter(({ original }) => original && consumer.img && !isLimited);
    const [largest] = thumbnails.sort((a, b) => b.size!.width - a.size!.width);
    return largest ?? ready.find((variant) => variant.key === key);
  }

  /** Makes the consumer's size, unless that is under way. `holds` keeps it and the original alive. */
  async make(consumer: ImageConsumer, holds: Subscription): Promise<ImageVariant> {
    const original = setsLimits(consumer.options) && this.size ? undefined : this.#hold(holds);
    if (original) await original.ready;
    const target = holds.closed ? undefined : this.#targetFor(consumer);
    const variant = this.#hold(holds, target, target?.standsFor && original);
    try {
      await variant.ready;
      return variant;
    } catch (error) {
      if (!variant.original) throw error;
      // A thumbnail that nobody holds has only been skipped.
      this.#needsOriginal ||= variant.holders > 0;
      return variant.original;
    }
  }

  /** The size to resize to, if any. */
  #targetFor({ options, img }: ImageConsumer): TargetSize | undefined {
    const size = this.size!;
    if (!(this.#body instanceof EncodedImage && this.#body.header.isStill)) return undefined;
    if (!setsLimits(options)) {
      return img && !this.#needsOriginal ? thumbnailFor(img, size) : undefined;
    }
    const target = fit(size, limitsOf(options, img));
    return target.width === size.width && target.height === size.height ? undefined : target;
  }

  #keyOf(target?: TargetSize): string {
    const { width = 0, height = 0, standsFor } = target ?? {};
    return `${width}${standsFor ? '~' : 'x'}${height} ${this.metadata.entry.key}`;
  }

  #hold(holds: Subscription, target?: TargetSize, original?: ImageVariant): ImageVariant {
    const key = this.#keyOf(target);
    const variant = this.variants.get(key) ?? this.#add(key, target, original);
    holds.add(variant.hold());
    return variant;
  }

  #add(key: string, target?: TargetSize, original?: ImageVariant): ImageVariant {
    const { variants } = this;
    const releaseOriginal = original?.hold();
    const end = (): void => {
      variants.delete(key);
      releaseOriginal?.();
      if (variant.element) this.#free(variant.element);
      else variant.ready.then((element) => this.#free(element), noop);
      if (!variants.size) this.memory.drop(this);
    };
    const opening = target
      ? this.resizer.resize(this.#body as EncodedImage, this.size!, target, () => variants.has(key))
      : this.#open();
    const variant = new ImageVariant(key, opening, end, target, original);
    variants.set(key, variant);
    return variant;
  }

  async #open(): Promise<HTMLImageElement> {
    const { url, headers } = this.metadata.entry;
    let body = canDraw() ? this.#body : await firstValueFrom(preload(url));
    const type = headers['content-type'] ?? (body as Blob | null)?.type;
    if (body instanceof Blob) body = await body.arrayBuffer();
    if (body instanceof ArrayBuffer) body = new EncodedImage(body, type);
    this.#body = body;
    const element = body instanceof EncodedImage ? await body.open() : body;
    if (!(element instanceof HTMLImageElement)) throw new Error('it is not an image');
    this.size = { width: element.naturalWidth, height: element.naturalHeight };
    return element;
  }

  /** A `blob:` URL that an element has loaded by itself is the app's own. */
  #free({ src }: HTMLImageElement): void {
    if (this.#body instanceof EncodedImage) revoke(src);
  }
}
