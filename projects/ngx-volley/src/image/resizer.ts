import { noop } from 'rxjs';
import { EncodedImage, revoke } from './encoded-image';
import { shrink } from './shrink';
import { Size, TargetSize } from './sizing';

/** Decoded, an image of this size takes 200 MB. A plain `<img>` would not decode two such at once. */
const HUGE_PIXELS = 50e6;

/** Resizes two images at a time, or one huge image, as each is held whole in memory meanwhile. */
export class Resizer {
  readonly #turns = [Promise.resolve(), Promise.resolve()];

  /** Where resizing fails, as for want of memory, this gives the original, but a thumbnail is rejected. */
  async resize(
    image: EncodedImage,
    natural: Size,
    target: TargetSize,
    isWanted: () => boolean,
  ): Promise<HTMLImageElement> {
    const { standsFor } = target;
    const turns = this.#turns.splice(0, natural.width * natural.height > HUGE_PIXELS ? 2 : 1);
    const shrinking = Promise.all(turns)
      .then(() => (isWanted() ? shrink(image.toBlob(), target) : undefined))
      .catch(noop);
    this.#turns.push(...turns.map(() => shrinking.then(noop)));
    const small = await shrinking;
    if (!small && !standsFor) return image.open();
    if (!small) throw new Error('no thumbnail could be made');

    const element = await new EncodedImage(await small.arrayBuffer(), small.type).open();
    const { naturalWidth, naturalHeight } = element;
    // Where a browser takes no natural size from EXIF, rounding may have changed the ratio.
    if (!standsFor || naturalWidth * standsFor.height === naturalHeight * standsFor.width) {
      return element;
    }
    revoke(element.src);
    throw new Error('the thumbnail would change the layout');
  }
}
