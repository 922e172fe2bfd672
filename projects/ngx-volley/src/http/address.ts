import { check } from '../primitives/check';
import { LruMap } from '../primitives/lru-map';

/** A URL in the one form that keys and selectors use. */
export interface Address {
  /** Absolute, and with no fragment. Its query keeps its order, which may matter to the server. */
  readonly url: string;
  readonly origin: string;
}

/** A path that parsing would leave as it is. */
const PLAIN_PATH = /^(\/[\w-][\w.-]*)+$/;

/** Resolves URLs as the page would. Parsing one costs more than all the rest of a cache hit. */
export class Addresses {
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
    if (origin && PLAIN_PATH.test(url)) return { url: origin + url, origin };
    return this.#recent.getOrCreate(url, () => toAddress(url, base));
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
    const { href, search, origin } = new URL(url, base);
    return { url: href.split(/[?#]/)[0] + search, origin };
  } catch {
    // An interceptor may still make it a valid URL. Otherwise HttpClient reports the error.
    return { url, origin: '' };
  }
}

/** Not `searchParams.sort()`: that encodes afresh, which can make two different queries one. */
export function withSortedQuery(url: string): string {
  if (!url.includes('&')) return url;
  const [path, query] = url.split(/\?(.*)/);
  return query ? `${path}?${query.split('&').sort(compareNames).join('&')}` : path;
}

function compareNames(first: string, second: string): number {
  const [a] = first.split('=');
  const [b] = second.split('=');
  if (a === b) return 0;
  return a < b ? -1 : 1;
}

/**
 * A resolved URL as `HttpParams` would encode it, and with its query sorted, so that two spellings of
 * one URL compare equal. It is for selectors only: a server may tell `%2F` from `/`. Base64 as a query
 * is left as it is, since stored URLs have a hash there.
 */
export function comparable(url: string): string {
  if (!/[^\w./:?&=-]/.test(url)) return withSortedQuery(url);
  const [path, query = ''] = url.split(/\?(.*)/);
  const params = query
    .split('&')
    .map((param) => encode(param.replace(/=.*/, (value) => value.replaceAll('+', '%20'))));
  const encodedPath = encode(path.replaceAll('+', '%2B')).replaceAll('?', '%3F');
  return query ? withSortedQuery(`${encodedPath}?${params.join('&')}`) : encodedPath;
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
