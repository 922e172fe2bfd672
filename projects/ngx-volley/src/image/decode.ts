import { Observable, firstValueFrom } from 'rxjs';

/** False in jsdom, where Angular's unit tests run by default: there an image never loads or fails. */
export function canDraw(): boolean {
  return [globalThis.IntersectionObserver, globalThis.createImageBitmap].every(Boolean);
}

/** What an element's request depends on, beside its URL. */
export type RequestAttributes = Partial<Pick<HTMLImageElement, 'crossOrigin' | 'referrerPolicy'>>;

/**
 * Loads `src` into an element outside the page, which reads its size but decodes nothing yet. While
 * that element lives, another that is given the same `src` shows it at once, with no new request.
 */
export function preload(src: string, attributes?: RequestAttributes): Observable<HTMLImageElement> {
  return new Observable((subscriber) => {
    const img = new Image();
    // The browser shares a load only between elements that agree on these.
    img.crossOrigin = attributes?.crossOrigin ?? null;
    if (attributes?.referrerPolicy) img.referrerPolicy = attributes.referrerPolicy;
    const done = (): void => {
      subscriber.next(img);
      subscriber.complete();
    };
    img.onload = done;
    img.onerror = () =>
      subscriber.error(new Error("it is not an image, or the CSP's img-src lacks blob: and data:"));
    img.src = src;
    if (!canDraw()) return done();
    return () => {
      img.onload = img.onerror = null;
      // Not `removeAttribute`: Chromium's document would then hold the element for good.
      if (!img.complete) img.src = '';
    };
  });
}

/** A file in an element. If its `src` is a `blob:` URL, the caller must revoke that. */
export async function openFile(file: Blob): Promise<HTMLImageElement> {
  // Opened in a tab, SVG or HTML behind a `blob:` URL runs its scripts in the app's origin. So SVG
  // gets none, and the rest get a raster's type: the browser tells rasters apart by their bytes.
  const isSvg = /^image\/svg/.test(file.type);
  const safe =
    isSvg || /^image\/\w+$/.test(file.type) ? file : file.slice(0, file.size, 'image/png');
  if (!isSvg) {
    const src = URL.createObjectURL(safe);
    try {
      return await firstValueFrom(preload(src));
    } catch {
      // A CSP that forbids `blob:` may yet allow `data:`.
      URL.revokeObjectURL(src);
    }
  }
  const reader = new FileReader();
  reader.readAsDataURL(safe);
  await new Promise((resolve) => (reader.onloadend = resolve));
  return firstValueFrom(preload(reader.result as string));
}
