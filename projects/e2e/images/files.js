// The images that the tests show. They are full of fine detail, so that blur is easy to measure.
import sharp from 'sharp';

/** Of 2 and of 12 megapixels. No smaller size has the same ratio as either. */
export const SIZES = { small: [1733, 1155], large: [4001, 2999] };

function chart(width, height) {
  const rings = Array.from(
    { length: 40 },
    (_, ring) =>
      `<circle cx="200" cy="150" r="${4 + ring * 4}" stroke-width="${0.4 + ring / 40}"/>`,
  );
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}"
      viewBox="0 0 400 300" preserveAspectRatio="none">
    <path d="M0 0h200v150H0z" fill="#f00"/><path d="M200 0h200v150H200z" fill="#3b6"/>
    <path d="M0 150h200v150H0z" fill="#48f"/><path d="M200 150h200v150H200z" fill="#fd4"/>
    <g fill="none" stroke="#fff">${rings.join('')}</g>
  </svg>`;
  return sharp(Buffer.from(svg)).removeAlpha();
}

function screenshot() {
  const lines = Array.from(
    { length: 24 },
    (_, line) =>
      `<text x="60" y="${90 + line * 72}" font-size="64">${'The quick brown fox jumps. '.repeat(3)}</text>`,
  );
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="2880" height="1800">
    <path d="M0 0h2880v1800H0z" fill="#fff"/>${lines.join('')}</svg>`;
  return sharp(Buffer.from(svg));
}

/** Tags the values as Display P3, where sharp would convert them: its red is then beyond sRGB's. */
async function inDisplayP3(jpeg) {
  const { icc } = await sharp(await chart(8, 8).withIccProfile('p3').jpeg().toBuffer()).metadata();
  const segment = Buffer.concat([Buffer.from('\xff\xe2..ICC_PROFILE\0\x01\x01', 'latin1'), icc]);
  segment.writeUInt16BE(segment.length - 2, 2);
  return Buffer.concat([jpeg.subarray(0, 2), segment, jpeg.subarray(2)]);
}

const justLarge = () => chart(2400, 1800);
const square = (background) =>
  sharp({ create: { width: 400, height: 400, channels: 3, background } }).png();
const animation = async () =>
  sharp(await Promise.all(['red', 'blue'].map((colour) => square(colour).toBuffer())), {
    join: { animated: true },
  });

const MAKERS = {
  'small.jpeg': () => chart(...SIZES.small).jpeg(),
  'large.jpeg': () => chart(...SIZES.large).jpeg(),
  'progressive.jpeg': () => chart(800, 600).jpeg({ progressive: true }),
  'p3.jpeg': async () => inDisplayP3(await justLarge().jpeg().toBuffer()),
  'srgb.jpeg': () => justLarge().withIccProfile('srgb').jpeg(),
  'cmyk.jpeg': () => justLarge().withIccProfile('cmyk').toColourspace('cmyk').jpeg(),
  'grey.jpeg': () => justLarge().toColourspace('b-w').jpeg(),
  'turned.jpeg': () => justLarge().withMetadata({ orientation: 6 }).jpeg(),
  'text.png': () => screenshot().png({ compressionLevel: 1 }),
  'clear.png': () => justLarge().ensureAlpha(0.5).png({ compressionLevel: 1 }),
  'large.webp': () => justLarge().webp({ effort: 0 }),
  'red.png': () => square('red'),
  'blue.png': () => square('blue'),
  'moving.gif': async () => (await animation()).gif(),
  'moving.webp': async () => (await animation()).webp(),
};

const made = new Map();

/** The bytes of a file, or `undefined` if there is none of that name. */
export function fileNamed(name) {
  const make = async () => {
    const image = await MAKERS[name]?.();
    return image?.toBuffer?.() ?? image;
  };
  if (!made.has(name)) made.set(name, make());
  return made.get(name);
}
