import { HttpErrorResponse } from '@angular/common/http';
import { MAX_RETRY_AFTER_MS, requestedPauseMs } from '../http/http-time';
import { Clock } from '../primitives/clock';
import { Lane } from './attempt';

/** Holds back background work for the origins that have asked for a pause. */
export class Pauses {
  readonly #endsAt = new Map<string, number>();
  /** A timer runs only while something waits for it. */
  readonly #timers = new Map<Lane, () => void>();

  constructor(private readonly clock: Clock) {}

  note(origin: string, failure: HttpErrorResponse): void {
    const now = this.clock.now();
    const askedMs = requestedPauseMs(failure, now);
    if (!askedMs) return;
    const endsAt = now + Math.min(askedMs, MAX_RETRY_AFTER_MS);
    this.#endsAt.set(origin, Math.max(endsAt, this.#endsAt.get(origin) ?? 0));
  }

  /** Whether the lane must wait. If so, it is retried when the pause is over. */
  hold(lane: Lane): boolean {
    const endsAt = this.#endsAt.get(lane.origin);
    const leftMs = endsAt ? Math.min(endsAt - this.clock.now(), MAX_RETRY_AFTER_MS) : 0;
    if (leftMs <= 0) return false;
    const resume = (): void => {
      this.#timers.delete(lane);
      // A timer proves that time has passed, whatever the system's clock says.
      if (this.#endsAt.get(lane.origin) === endsAt) this.#endsAt.delete(lane.origin);
      lane.retry();
    };
    if (!this.#timers.has(lane)) this.#timers.set(lane, this.clock.after(leftMs, resume));
    return true;
  }

  /** Forgets a lane in which nothing waits any more. */
  release(lane: Lane): void {
    this.#timers.get(lane)?.();
    this.#timers.delete(lane);
  }
}
