import { createHash } from 'node:crypto';

/** Draws that depend only on `seed`, so that every run has the same photos. */
export function seeded(seed) {
  let state = createHash('sha256').update(seed).digest().readUInt32BE();
  const between = (low, high) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return low + (state / 2 ** 32) * (high - low);
  };
  return { between, pick: (items) => items[Math.floor(between(0, items.length))] };
}
