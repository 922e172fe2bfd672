/** What the first bytes of a file tell. */
export interface ImageHeader {
  /** Known to be a raster of one frame, so that resizing loses no animation. */
  readonly isStill: boolean;
  /** How many pixels it declares; 0 where only the browser can tell. */
  readonly pixels: number;
}

/** Reads a header in one pass. Any bytes will do: a file that is cut short or unknown tells less. */
export function readHeader(bytes: Uint8Array): ImageHeader {
  const text = (at: number, length = 4): string =>
    String.fromCharCode(...bytes.subarray(at, at + length));
  // Past the end, a byte reads as 0.
  const u16 = (high: number, low = high + 1): number => (bytes[high] << 8) | bytes[low];
  const u32 = (at: number): number => u16(at) * 0x10000 + u16(at + 2);

  if (u16(0) === 0xffd8) {
    let at = 2;
    // C0 to C2 begin a frame. FF is padding, and any other marker is followed by its length.
    while (bytes[at] === 0xff && !(bytes[at + 1] >= 0xc0 && bytes[at + 1] <= 0xc2)) {
      at += bytes[at + 1] === 0xff ? 1 : 2 + u16(at + 2);
    }
    return { isStill: true, pixels: bytes[at] === 0xff ? u16(at + 5) * u16(at + 7) : 0 };
  }
  if (text(0) === '\x89PNG') {
    let at = 8;
    // An animation announces itself with acTL, ahead of the first pixels.
    while (at < bytes.length && !/IDAT|acTL/.test(text(at + 4))) at += 12 + u32(at);
    return { isStill: text(at + 4) === 'IDAT', pixels: u32(16) * u32(20) };
  }
  // Whether a GIF has a second frame shows only at its end, so each counts as animated.
  if (text(0) === 'GIF8') return { isStill: false, pixels: u16(7, 6) * u16(9, 8) };

  const isStillWebp = text(8) === 'WEBP' && !(text(12) === 'VP8X' && bytes[20] & 2);
  const isStillAvif = text(4, 8) === 'ftypavif' && !text(12, 52).includes('avis');
  return { isStill: isStillWebp || isStillAvif || text(0, 2) === 'BM', pixels: 0 };
}
