import { noop } from 'rxjs';
import { LoadedImage } from './image-options';
import { Target } from './sizing';

/** An image at one size. It lives, and its `blob:` URL with it, for as long as someone holds it. */
export class ImageVariant {
  /** Set once it is ready. */
  element?: HTMLImageElement;
  readonly ready: Promise<HTMLImageElement>;
  holders = 0;
  /** The cache's hold on it. */
  kept?: LoadedImage;

  constructor(
    readonly key: string,
    /** Left out for the original. */
    readonly size: Target | undefined,
    open: () => Promise<HTMLImageElement>,
    private readonly onEnd: () => void,
    /** Frees the `src` of its element. */
    private readonly free: (src: string) => void,
    /** For a thumbnail, the image that it stands for. */
    readonly original?: ImageVariant,
  ) {
    this.ready = open().then((element) => (this.element = element));
  }

  /** Returns a function that releases the hold. A second call of that does nothing. */
  hold(): () => void {
    let isHeld = true;
    this.holders++;
    return () => {
      if (!isHeld) return;
      isHeld = false;
      this.holders--;
      if (this.holders) return;
      this.onEnd();
      if (this.element) this.free(this.element.src);
      else this.ready.then(({ src }) => this.free(src), noop);
    };
  }

  /** A hold on an image that is ready, as callers get it. */
  lend(): LoadedImage {
    return toImage(this.element!, this.hold());
  }
}

export function toImage(element: HTMLImageElement, release = noop): LoadedImage {
  return { src: element.src, width: element.naturalWidth, height: element.naturalHeight, release };
}
