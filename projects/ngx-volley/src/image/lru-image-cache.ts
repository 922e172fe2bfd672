import { CachedImage, ImageCache } from './image-options';

/** The images used most recently, within a budget of bytes. */
export class LruImageCache implements ImageCache {
  /** From the least recently used to the most. */
  readonly #images = new Map<string, CachedImage>();
  #bytes = 0;

  constructor(private readonly maxBytes: number) {}

  get(key: string): CachedImage | undefined {
    const image = this.#images.get(key);
    if (this.#images.delete(key)) this.#images.set(key, image!);
    return image;
  }

  set(key: string, image: CachedImage): void {
    if (image.bytes > this.maxBytes) return image.release();
    this.#images.set(key, image);
    this.#bytes += image.bytes;
    for (const oldest of this.#images.keys()) {
      if (this.#bytes <= this.maxBytes) break;
      this.delete(oldest);
    }
  }

  delete(key: string): void {
    const image = this.#images.get(key);
    this.#images.delete(key);
    this.#bytes -= image?.bytes ?? 0;
    image?.release();
  }
}
