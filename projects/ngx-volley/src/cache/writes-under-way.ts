import { InjectionToken } from '@angular/core';
import { CacheEntryInfo } from '../api/cache-selector';
import { CacheChange, labelOf, labelTest, labelsOf, selects } from '../core/cache-change';
import { MultiMap } from '../primitives/multi-map';
import { Target } from './change-log';

/**
 * What the writes that are under way would invalidate. Such an entry is not served meanwhile, but
 * it is invalidated only if the write turns out to have changed something.
 */
export class WritesUnderWay {
  /** Many writes may wait in the queue, so most are found by label. */
  readonly #byLabel = new MultiMap<string, CacheChange>();
  readonly #others = new Set<CacheChange>();
  #count = 0;

  /** Returns a function that removes the change. */
  add(change: CacheChange): () => void {
    const label = labelOf(change.which);
    this.#count++;
    if (label === undefined) this.#others.add(change);
    else this.#byLabel.add(label, change);
    return () => {
      this.#count--;
      if (label === undefined) this.#others.delete(change);
      else this.#byLabel.delete(label, change);
    };
  }

  /** With no `entry` to judge, a predicate matches: the browser may hold a copy. */
  matches(target: Target, entry?: CacheEntryInfo): boolean {
    if (!this.#count) return false;
    const labels = labelsOf(target);
    if (labels.some((label) => this.#byLabel.has(label))) return true;
    return [...this.#others].some(({ which }) =>
      typeof which === 'object' ? labels.some(labelTest(which)) : !entry || selects(which, entry),
    );
  }
}

/** An app's queues write to the same servers. */
export const WRITES_UNDER_WAY = new InjectionToken(ngDevMode ? 'WRITES_UNDER_WAY' : '', {
  factory: () => new WritesUnderWay(),
});
