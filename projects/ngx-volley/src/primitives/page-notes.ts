import { randomId } from './random-id';
import { withStorage } from './web-storage';

/**
 * Lists that pages leave in `localStorage` for each other. It is synchronous, so a note outlives a page
 * that closes the moment after. Each page has one item, since tabs cannot edit a shared one safely.
 */
export class PageNotes {
  readonly #ownItem: string;

  constructor(private readonly prefix: string) {
    this.#ownItem = prefix + randomId();
  }

  /** Replaces this page's notes, or those of another's item. Returns whether the browser has let it. */
  save(notes: readonly unknown[], item = this.#ownItem): boolean {
    return !!withStorage((storage) => {
      if (notes.length) storage.setItem(item, JSON.stringify(notes));
      else storage.removeItem(item);
      return true;
    });
  }

  /** Each other page's item, with its notes. A damaged item has none. */
  ofOtherPages(): [item: string, notes: unknown[] | undefined][] {
    return (withStorage(Object.keys) ?? [])
      .filter((item) => item.startsWith(this.prefix) && item !== this.#ownItem)
      .map((item) => [item, read(item)]);
  }
}

function read(item: string): unknown[] | undefined {
  // Its page may just have removed it.
  const notes: unknown = withStorage((storage) => JSON.parse(storage.getItem(item) ?? '[]'));
  return Array.isArray(notes) ? notes : undefined;
}
