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
