// An app may change the cache in reaction to a load: an interceptor clears it at a 401, or an effect
// reports each view by a write. The change causes another load, and so on for ever.
//
// So each reload has a depth. It is 1 after an independent change, and one more than an earlier reload's
// if the change came as that reload ended. Past a certain depth the reload is held back, which tests the
// suspicion: a change that comes meanwhile is independent. After two quiet holds the reloads stop.

import { InjectionToken } from '@angular/core';
import { noop } from 'rxjs';
import { QueueContext } from '../core/queue-context';

/** Code reacts to a response within this time, and no user does. */
const REACTION_MS = 100;
/** The reaction to a failure, such as a logout, may wait for a navigation or a request. */
const FAILURE_REACTION_MS = 1000;
/** Writes that a script or a test makes in turn look like reactions, so a short run of them is let through. */
const FREE_DEPTH = 10;
/** Longer by `FAILURE_REACTION_MS` the second time, so that no steady beat of changes fits both. */
const HOLDS_MS = [1000, 2000];
const MAX_RECORDS = 100;

export type LoadOutcome = 'success' | 'failure' | 'aborted';

/** A change from `start` to `end` may be the reaction to a reload of this depth. */
interface ReloadRecord {
  depth: number;
  start: number;
  end: number;
}

/** The latest reloads of all an app's resources, since one's load may change the cache for another. */
const RELOADS = new InjectionToken<ReloadRecord[]>(ngDevMode ? 'RELOADS' : '', {
  factory: () => [],
});

/** Brings one loader to rest, if its reloads cause the changes that cause them. */
export class ReloadLoopGuard {
  /** When the app made the last change to the loader's entries. */
  changedAt = -Infinity;
  cancelHold = noop;
  readonly #reloads: ReloadRecord[];
  /** Of the running or last reload. */
  #last: ReloadRecord = { depth: 0, start: 0, end: 0 };
  #nextDepth = 0;

  constructor(private readonly context: QueueContext) {
    this.#reloads = context.injector.get(RELOADS);
  }

  /** Returns how long to hold back the next reload, which may be for ever. Calls `release` after a hold. */
  hold(release: () => void): number {
    const { changedAt } = this;
    const causes = this.#reloads.filter(({ start, end }) => start <= changedAt && changedAt <= end);
    const deepest = Math.max(0, ...causes.map(({ depth }) => depth));
    // Another resource's loop must not hold back a loader that has had no part in it.
    this.#nextDepth = Math.min(deepest, this.#last.depth) + 1;
    const excess = this.#nextDepth - FREE_DEPTH;
    const holdMs = excess > 0 ? (HOLDS_MS[excess - 1] ?? Infinity) : 0;
    this.cancelHold();
    if (holdMs && holdMs < Infinity) this.cancelHold = this.context.clock.after(holdMs, release);
    return holdMs;
  }

  onBegin(): void {
    // An interceptor reacts before the loader sees the end, so any change meanwhile is suspect.
    this.#last = { depth: this.#nextDepth, start: this.context.clock.now(), end: Infinity };
    this.#nextDepth = 0;
    if (this.#last.depth) this.#reloads.push(this.#last);
    if (this.#reloads.length > MAX_RECORDS) this.#reloads.shift();
  }

  onEnd(outcome: LoadOutcome): void {
    const last = this.#last;
    const now = this.context.clock.now();
    const reactionMs = outcome === 'failure' ? FAILURE_REACTION_MS : REACTION_MS;
    last.start = now - reactionMs;
    last.end = outcome === 'aborted' ? -Infinity : now + reactionMs;
    // To repeat a failure at once helps nobody.
    if (outcome === 'failure' && last.depth) last.depth = Math.max(last.depth, FREE_DEPTH);
  }
}
