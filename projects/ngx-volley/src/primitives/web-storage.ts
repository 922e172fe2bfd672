/** Runs `work` on `localStorage` or `sessionStorage`. Gives `undefined` if that is blocked or full. */
export function withStorage<T>(
  work: (storage: Storage) => T,
  name: 'localStorage' | 'sessionStorage' = 'localStorage',
): T | undefined {
  try {
    return work(globalThis[name]);
  } catch {
    return undefined;
  }
}
