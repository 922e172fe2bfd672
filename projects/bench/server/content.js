import { createHash } from 'node:crypto';
import sharp from 'sharp';

const made = new Map();

function once(key, make) {
  if (!made.has(key)) made.set(key, make());
  return made.get(key);
}

/** JSON of exactly `bytes` bytes that names its request and carries a digest of its records. */
export function jsonBody(id, bytes) {
  const wrap = (sha256, items) =>
    `{"id":${JSON.stringify(id)},"sha256":"${sha256}","items":${items}}`;
  const length = bytes - wrap('0'.repeat(64), '').length;
  const { sha256, items } = once(`json ${length}`, () => records(length));
  return Buffer.from(wrap(sha256, items));
}

/**
 * A list as an API would send it: about 200 bytes, one object and one array to a record. The random
 * part of each leaves a list that gzip shrinks about fivefold.
 */
function records(length) {
  const record = (id) => ({
    id,
    title: `Photograph number ${id}`,
    price: id * 1.25,
    inStock: id % 3 > 0,
    tags: ['outdoor', `album-${id % 7}`],
    key: createHash('sha256').update(`${id}`).digest('hex').slice(0, 36),
    text: 'A line of text about the picture.',
  });
  const list = Array.from({ length: Math.max(1, Math.floor(length / 200)) }, (_, id) => record(id));
  list[0].text += '.'.repeat(Math.max(0, length - JSON.stringify(list).length));
  const items = JSON.stringify(list);
  return { items, sha256: createHash('sha256').update(items).digest('hex') };
}

/** The images that the server has, by route. Each is of one colour, `[r, g, b]`. */
export const IMAGES = {
  tile: (colour) => tile(colour, 30_000),
  card: (colour) => tile(colour, 150_000),
  resized: (colour) => tile(colour, 20_000),
  avatar: (colour) => tile(colour, 5000, 95, 75),
  photo,
};

/** A small JPEG, filled up to `bytes` with comments. */
function tile(colour, bytes, width = 190, height = 150) {
  return once(`tile ${colour} ${bytes}`, async () => {
    const jpeg = await picture(width, height, colour, 90);
    // One comment holds under 64 kB.
    const count = Math.ceil(bytes / 60_000);
    const comment = Buffer.alloc(Math.floor((bytes - jpeg.length) / count));
    comment.writeUInt16BE(0xfffe, 0);
    comment.writeUInt16BE(comment.length - 2, 2);
    const firstSegmentEnd = 4 + jpeg.readUInt16BE(4);
    return Buffer.concat([
      jpeg.subarray(0, firstSegmentEnd),
      ...Array(count).fill(comment),
      jpeg.subarray(firstSegmentEnd),
    ]);
  });
}

/** A 4000×3000 JPEG of one colour. */
function photo(colour) {
  return once(`photo ${colour}`, () => picture(4000, 3000, colour, 70));
}

/** Grain gives the decoder real work, and leaves the mean colour for the page to check. */
function picture(width, height, colour, quality) {
  const side = Math.min(125, height);
  const grain = createHash('shake256', { outputLength: side * side }).digest();
  const pixels = Buffer.alloc(side * side * 3).map(
    (_, index) => colour[index % 3] + (grain[Math.floor(index / 3)] % 17) - 8,
  );
  return sharp(pixels, { raw: { width: side, height: side, channels: 3 } })
    .extend({ right: width - side, bottom: height - side, extendWith: 'repeat' })
    .jpeg({ quality })
    .toBuffer();
}

/** The colours that pictures take in turn, far enough apart to tell a picture from its neighbours. */
export const PALETTE = [
  [200, 60, 60],
  [60, 200, 60],
  [60, 60, 200],
  [200, 200, 60],
  [200, 60, 200],
  [60, 200, 200],
  [130, 130, 130],
];
