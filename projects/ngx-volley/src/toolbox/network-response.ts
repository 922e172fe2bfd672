import { HttpHeaders, HttpResponseBase } from '@angular/common/http';
import { EntryTerms } from '../api/options';
import { charsetOf, decodeText, parseJson } from '../http/decoding';
import { headersOf } from '../http/headers';

/** A response before it is parsed, from the network or the cache. */
export interface NetworkResponse {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly status: number;
  readonly headers: HttpHeaders;
  /** Where the response came from, after any redirect. */
  readonly url: string | null;
  /** Set `ttl` and `softTtl` here to give the cache entry its lifetime, or `store` to `false`. */
  readonly cache: EntryTerms;
  /** By the byte-order mark, else the declared charset, else as UTF-8, else as Windows-1252. */
  text(): string;
  /** The text as JSON, after any `)]}',` guard. No text is `null`. */
  json(): unknown;
}

/** `body` is bytes, unless a test or an interceptor has responded with text or a value. */
export function toNetworkResponse(
  response: HttpResponseBase,
  body: unknown,
  cache: EntryTerms = {},
): NetworkResponse {
  const { status, headers, url } = response;
  const isBytes = body instanceof ArrayBuffer;
  const givenText = (): string =>
    typeof body === 'string' || body == null ? (body ?? '') : JSON.stringify(body);
  let text = isBytes ? undefined : givenText();
  const bytes = isBytes ? new Uint8Array(body) : new TextEncoder().encode(text);
  const toText = (): string => {
    text ??= decode(bytes, charsetOf(headersOf(response)['content-type']));
    return text;
  };
  return { bytes, status, headers, url, cache, text: toText, json: () => parseJson(toText()) };
}

function decode(bytes: Uint8Array, charset: string | undefined): string {
  if (charset || isUtf8(bytes)) return decodeText(bytes, charset);
  const text = decodeText(bytes, 'windows-1252');
  // Unless a byte-order mark has overruled it, each byte is now one letter.
  if (text.length !== bytes.length) return text;
  // One stray byte must not garble all the UTF-8 around it.
  return text.replace(/[\x80-\uffff]+/g, (letters, at: number) => {
    const run = bytes.subarray(at, at + letters.length);
    return isUtf8(run) ? decodeText(run) : letters;
  });
}

function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

/** An error's body as HttpClient gives it for a JSON request: the value, or else the text. */
export function readableBody(response: HttpResponseBase, body: ArrayBuffer | string): unknown {
  let readable: unknown = body;
  try {
    readable = toNetworkResponse(response, body).text();
    return parseJson(readable as string);
  } catch {
    return readable;
  }
}
