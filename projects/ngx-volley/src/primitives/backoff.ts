const FIRST_PAUSE_MS = 250;
const MAX_PAUSE_MS = 30_000;

/** The pause after a failed attempt, which counts from 0. It is jittered to 50–100%. */
export function backoffMs(attempt: number, growth = 2): number {
  return (Math.min(FIRST_PAUSE_MS * growth ** attempt, MAX_PAUSE_MS) * (1 + Math.random())) / 2;
}
