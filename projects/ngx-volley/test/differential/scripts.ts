import fc from 'fast-check';

export type ValueOf<T> = T extends fc.Arbitrary<infer Value> ? Value : never;

/** One kind of step in a random script. */
export const step = <D extends string, T>(
  name: D,
  fields: { [K in keyof T]: fc.Arbitrary<T[K]> },
) => fc.record(fields).map((values) => ({ do: name, ...(values as T) }));
