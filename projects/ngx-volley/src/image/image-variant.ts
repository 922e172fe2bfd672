import { noop } from 'rxjs';
import { LoadedImage } from './image-options';
import { Size } from './sizing';

/** An image at one size. It lives, and its `blob:` URL with it, for as long as someone holds it. */
export class ImageVariant {
  /** Set once `ready` has resolved. */
  element?: HTMLImageElement;
  readonly ready: Promise<HTMLImageElement>;
  holders = 0;
  /** The cache's hold. */
  cached?: LoadedImage;

  constructor(
    readonly key: string,
    opening: Promise<HTMLImageElement>,
    /** Called when the last holder has let go. */
    private readonly onEnd: () => void,
    /** Left out for the original. */
    readonly size?: Size,
    /** Set for a thumbnail, which is only painted in the original's place. */
    readonly original?: ImageVariant,
  ) {
    this.ready = opening.then((element) => (this.element = element));
  }

  /** For a thumbnail: the CSS `content` that paints it at the original's natural size. */
  get content(): string | undefined {
    if (!this.original) return undefined;
    const { src, naturalWidth } = this.element!;
    return `image-set(url("${src}") ${naturalWidth / this.original.element!.naturalWidth}x)`;
  }

  /** Returns a function that releases the hold. A second call of that function does nothing. */
  hold(): () => void {
    let isHeld = true;
    this.holders++;
    return () => {
      if (!isHeld) return;
      isHeld = false;
      this.holders--;
      if (!this.holders) this.onEnd();
    };
  }

  /** A hold on a variant that is ready, as callers get it. */
  lend(): LoadedImage {
    return toImage((this.original ?? this).element!, this.hold());
  }
}

export function toImage(element: HTMLImageElement, release = noop): LoadedImage {
  return { src: element.src, width: element.naturalWidth, height: element.naturalHeight, release };
}
