/** The charset that a `Content-Type` declares, in lower case. */
export function charsetOf(contentType = ''): string | undefined {
  return /;\s*charset=["']?([\w:.-]+)/.exec(contentType.toLowerCase())?.[1];
}

/** Bytes as text: by their byte-order mark, else by the declared charset, else as UTF-8. */
export function decodeText(bytes: Uint8Array, charset?: string): string {
  const mark = (bytes[0] << 8) | bytes[1];
  if (mark === 0xfffe) charset = 'utf-16le';
  if (mark === 0xfeff) charset = 'utf-16be';
  if (mark === 0xefbb && bytes[2] === 0xbf) charset = 'utf-8';
  try {
    // Unless it streams, Node reads Windows-1252 as ISO-8859-1.
    const decoder = new TextDecoder(charset);
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch (unknownCharset) {
    // Servers make up labels, such as `utf8mb4` and `binary`, for what is plain UTF-8.
    const text = decodeText(bytes);
    if (/[\0\ufffd]/.test(text)) throw unknownCharset;
    return text;
  }
}

/** JSON after any `)]}',` guard against script inclusion. No text is `null`. */
export function parseJson(text: string): unknown {
  return JSON.parse(text.replace(/^\)]}',?/, '').trim() || 'null');
}
