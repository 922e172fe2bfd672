import { firstValueFrom } from 'rxjs';
import { ImageHeader, readHeader } from './image-header';
import { preload } from './preload';

/** Above the largest cameras' 400 million. Decoded, such an image would take 2 GB. */
const MAX_PIXELS = 500e6;
/**
 * A `blob:` URL costs three trips to the browser's main process. Up to this size, base64 in a
 * `data:` URL is quicker. Race: `avatars`.
 */
const MAX_INLINE_BYTES = 16_384;
/** How many arguments a call can safely take. */
const CHUNK_BYTES = 16_384;

/** An image's bytes, in the form that makes a safe URL soonest. */
export class EncodedImage {
  readonly header: ImageHeader;
  readonly #type: string;
  readonly #data: Uint8Array<ArrayBuffer> | Blob;

  constructor(buffer: ArrayBuffer, contentType = '') {
    const bytes = new Uint8Array(buffer);
    // Opened in a tab, SVG or HTML behind a `blob:` URL runs its scripts in the app's origin. So SVG
    // gets no such URL, and the rest get a raster's type: the browser tells rasters apart by their bytes.
    const type = /^image\/(svg\+xml|\w+(?=;|$))/i.exec(contentType)?.[0] ?? 'image/png';
    const isInlined = /svg/i.test(type) || bytes.length <= MAX_INLINE_BYTES;
    this.header = readHeader(bytes);
    this.#type = type;
    this.#data = isInlined ? bytes : new Blob([bytes], { type });
    checkPixels(this.header.pixels);
  }

  toBlob(): Blob {
    return new Blob([this.#data], { type: this.#type });
  }

  /** Loads the image into an element, whose `src` the caller must revoke. */
  async open(): Promise<HTMLImageElement> {
    const data = this.#data;
    const src = data instanceof Blob ? URL.createObjectURL(data) : toDataUrl(data, this.#type);
    try {
      const element = await firstValueFrom(preload(src));
      checkPixels(element.naturalWidth * element.naturalHeight);
      return element;
    } catch (error) {
      revoke(src);
      throw error;
    }
  }
}

export function revoke(src: string): void {
  if (src.startsWith('blob:')) URL.revokeObjectURL(src);
}

/** Whether a response's body is an image file, as far as its type or its first bytes tell. */
export function isImageFile(body: unknown, contentType = ''): boolean {
  if (!(body instanceof ArrayBuffer) || !body.byteLength) return false;
  return /^image\//i.test(contentType) || readHeader(new Uint8Array(body)).isStill;
}

function checkPixels(pixels: number): void {
  if (pixels > MAX_PIXELS) throw new RangeError(`it has ${pixels} pixels, over ${MAX_PIXELS}`);
}

function toDataUrl(bytes: Uint8Array, type: string): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    // A spread would go through an iterator, which takes ten times as long.
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + CHUNK_BYTES));
  }
  return `data:${type};base64,${btoa(text)}`;
}
