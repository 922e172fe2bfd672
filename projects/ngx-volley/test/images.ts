import { Step } from './server';

export const RED = [255, 0, 0, 255];
export const GREEN = [0, 255, 0, 255];
export const BLUE = [0, 0, 255, 255];
export const WHITE = [255, 255, 255, 255];
export const CLEAR = [0, 0, 0, 0];

/** A file of one colour, or of four quarters in reading order. */
export async function paint(width: number, height: number, colours = [RED], type = 'image/png') {
  const canvas = Object.assign(document.createElement('canvas'), { width, height });
  const context = canvas.getContext('2d')!;
  for (let quarter = 0; quarter < 4; quarter++) {
    const [r, g, b, a] = colours[quarter % colours.length];
    context.fillStyle = `rgb(${r} ${g} ${b} / ${a / 255})`;
    const [w, h] = [Math.ceil(width / 2), Math.ceil(height / 2)];
    context.fillRect((quarter % 2) * w, (quarter >> 1) * h, w, h);
  }
  const base64 = canvas.toDataURL(type, 0.95).split(',')[1];
  return Uint8Array.from(atob(base64), (char) => char.charCodeAt(0));
}

/** The server's response with a file. */
export function file(bytes: Uint8Array, headers: Record<string, string> = {}): Step {
  return { bytes, headers: { 'Content-Type': 'image/png', ...headers } };
}

/** A camera's stream: three frames, and then no end. */
export function motionJpeg(jpeg: Uint8Array): Step {
  const text = (lines: string) => new TextEncoder().encode(lines);
  const head = `--frame\r\nContent-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`;
  const frame = [...text(head), ...jpeg, ...text('\r\n')];
  const headers = { 'Content-Type': 'multipart/x-mixed-replace; boundary=frame' };
  return { bytes: [...frame, ...frame, ...frame], headers, isEndless: true };
}

/** The same image, in a file so large that it is shown by a `blob:` URL. */
export function padded(bytes: Uint8Array) {
  return Uint8Array.from([...bytes, ...new Uint8Array(17_000)]);
}

/** A PNG of random pixels, which is a large file at any size. */
export async function noise(size: number) {
  const pixels = new ImageData(size, size);
  pixels.data.forEach((_, at) => (pixels.data[at] = at % 4 === 3 ? 255 : Math.random() * 256));
  const context = new OffscreenCanvas(size, size).getContext('2d')!;
  context.putImageData(pixels, 0, 0);
  return new Uint8Array(await (await context.canvas.convertToBlob()).arrayBuffer());
}

/** An image of one colour, as a `data:` URL. */
export function swatch(colour: string, size = 8) {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${size}" height="${size}">
    <rect width="100%" height="100%" fill="${colour}"/></svg>`;
  return `data:image/svg+xml,${encodeURIComponent(svg)}`;
}

/** The colours in the middle of the four quarters, with a lossy format's noise rounded away. */
export async function quarters(image: HTMLImageElement | string) {
  const img = typeof image === 'string' ? Object.assign(new Image(), { src: image }) : image;
  await img.decode();
  const context = new OffscreenCanvas(40, 40).getContext('2d', { willReadFrequently: true })!;
  context.drawImage(img, 0, 0, 40, 40);
  const round = (value: number) => (value < 24 ? 0 : value > 231 ? 255 : value);
  return [0, 1, 2, 3].map((quarter) =>
    [...context.getImageData(10 + (quarter % 2) * 20, 10 + (quarter >> 1) * 20, 1, 1).data].map(
      round,
    ),
  );
}

export async function colourOf(image: HTMLImageElement | string) {
  return (await quarters(image))[0];
}

/** The URL of the thumbnail that an element paints in place of its `src`, if it does. */
export function thumbnailOf(img: HTMLImageElement) {
  return /url\("(.*?)"\)/.exec(img.style.content)?.[1];
}

/** The `blob:` URLs that are made during a spec and not revoked. */
export function liveBlobUrls() {
  const live = new Set<string>();
  const { createObjectURL, revokeObjectURL } = URL;
  spyOn(URL, 'createObjectURL').and.callFake((blob) => {
    const url = createObjectURL(blob);
    live.add(url);
    return url;
  });
  spyOn(URL, 'revokeObjectURL').and.callFake((url) => {
    live.delete(url);
    revokeObjectURL(url);
  });
  return live;
}

/** Lets the browser lay out, tell its observers and paint, several times. */
export async function frames(count = 4) {
  while (count--) await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
}

/** A PNG whose header claims another size. */
export function declaring(png: Uint8Array, width: number, height: number) {
  const header = new DataView(png.slice(16, 29).buffer);
  header.setUint32(0, width);
  header.setUint32(4, height);
  const chunk = pngChunk('IHDR', new Uint8Array(header.buffer));
  return Uint8Array.from([...png.subarray(0, 8), ...chunk, ...png.subarray(33)]);
}

/** A PNG as an animation of one frame. */
export function animatedPng(png: Uint8Array) {
  const control = pngChunk('acTL', [0, 0, 0, 1, 0, 0, 0, 0]);
  const size = png.subarray(16, 24);
  const frame = pngChunk('fcTL', [0, 0, 0, 0, ...size, ...Array(8).fill(0), 0, 1, 0, 1, 0, 0]);
  return Uint8Array.from([...png.subarray(0, 33), ...control, ...frame, ...png.subarray(33)]);
}

/** A JPEG with an EXIF segment that holds just an orientation. */
export function oriented(jpeg: Uint8Array, orientation: number) {
  // A big-endian header, and one directory with the one tag.
  const words = [0x4d4d, 42, 0, 8, 1, 0x112, 3, 0, 1, orientation, 0, 0, 0];
  const tiff = words.flatMap((word) => [word >> 8, word & 255]);
  const exif = [0xff, 0xe1, 0, tiff.length + 8, ...new TextEncoder().encode('Exif\0\0'), ...tiff];
  return Uint8Array.from([0xff, 0xd8, ...exif, ...jpeg.subarray(2)]);
}

function pngChunk(type: string, data: Iterable<number>) {
  const body = [...new TextEncoder().encode(type), ...data];
  let crc = ~0;
  for (const byte of body) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  const u32 = (value: number) => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);
  return [...u32(body.length - 4), ...body, ...u32(~crc)];
}
