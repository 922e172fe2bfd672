import sharp from 'sharp';
import { landscape } from './landscape.js';

/** The widths on offer, in pixels. Every picture is 3:2. */
export const WIDTHS = { small: 360, medium: 600, large: 1200 };
const MOST_KEPT = 1000;

const kept = new Map();

/** A photo as a JPEG, drawn when it is first asked for. */
export function picture(photo, size) {
  const key = `${photo.id} ${size}`;
  if (!kept.has(key)) {
    if (kept.size === MOST_KEPT) kept.delete(kept.keys().next().value);
    const jpeg = sharp(Buffer.from(landscape(photo)))
      .resize(WIDTHS[size])
      .jpeg({ quality: 92, chromaSubsampling: '4:4:4' });
    kept.set(key, jpeg.toBuffer());
  }
  return kept.get(key);
}

/** An account's initial as a PNG. The letter is a path, so that no font is needed. */
export function avatar({ colour, initial }) {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 96 96">
    <rect width="96" height="96" fill="${colour}"/>
    <path d="${initial}" fill="none" stroke="#fff" stroke-width="8" stroke-linecap="round" stroke-linejoin="round"/>
  </svg>`;
  return sharp(Buffer.from(svg)).png().toBuffer();
}
