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
    const name = (param: string): string => param.split('=')[0];
    const params = parsed.search.slice(1).split('&');
    const query = params.sort((a, b) => +(name(a) > name(b)) - +(name(a) < name(b))).join('&');
    return { url: parsed.href.split(/[?#]/)[0] + (query && `?${query}`), origin: parsed.origin };
  } catch {
    // An interceptor may yet make sense of it; if none does, HttpClient names the fault.
    return { url, origin: '' };
  }
}

/** A URL without the parts that may be secret: its query, user name and password. */
export function bareUrl(url: string): string {
  return url.split(/[?#]/)[0].replace(/\/\/[^/]*@/, '//');
}
