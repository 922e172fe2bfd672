/** What a heap orders: the greatest rank first, and among equals the least order. */
export interface Ranked {
  readonly rank: number;
  readonly order: number;
  /** Where the item is in the heap that holds it, which lets it leave without a search. */
  index: number;
}

function precedes(a: Ranked, b: Ranked): boolean {
  return (a.rank - b.rank || b.order - a.order) > 0;
}

/** A binary heap from which any item can be removed in O(log n). */
export class Heap<T extends Ranked> {
  readonly #items: T[] = [];

  get first(): T | undefined {
    return this.#items[0];
  }

  has(item: T): boolean {
    return this.#items[item.index] === item;
  }

  add(item: T): void {
    this.#settle(item, this.#items.length);
  }

  /** Returns whether the item was here. */
  delete(item: T): boolean {
    if (!this.has(item)) return false;
    const last = this.#items.pop()!;
    if (last !== item) this.#settle(last, item.index);
    return true;
  }

  /** Moves a hole up or down to where `item` belongs, and fills it. */
  #settle(item: T, hole: number): void {
    const items = this.#items;
    for (;;) {
      let next = (hole - 1) >> 1;
      if (!hole || !precedes(item, items[next])) {
        next = 2 * hole + 1;
        if (next + 1 < items.length && precedes(items[next + 1], items[next])) next++;
        if (next >= items.length || !precedes(items[next], item)) break;
      }
      (items[hole] = items[next]).index = hole;
      hole = next;
    }
    (items[hole] = item).index = hole;
  }
}
