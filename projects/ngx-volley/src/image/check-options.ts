import { check, checkAmount } from '../primitives/check';
import { ImageOptions } from './image-options';

export function checkImage(url: string, options: ImageOptions): void {
  const { scaleType = 'fit-xy' } = options;
  check(url && typeof url === 'string', 'the URL', url, ngDevMode && 'a string that is not empty');
  checkAmount('maxWidth', options.maxWidth);
  checkAmount('maxHeight', options.maxHeight);
  const isScaleType = /^(center-inside|center-crop|fit-xy)$/.test(scaleType);
  check(isScaleType, 'scaleType', scaleType, ngDevMode && 'center-inside, center-crop or fit-xy');
  checkVia(options.via);
}

export function checkVia(via = 'auto'): void {
  check(/^(auto|http|native)$/.test(via), 'via', via, ngDevMode && 'auto, http or native');
}
