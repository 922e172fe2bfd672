import { Progress } from './stored-write';

/** When this tab last saw each sign of the network's state, in ms since the epoch. */
export interface NetworkSigns {
  /** The app started, or the browser came online. */
  resumedAt: number;
  /** A read succeeded. */
  reachedAt: number;
  /** A read met an outage. */
  unreachableAt: number;
}

/** What is left of a write's pause. The distance counts, since the clock may have been set back. */
export function pauseLeftMs({ triedAt, pauseMs = 0 }: Progress, now: number): number {
  return triedAt === undefined ? 0 : Math.max(pauseMs - Math.abs(now - triedAt), 0);
}

/** Whether something has happened since the write's last attempt that ends its pause early. */
export function endsPause(signs: NetworkSigns, write: Progress): boolean {
  const { triedAt = 0, isPauseAsked, wasEarly } = write;
  if (signs.resumedAt > triedAt) return true;
  // Otherwise a write that fails while reads succeed would never pause.
  const mayBeOutage = !wasEarly || signs.unreachableAt >= triedAt;
  return isServerUp(signs, write) && mayBeOutage && !isPauseAsked;
}

/** Whether the last read has succeeded, and ended after the write's last attempt. */
export function isServerUp(
  { reachedAt, unreachableAt }: NetworkSigns,
  { triedAt = 0 }: Progress,
): boolean {
  return reachedAt > triedAt && reachedAt >= unreachableAt;
}
