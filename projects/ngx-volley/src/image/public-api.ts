export { ImageLoader } from './image-loader';
export type {
  CachedImage,
  ImageCache,
  ImageElementOptions,
  ImageOptions,
  ImageVia,
  LoadedImage,
  ScaleType,
  ShownImage,
} from './image-options';
export { ImageRequest } from './image-request';
export type { ImagesConfig } from './images-config';
export { NetworkImageDirective } from './network-image.directive';
export { withImages } from './with-images';
