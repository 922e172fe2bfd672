import { TargetSize } from './sizing';

/** Enough to get past a JPEG's metadata and its embedded preview. */
const HEADER_BYTES = 262_144;
/** Chromium silently crops a larger WebP. */
const MAX_WEBP_PX = 16_383;
/** Some browsers flip the last bits of a canvas, against fingerprinting. Nobody sees that. */
const UNSEEN_NOISE = 4;

/**
 * A smaller file of the same image, upright. The browser decodes and encodes on other threads.
 * A thumbnail (see `TargetSize.standsFor`) fails unless it will look just like the original.
 */
export async function shrink(file: Blob, { width, height, standsFor }: TargetSize): Promise<Blob> {
  const header = await file.slice(0, HEADER_BYTES).text();
  const wanted = colorSpaceOf(header);
  // Drawn, since a 'bitmaprenderer' context forgets the EXIF orientation; and not on the GPU.
  const context = new OffscreenCanvas(width, height).getContext('2d', {
    colorSpace: wanted ?? 'display-p3',
    willReadFrequently: true,
  })!;
  const { data, colorSpace = 'srgb' } = context.getImageData(0, 0, 2, 2);
  // Firefox's `resistFingerprinting` gives script noise in place of any canvas.
  const isNoise = data.some((value) => value > UNSEEN_NOISE);
  if (isNoise || (standsFor && colorSpace !== wanted))
    throw new Error('a canvas would change its colours');

  const bitmap = await createImageBitmap(file, {
    resizeWidth: width,
    resizeHeight: height,
    // A thumbnail is scaled as Chromium would scale the original to paint it.
    resizeQuality: standsFor ? 'medium' : 'high',
  });
  context.drawImage(bitmap, 0, 0, width, height);
  bitmap.close();
  const { canvas } = context;
  // The pixels are freed at once, as a garbage collection may be long in coming.
  const encode = (type: string, quality: number): Promise<Blob> =>
    canvas.convertToBlob({ type, quality }).finally(() => (canvas.width = 0));
  if (!standsFor) {
    // WebP keeps transparency, and at quality 1 loses nothing. A browser without it makes a PNG.
    const type = Math.max(width, height) > MAX_WEBP_PX ? 'image/png' : 'image/webp';
    return encode(type, /jpe?g/.test(file.type) ? 0.92 : 1);
  }

  // Only a JPEG can declare a natural size, and it has no transparency.
  if (!isJpeg(header) && hasTransparency(context.getImageData(0, 0, width, height).data)) {
    throw new Error('it has transparency');
  }
  const type = 'image/jpeg';
  const jpeg = await encode(type, 1);
  const start = jpegStart(width, height, standsFor.width, standsFor.height);
  return new Blob([start, jpeg.slice(2)], { type });
}

/** A JPEG starts with three bytes that are no UTF-8, which no other format does. */
function isJpeg(header: string): boolean {
  return header.startsWith('\ufffd\ufffd\ufffd');
}

function hasTransparency(rgba: Uint8ClampedArray): boolean {
  for (let at = 3; at < rgba.length; at += 4) {
    if (rgba[at] < 255 - UNSEEN_NOISE) return true;
  }
  return false;
}

/** The canvas that holds all the colours of a file with this header, if one is known to. */
function colorSpaceOf(header: string): PredefinedColorSpace | undefined {
  // A PNG's profile is compressed, and an AVIF may be HDR.
  if (/iCCP|cICP|ftypavi/.test(header)) return undefined;
  // A gain map brightens a photo, on a screen that can show it.
  const hasGainMap = /MPF\0|hdrgm/.test(header);
  if (hasGainMap && matchMedia('(dynamic-range: high)').matches) return undefined;
  // An ICC profile has its name, perhaps in UTF-16, not far behind its signature.
  const profile = /acsp[^]{0,999}/.exec(header)?.[0].replace(/\0/g, '') ?? 'sRGB';
  if (/Display P3|sP3/.test(profile)) return 'display-p3';
  return /sRGB/.test(profile) ? 'srgb' : undefined;
}

/**
 * The first marker of a JPEG of `x` by `y` pixels, and EXIF tags by which a browser lays it out as
 * `width` by `height` (HTML, "density-corrected natural size"). A density in CSS is not enough:
 * it is one number for both axes, so that rounding would change the ratio.
 */
function jpegStart(x: number, y: number, width: number, height: number): Uint8Array<ArrayBuffer> {
  const long = (value: number): number[] => [value >> 16, value];
  const tag = (id: number, type: number, value: number): number[] => [
    id,
    type,
    0,
    1,
    ...long(value),
  ];
  const words = [
    // Start of image; APP1 and its length; "Exif"; a big-endian TIFF header.
    [0xffd8, 0xffe1, 116, 0x4578, 0x6966, 0, 0x4d4d, 42, 0, 8],
    // XResolution and YResolution, at bytes 92 and 100; in inches; the next directory, at byte 62.
    [4, tag(0x11a, 5, 92), tag(0x11b, 5, 100), tag(0x128, 3, 2 << 16), tag(0x8769, 4, 62), 0, 0],
    // PixelXDimension and PixelYDimension.
    [2, tag(0xa002, 4, width), tag(0xa003, 4, height), 0, 0],
    // The two resolutions as fractions, where 72 is one pixel to a CSS pixel.
    [72 * x, width, 72 * y, height].map(long),
  ].flat(2);
  return new Uint8Array(words.flatMap((word) => [word >> 8, word]));
}
