import { NgZone, inject } from '@angular/core';

/** Time as the queue's stages see it. */
export interface Clock {
  /** Milliseconds since the epoch. It can jump, as the system's clock can. */
  now(): number;
  /** Calls back after a delay. Returns a function that cancels the timer. */
  after(delayMs: number, callback: () => void): () => void;
}

/** `setTimeout` fires at once when asked to wait longer than this. */
const MAX_TIMER_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  after(delayMs, callback) {
    const timer = setTimeout(callback, Math.min(delayMs, MAX_TIMER_MS));
    return () => clearTimeout(timer);
  },
};

/** The system's clock, with timers that do not keep a zone.js app unstable. */
export function injectClock(): Clock {
  const zone = inject(NgZone);
  const { now, after } = systemClock;
  return { now, after: (...timer) => zone.runOutsideAngular(() => after(...timer)) };
}
