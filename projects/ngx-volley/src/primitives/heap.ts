/** What a heap orders: the greatest rank first, and among equals the least order. */
export interface Ranked {
  readonly rank: number;
  readonly order: number;
  /** Where the item is in the heap that holds it, which lets it leave without a search. */
  index: number;
}

function precedes(a: Ranked, b: Ranked): boolean {
  return a.rank === b.rank ? a.order < b.order : a.rank > b.rank;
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
    while (hole > 0) {
      const parent = (hole - 1) >> 1;
      if (!precedes(item, items[parent])) break;
      this.#place(items[parent], hole);
      hole = parent;
    }
    while (2 * hole + 1 < items.length) {
      let child = 2 * hole + 1;
      if (child + 1 < items.length && precedes(items[child + 1], items[child])) child++;
      if (!precedes(items[child], item)) break;
      this.#place(items[child], hole);
      hole = child;
    }
    this.#place(item, hole);
  }

  #place(item: T, index: number): void {
    this.#items[index] = item;
    item.index = index;
  }
}
