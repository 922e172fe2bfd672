import { InjectionToken } from '@angular/core';
import { Subscription } from 'rxjs';
import { Clock } from '../model/clock';
import { QueueContext } from '../model/queue-context';

/** A change this soon after a wasted load may be the app's reaction to it, such as a logout. */
const REACTION_MS = 1000;

/** Shared by an app's resources, since the failure of one may change the cache for all. */
const SUSPECTS = new InjectionToken(ngDevMode ? 'SUSPECTS' : '', {
  factory: () => ({ loads: 0, wastedAt: 0 }),
});

/**
 * Breaks the loop in which a load changes the cache, and the change starts another load. It counts
 * one request's wasted loads in a row: those that failed, or invalidated their own response.
 */
export class Damper {
  wasted = 0;
  #delayedLoads = 0;
  readonly #clock: Clock;
  readonly #suspects: { loads: number; wastedAt: number };

  constructor({ clock, injector }: QueueContext) {
    this.#clock = clock;
    this.#suspects = injector.get(SUSPECTS);
  }

  begin(load: Subscription): void {
    if (!this.wasted) return;
    this.#suspects.loads++;
    load.add(() => this.#suspects.loads--);
  }

  end(isWasted: boolean): void {
    if (isWasted) this.#suspects.wastedAt = this.#clock.now();
    else this.#delayedLoads = 0;
    this.wasted = isWasted ? this.wasted + 1 : 0;
  }

  /**
   * Follows a change with `load`. After two wasted loads, a change that one may have caused waits
   * for quiet, and if that load is wasted too, such changes are ignored. Returns the canceller.
   */
  follow(load: () => void, cameDuringLoad: boolean): (() => void) | void {
    const { loads, wastedAt } = this.#suspects;
    const isReaction = loads || Math.abs(this.#clock.now() - wastedAt) < REACTION_MS;
    if (this.wasted < 2 || !isReaction) {
      this.#delayedLoads = 0;
      return load();
    }
    // A change that comes after the load is more likely the user's own, so it gets one more try.
    if (this.#delayedLoads >= (cameDuringLoad || loads ? 1 : 2)) return;
    return this.#clock.after(REACTION_MS, () => {
      this.#delayedLoads++;
      load();
    });
  }
}
