/**
 * `{ ...base, ...changes }` for code that runs on every request. Angular's build turns a spread
 * into helper calls, which cost more than all the rest of a cache hit.
 */
export function merge<A extends object, B extends object>(
  base: A | undefined,
  changes: B,
): Omit<A, keyof B> & B {
  return Object.assign({}, base, changes);
}

/** As `merge`, for settings: one that is `undefined` is unset, and leaves that of `base` in place. */
export function mergeSettings<A extends object, B extends object>(
  base: A | null | undefined,
  changes: B | null | undefined,
): A & B {
  const merged = Object.assign({}, base) as A & B;
  for (const name in changes) {
    if (changes[name] !== undefined) (merged as B)[name] = changes[name];
  }
  return merged;
}
