import { CacheEntryInfo, CacheSelector } from '../api/cache-selector';
import { labelOf, labelTest, labelsOf, selects } from '../core/cache-change';
import { MultiMap } from '../primitives/multi-map';

/** Selectors whose URLs are resolved. Many writes may wait, so most selectors are found by label. */
export class SelectorSet {
  readonly #byLabel = new MultiMap<string | undefined, { which?: CacheSelector }>();
  #size = 0;

  /** Returns a function that removes the selector. */
  add(which?: CacheSelector): () => void {
    const label = labelOf(which);
    const member = { which };
    this.#size++;
    this.#byLabel.add(label, member);
    return () => {
      this.#size--;
      this.#byLabel.delete(label, member);
    };
  }

  /** With no `entry` to judge, a predicate matches: the browser may hold a copy. */
  matches(target: Pick<CacheEntryInfo, 'url' | 'tags'>, entry?: CacheEntryInfo): boolean {
    if (!this.#size) return false;
    const labels = labelsOf(target);
    if (labels.some((label) => this.#byLabel.has(label))) return true;
    return this.#byLabel
      .get(undefined)
      .some(({ which }) =>
        typeof which === 'object' ? labels.some(labelTest(which)) : !entry || selects(which, entry),
      );
  }
}
