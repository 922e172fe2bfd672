import { HttpHeaders, HttpResponseBase } from '@angular/common/http';
import { EntryTerms } from '../api/options';
import { headersOf } from '../http/headers';
import { parseJson } from '../http/json';

/** A response before it is parsed, from the network or the cache. */
export interface NetworkResponse {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly status: number;
  readonly headers: HttpHeaders;
  /** Where the response came from, after any redirect. */
  readonly url: string | null;
  /** Set `ttl` and `softTtl` here to give the cache entry its lifetime, or `store` to `false`. */
  readonly cache: EntryTerms;
  /** By the declared charset, or else as UTF-8. Throws if the bytes are no text of that charset. */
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
    text ??= decode(bytes, headersOf(response)['content-type']);
    return text;
  };
  return { bytes, status, headers, url, cache, text: toText, json: () => parseJson(toText()) };
}

function decode(bytes: Uint8Array, contentType = ''): string {
  const charset = /;\s*charset=["']?([\w:.-]+)/i.exec(contentType)?.[1] ?? 'utf-8';
  try {
    return new TextDecoder(charset, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new Error(`cannot decode it as ${charset}; Content-Type must name its charset`, {
      cause,
    });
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
