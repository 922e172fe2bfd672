import { check } from '../primitives/check';
import { LruMap } from '../primitives/lru-map';

/** A URL in the one form that keys and selectors use. */
export interface Address {
  /** Absolute, with no fragment, and with params sorted by name. */
  readonly url: string;
  readonly origin: string;
}

/** A path that parsing would leave as it is. */
const PLAIN_PATH = /^(\/[\w-][\w.-]*)+$/;

/** Resolves URLs as the page would. */
export class Addresses {
  /** Parsing a URL costs as much as the rest of a cache hit, so recent results are kept. */
  readonly #recent = new LruMap<string, Address>();
  #base = '';
  /** Absent for a base to whose origin a path cannot simply be added, as one with a user name. */
  #baseOrigin?: string;

  constructor(
    readonly pageOrigin: string,
    private readonly baseUrl: () => string,
  ) {}

  resolve(url: string): Address {
    const base = this.baseUrl();
    if (base !== this.#base) this.#setBase(base);
    const origin = this.#baseOrigin;
    return this.#recent.getOrCreate(url, () =>
      origin && PLAIN_PATH.test(url) ? { url: origin + url, origin } : toAddress(url, base),
    );
  }

  #setBase(base: string): void {
    const { url, origin } = toAddress('/', base);
    this.#base = base;
    this.#baseOrigin = url === `${origin}/` ? origin : undefined;
    this.#recent.clear();
  }
}

export function toAddress(url: string, base?: string): Address {
  try {
    const parsed = new URL(url, base);
    // Not `searchParams.sort()`: it encodes afresh, which can make two different queries one.
    const params = parsed.search.slice(1).split('&');
    return { url: withQuery(parsed.href.split(/[?#]/)[0], params), origin: parsed.origin };
  } catch {
    // An interceptor may still make it a valid URL. Otherwise HttpClient reports the error.
    return { url, origin: '' };
  }
}

function withQuery(path: string, params: string[]): string {
  const query = params.sort(compareNames).join('&');
  return query ? `${path}?${query}` : path;
}

function compareNames(first: string, second: string): number {
  const [a] = first.split('=');
  const [b] = second.split('=');
  if (a === b) return 0;
  return a < b ? -1 : 1;
}

/**
 * A resolved URL as `HttpParams` would encode it, so that two encodings of one URL compare equal.
 * It is for comparing only: a server may tell `%2F` from `/`. Base64 as a query is left as it is,
 * since stored URLs have a hash there.
 */
export function comparable(url: string): string {
  if (!/[^\w./:?&=-]/.test(url)) return url;
  const [path, query = ''] = url.split(/\?(.*)/);
  const params = query
    .split('&')
    .map((param) => encode(param.replace(/=.*/, (value) => value.replaceAll('+', '%20'))));
  return withQuery(encode(path.replaceAll('+', '%2B')).replaceAll('?', '%3F'), params);
}

/** Byte by byte, as a URL need not be UTF-8. */
function encode(text: string): string {
  return text.replace(/%([\da-f]{2})|[^\w+]/gi, (spelled, hex?: string) => {
    const code = hex ? parseInt(hex, 16) : spelled.charCodeAt(0);
    const char = String.fromCharCode(code);
    return /[\w.!~*()@:$,;=?/-]/.test(char)
      ? char
      : `%${code.toString(16).toUpperCase().padStart(2, '0')}`;
  });
}

/** A URL without the parts that may be secret: its query, user name and password. */
export function bareUrl(url: string): string {
  return url.split(/[?#]/)[0].replace(/\/\/[^/]*@/, '//');
}

/** The origins of a setting's URLs. Any scheme with a host will do. */
export function checkOrigins(name: string, urls: readonly string[]): string[] {
  const origins = Array.isArray(urls) ? urls.map((url) => toAddress(url).origin) : undefined;
  const ok = origins && origins.every((origin) => origin.includes('//'));
  check(ok, name, urls, ngDevMode && 'an array of origins, such as https://example.com');
  return origins;
}
