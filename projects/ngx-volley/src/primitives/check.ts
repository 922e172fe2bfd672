/** Write it as `ngDevMode && '…'`, so that a production build drops the text. */
type DevText = string | false | null;
type Type = 'string' | 'function' | 'object' | 'array' | 'boolean';

/** Throws a `TypeError` that names a bad setting, what it may be and what it was. */
export function check(ok: unknown, name: string, value: unknown, expected: DevText): asserts ok {
  if (ok) return;
  // Only a number or a short word is quoted: anything else may hold a token.
  const type = typeof value;
  const isShown = type === 'number' || (type === 'string' && /^\w{1,12}$/.test(value as string));
  const fault = expected ? `must be ${expected}` : 'is invalid';
  throw new TypeError(`ngx-volley: ${name} ${fault}; got ${isShown ? value : type}`);
}

export function checkType(name: string, value: unknown, type: Type): void {
  const ok = type === 'array' ? Array.isArray(value) : typeof value === type && value !== null;
  if (!ok) check(ok, name, value, ngDevMode && `${/^[ao]/.test(type) ? 'an' : 'a'} ${type}`);
}

/** As `checkType`, but `undefined` passes: it stands for the default. */
export function checkOptional(name: string, value: unknown, type: Type): void {
  if (value !== undefined) checkType(name, value, type);
}

/** Checks an amount of time or bytes. `undefined` passes: it stands for the default. */
export function checkAmount(name: string, value: number | undefined, min = 0): void {
  const ok = value === undefined || (typeof value === 'number' && value >= min);
  if (!ok) check(ok, name, value, ngDevMode && `a number of at least ${min}`);
}

/** Refuses what is left of a settings object once the known settings have been taken out. */
export function checkNoMore(rest: object): void {
  for (const [name, value] of Object.entries(rest)) {
    check(false, name, value, ngDevMode && 'left out, as there is no such setting');
  }
}
