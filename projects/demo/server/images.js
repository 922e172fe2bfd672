import sharp from 'sharp';
import { HttpError } from './exchange.js';
import { landscape } from './landscape.js';

/** The widths on offer, in pixels. Every image is 3:2. */
export const WIDTHS = { small: 360, medium: 600, large: 1200 };
const MAX_CACHED = 1000;
const UPLOAD_FORMATS = ['jpeg', 'png', 'webp'];

const cache = new Map();

/** A photo as a JPEG, drawn when it is first asked for. */
export function image(photo, size) {
  const key = `${photo.id} ${size}`;
  if (!cache.has(key)) {
    if (cache.size === MAX_CACHED) cache.delete(cache.keys().next().value);
    const jpeg = sharp(Buffer.from(landscape(photo)))
      .resize(WIDTHS[size])
      .jpeg({ quality: 92, chromaSubsampling: '4:4:4' });
    cache.set(key, jpeg.toBuffer());
  }
  return cache.get(key);
}

/** A user's file as a JPEG of medium width, upright and without its metadata. */
export async function uploadedPhoto(bytes) {
  try {
    const photo = sharp(bytes);
    if (UPLOAD_FORMATS.includes((await photo.metadata()).format)) {
      const upright = photo.rotate().resize({ width: WIDTHS.medium, withoutEnlargement: true });
      return await upright.flatten({ background: '#fff' }).jpeg().toBuffer();
    }
  } catch {
    // Refused below, like an image of another format.
  }
  throw new HttpError(415, 'The file is not a JPEG, PNG or WebP image.');
}

/** An account's initial as a PNG. The letter is a path, so that no font is needed. */
export function avatar({ colour, initial }) {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 96 96">
    <rect width="96" height="96" fill="${colour}"/>
    <path d="${initial}" fill="none" stroke="#fff" stroke-width="8" stroke-linecap="round" stroke-linejoin="round"/>
  </svg>`;
  return sharp(Buffer.from(svg)).png().toBuffer();
}
