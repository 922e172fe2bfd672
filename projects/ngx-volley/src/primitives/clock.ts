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

const STEP_MS = 100;
/** Fewer steps for a hidden page, where browsers slow down long chains of timers. */
const HIDDEN_STEP_MS = 500;

export const systemClock: Clock = {
  now: () => Date.now(),
  after(delayMs, callback) {
    const timer = setTimeout(callback, Math.min(delayMs, MAX_TIMER_MS));
    return () => clearTimeout(timer);
  },
};

/** As `clock.after`, but counted in steps: a busy or frozen page spends one step, not all the time. */
export function afterSteps(clock: Clock, delayMs: number, callback: () => void): () => void {
  let cancel: () => void;
  const wait = (leftMs: number): void => {
    const stepMs = globalThis.document?.hidden ? HIDDEN_STEP_MS : STEP_MS;
    cancel = clock.after(stepMs, leftMs > stepMs ? () => wait(leftMs - stepMs) : callback);
  };
  wait(delayMs);
  return () => cancel();
}

/** The system's clock, with timers that do not keep a zone.js app unstable. */
export function injectClock(): Clock {
  const zone = inject(NgZone);
  const { now, after } = systemClock;
  return { now, after: (...timer) => zone.runOutsideAngular(() => after(...timer)) };
}
