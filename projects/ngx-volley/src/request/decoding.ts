/** The charset that a `Content-Type` declares, in lower case. */
export function charsetOf(contentType: string | null | undefined): string | undefined {
  return /; ?charset=["']?([\w:.-]+)/i.exec(contentType ?? '')?.[1].toLowerCase();
}

/**
 * Bytes as text: by their byte-order mark, else by the declared charset, else as UTF-8. Throws a
 * `RangeError` that names a charset which the browser does not know.
 */
export function decodeText(bytes: Uint8Array, charset = 'utf-8'): string {
  const mark = (bytes[0] << 8) | bytes[1];
  if (mark === 0xfffe) charset = 'utf-16le';
  if (mark === 0xfeff) charset = 'utf-16be';
  if (mark === 0xefbb && bytes[2] === 0xbf) charset = 'utf-8';
  return new TextDecoder(charset).decode(bytes);
}

/** JSON after any `)]}',` guard against script inclusion. No text is `null`. */
export function parseJson(text: string): unknown {
  return JSON.parse(text.replace(/^\)]}',?/, '').trim() || 'null');
}
