import { InjectionToken } from '@angular/core';
import { Subscription } from 'rxjs';
import { CacheChange } from '../core/cache-change';
import { QueueContext } from '../core/queue-context';
import { Clock } from '../primitives/clock';
import { LoopCounts, Suspect } from './load-state';

/** A change this soon after a wasted load may be the app's reaction to it, such as a logout. */
export const REACTION_MS = 1000;

/** A write this soon after a load comes from the app's code, not from its user. */
const ECHO_MS = 100;
const ECHOES_OF_A_LOOP = 4;

/** Shared by an app's resources, since the failure of one may change the cache for all. */
const WASTED_LOADS = new InjectionToken(ngDevMode ? 'WASTED_LOADS' : '', {
  factory: () => ({ runningAgain: 0, lastEndedAt: 0 }),
});

/**
 * The evidence of a reload loop, which `transition` judges. It belongs to one request in one
 * partition, and so outlasts the loaders that a removal from the cache replaces.
 */
export class ReloadLoopGuard {
  counts: LoopCounts = { wastedLoads: 0, delayedLoads: 0 };
  readonly #clock: Clock;
  readonly #ofApp: { runningAgain: number; lastEndedAt: number };

  /** In dev mode: when the last load ended, and how many writes in a row began just after one. */
  #loadEndedAt = -Infinity;
  #echoes = 0;

  constructor(private readonly context: QueueContext) {
    const { clock, injector } = context;
    this.#clock = clock;
    this.#ofApp = injector.get(WASTED_LOADS);
  }

  /** Whether a change that is made now may have been caused by a wasted load. */
  get suspect(): Suspect {
    const { runningAgain, lastEndedAt } = this.#ofApp;
    if (runningAgain) return 'running';
    return Math.abs(this.#clock.now() - lastEndedAt) < REACTION_MS ? 'recent' : 'none';
  }

  /** Call it as a load begins, with the subscription that closes at its end. */
  noteLoad(load: Subscription): void {
    if (!this.counts.wastedLoads) return;
    this.#ofApp.runningAgain++;
    load.add(() => this.#ofApp.runningAgain--);
  }

  noteEnd(): void {
    this.#loadEndedAt = this.#clock.now();
  }

  /** Warns of a write that is made after each load, and invalidates it. Call it behind `ngDevMode`. */
  noteInvalidation({ writeStartedAt }: CacheChange, isReloading: boolean): void {
    // A write sends one notice for each of its selectors.
    if (!ngDevMode || isReloading) return;
    const delayMs = (writeStartedAt ?? Infinity) - this.#loadEndedAt;
    this.#echoes = delayMs >= 0 && delayMs < ECHO_MS ? this.#echoes + 1 : 0;
    if (this.#echoes < ECHOES_OF_A_LOOP) return;
    this.context.warn(
      'A resource reloads without end: each load is followed by a write that invalidates it. If ' +
        'that write changes nothing that is shown, give it `invalidates: []`, in the call or a rule.',
    );
  }

  noteCounts({ wastedLoads, delayedLoads }: LoopCounts): void {
    if (wastedLoads > this.counts.wastedLoads) this.#ofApp.lastEndedAt = this.#clock.now();
    this.counts = { wastedLoads, delayedLoads };
  }
}
