/** A URL in the one form that keys and selectors use. */
export interface Address {
  /** Absolute, with no fragment, and with params sorted by name. */
  readonly url: string;
  readonly origin: string;
}

/** Parsing a URL costs as much as the rest of a cache hit, so recent ones are remembered. */
const REMEMBERED_URLS = 500;

/** Resolves URLs as the page would. */
export class Addresses {
  readonly #recent = new Map<string, Address>();
  #base = '';

  constructor(
    readonly pageOrigin: string,
    private readonly baseUrl: () => string,
  ) {}

  resolve(url: string): Address {
    const base = this.baseUrl();
    if (base !== this.#base || this.#recent.size > REMEMBERED_URLS) this.#recent.clear();
    this.#base = base;
    let address = this.#recent.get(url);
    if (!address) this.#recent.set(url, (address = toAddress(url, base)));
    return address;
  }
}

export function toAddress(url: string, base?: string): Address {
  try {
    const parsed = new URL(url, base);
    // Not `searchParams.sort()`: it encodes afresh, which can make two different queries one.
    const params = parsed.search.slice(1).split('&');
    return { url: withQuery(parsed.href.split(/[?#]/)[0], params), origin: parsed.origin };
  } catch {
    // An interceptor may yet make sense of it; if none does, HttpClient names the fault.
    return { url, origin: '' };
  }
}

function withQuery(path: string, params: string[]): string {
  const name = (param: string): string => param.split('=')[0];
  const query = params.sort((a, b) => +(name(a) > name(b)) - +(name(a) < name(b))).join('&');
  return path + (query && `?${query}`);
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
