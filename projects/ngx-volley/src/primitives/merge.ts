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
