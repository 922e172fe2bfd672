import fc from 'fast-check';
import { animatedPng, declaring, paint } from '../../test/images';
import { readHeader } from './image-header';

const bytesOf = (text: string) => Uint8Array.from(text, (char) => char.charCodeAt(0));

/** How many times the parser looks at `bytes`. */
function readsOf(bytes: Uint8Array) {
  let reads = 0;
  const counting = new Proxy(bytes, {
    get(target, name) {
      reads++;
      const value = Reflect.get(target, name);
      return typeof value === 'function' ? value.bind(target) : value;
    },
  });
  const { pixels } = readHeader(counting);
  expect(pixels).toBeGreaterThanOrEqual(0);
  return reads;
}

describe('readHeader', () => {
  it('reads the pixels that a PNG, a JPEG and a GIF declare', async () => {
    expect(readHeader(await paint(300, 7))).toEqual({ isStill: true, pixels: 2100 });
    expect(readHeader(await paint(300, 7, undefined, 'image/jpeg'))).toEqual({
      isStill: true,
      pixels: 2100,
    });
    expect(readHeader(bytesOf('GIF89a\x2c\x01\x07\x00'))).toEqual({ isStill: false, pixels: 2100 });
    expect(readHeader(declaring(await paint(1, 1), 2 ** 31, 2)).pixels).toBe(2 ** 32);
  });

  it('takes for still only what it knows to have one frame', async () => {
    const webp = (chunk: string) => bytesOf(`RIFF\0\0\0\0WEBP${chunk}`);
    const avif = (brands: string) => bytesOf(`\0\0\0\x1cftyp${brands}`);
    const still = [
      webp('VP8 '),
      webp('VP8X\x0a\0\0\0\x10'),
      avif('avif\0\0\0\0mif1'),
      bytesOf('BM'),
    ];
    const others = [
      animatedPng(await paint(2, 2)),
      (await paint(2, 2)).subarray(0, 33),
      webp('VP8X\x0a\0\0\0\x12'),
      avif('avis\0\0\0\0avif'),
      avif('avif\0\0\0\0avis'),
      bytesOf('<svg/>'),
      bytesOf(''),
    ];
    expect(still.filter((bytes) => !readHeader(bytes).isStill)).toEqual([]);
    expect(others.filter((bytes) => readHeader(bytes).isStill)).toEqual([]);
  });

  it('never throws, and takes linear time, whatever follows a signature', () => {
    const start = fc.constantFrom(
      '',
      '\xff\xd8',
      '\x89PNG\r\n\x1a\n',
      'GIF89a',
      'RIFF....WEBPVP8X',
      '....ftypavif',
    );
    const piece = fc.oneof(
      fc.constantFrom(
        '\xff',
        '\0\0\0\0',
        '\xff\xe1\0\0',
        '\xff\xc0',
        '\xff\xff\xff\xf4',
        'IDAT',
        'acTL',
      ),
      fc.uint8Array({ maxLength: 6 }).map((bytes) => String.fromCharCode(...bytes)),
    );
    fc.assert(
      fc.property(
        start,
        fc.array(piece),
        fc.integer({ min: 1, max: 200 }),
        (head, pieces, times) => {
          const bytes = bytesOf(head + pieces.join('').repeat(times));
          expect(readsOf(bytes)).toBeLessThan(30 + 5 * bytes.length);
        },
      ),
      { seed: 4, numRuns: 1000 },
    );
  });
});
