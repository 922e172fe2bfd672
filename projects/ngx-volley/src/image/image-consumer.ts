import { Call } from '../core/call';
import { ImageOptions } from './image-options';
import { Size } from './sizing';

/** Whoever asks for an image: an element, or code that calls `ImageLoader`. */
export interface ImageConsumer {
  readonly options: ImageOptions;
  readonly img?: HTMLImageElement;
  /** The size of what `img` shows already, which gives the ratio of `urlFor`'s next size. */
  shownSize?: Size;
  /** Gets a `src` as an element starts to load it, and `undefined` if that load comes to nothing. */
  readonly onArriving?: (src: string | undefined) => void;
  /** An `ImageRequest` asks for its headers at each attempt, and stores no response to new ones. */
  readonly hooks?: Pick<Call, 'send' | 'parse'>;
}
