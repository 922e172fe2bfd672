import fc from 'fast-check';
import { readHeader } from '../../src/image/image-header';

const bytesOf = (text: string) => Uint8Array.from(text, (letter) => letter.charCodeAt(0));

const JPEG = '\xff\xd8';
const PNG = '\x89PNG\r\n\x1a\n';
const STARTS = ['', JPEG, PNG, 'GIF89a', 'RIFF\0\0\0\0WEBP', '\0\0\0\x1cftypavif', 'BM'];
/** Markers, chunk names and the lengths most likely to send a reader backwards or nowhere. */
const PIECES = ['\xff', '\xff\xc0', '\xff\xe1', 'IHDR', 'acTL', 'IDAT', 'VP8X', '\0', '\0\0\0\0'];

const files = fc
  .tuple(
    fc.constantFrom(...STARTS),
    fc.array(
      fc.oneof(
        fc.constantFrom(...PIECES, '\xff\xff\xff\xf4', '\x80\0\0\0'),
        fc.nat(255).map((byte) => String.fromCharCode(byte)),
      ),
      { maxLength: 40, size: 'max' },
    ),
  )
  .map(([start, pieces]) => bytesOf(start + pieces.join('')));

describe('the image header parser', () => {
  it('takes any bytes, and makes of them a count of pixels', () => {
    const result = fc.check(
      fc.property(files, (bytes) => {
        const { pixels } = readHeader(bytes);
        return Number.isInteger(pixels) && pixels >= 0;
      }),
      { seed: 2083, numRuns: 2000 },
    );
    expect(fc.defaultReportMessage(result)).toBeUndefined();
  });

  // A parser that takes quadratic time would need some 10¹¹ steps for one of these.
  it('finds what follows half a million empty segments', () => {
    const after = (start: string, unit: string, end: string) =>
      readHeader(bytesOf(start + unit.repeat(500_000) + end));
    const frame = '\xff\xc0\0\x11\x08\0\x02\0\x03';
    expect(after(JPEG, '\xff', frame).pixels).toBe(6);
    expect(after(JPEG, '\xff\xe1\0\x02', frame).pixels).toBe(6);
    expect(after(PNG, '\0\0\0\0tEXt\0\0\0\0', '\0\0\0\0IDAT').isStill).toBeTrue();
  });
});
