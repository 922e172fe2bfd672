import { toAddress } from '../http/address';

/** Throws a `TypeError` that names a bad setting, what it may be and what it was. */
export function check(ok: unknown, name: string, value: unknown, expected: string): asserts ok {
  if (!ok) {
    // Only a number or a word is repeated: anything else may hold a token.
    const type = typeof value;
    const shown = type === 'number' || (type === 'string' && /^\w{1,12}$/.test(value as string));
    throw new TypeError(`ngx-volley: ${name} must be ${expected}; got ${shown ? value : type}`);
  }
}

/** Checks an amount of time or bytes. `undefined` passes: it stands for the default. */
export function checkAmount(name: string, value: number | undefined, least = 0): void {
  if (value === undefined) return;
  check(typeof value === 'number' && value >= least, name, value, `a number of at least ${least}`);
}

/** Refuses what is left of a settings object once the known settings have been taken out. */
export function checkNoMore(rest: object): void {
  for (const [name, value] of Object.entries(rest)) {
    check(false, name, value, 'left out, as there is no such setting');
  }
}

/** The origins of a setting's URLs. */
export function checkOrigins(name: string, urls: readonly string[]): string[] {
  const origins = Array.isArray(urls) && urls.map((url) => toAddress(url).origin);
  const ok = origins && origins.every((origin) => origin.includes('//'));
  check(ok, name, urls, 'an array of origins, such as https://example.com');
  return origins;
}
