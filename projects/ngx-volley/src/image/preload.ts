import { Observable } from 'rxjs';

/** False in jsdom, where Angular's unit tests run by default: there an image never loads or fails. */
export function canDraw(): boolean {
  return [globalThis.IntersectionObserver, globalThis.createImageBitmap].every(Boolean);
}

/** Whether the URL holds the image itself, or names an image that the page holds. */
export function isInline(url: string): boolean {
  return /^(data|blob):/i.test(url);
}

/**
 * Loads `src` into an element outside the page, which reads its size but decodes nothing yet. While
 * that element lives, `shownBy` or any other element can show the same `src` at once, with no request.
 */
export function preload(src: string, shownBy?: HTMLImageElement): Observable<HTMLImageElement> {
  return new Observable((subscriber) => {
    const img = new Image();
    if (shownBy) {
      // The browser shares a load only between elements that agree on these.
      img.crossOrigin = shownBy.crossOrigin;
      img.referrerPolicy = shownBy.referrerPolicy;
    }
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
