import { randomId } from '../primitives/random-id';
import { withStorage } from '../primitives/web-storage';
import { StoredWrite } from './stored-write';

/**
 * Keeps the writes that IndexedDB has not taken yet when their page goes, in `localStorage`, which is
 * synchronous. The next page, or any open tab, moves them into the outbox.
 */
export class UnloadStash {
  readonly #prefix: string;
  /** One item a page, since tabs cannot edit a shared one safely. */
  readonly #item: string;
  /** What this page has collected from other pages' items, and they still hold. */
  readonly #collected = new Map<string, StoredWrite[]>();

  constructor(name: string) {
    this.#prefix = `${name}:stash:`;
    this.#item = this.#prefix + randomId();
  }

  isStashItem(item: string | null): boolean {
    return !!item?.startsWith(this.#prefix);
  }

  /** Replaces this page's stash. Returns the writes that it cannot hold: those with files or bytes. */
  save(writes: readonly StoredWrite[]): StoredWrite[] {
    const texts = writes.filter(({ body }) => !isBinary(body));
    const isSaved = withStorage((storage) => {
      if (texts.length) storage.setItem(this.#item, JSON.stringify(texts));
      else storage.removeItem(this.#item);
      return true;
    });
    return writes.filter((write) => !isSaved || !texts.includes(write));
  }

  /** What other pages have left. It stays in their items until `release`. */
  collect(): StoredWrite[] {
    withStorage((storage) => {
      for (const item of Object.keys(storage)) {
        if (!this.isStashItem(item) || item === this.#item) continue;
        // An item that cannot be parsed stays, and does not keep the others from being read.
        withStorage(() => this.#collected.set(item, [...JSON.parse(storage.getItem(item)!)]));
      }
    });
    return [...this.#collected.values()].flat();
  }

  /** Deletes the collected writes that need the stash no longer. */
  release(needsStash: (write: StoredWrite) => boolean): void {
    for (const [item, writes] of this.#collected) {
      const rest = writes.filter((write) => write && needsStash(write));
      if (!rest.length) {
        this.#collected.delete(item);
        withStorage((storage) => storage.removeItem(item));
      } else if (rest.length < writes.length) {
        this.#collected.set(item, rest);
        // Another tab may have saved them all, and deleted the item.
        withStorage((storage) => item in storage && storage.setItem(item, JSON.stringify(rest)));
      }
    }
  }
}

function isBinary(body: unknown): boolean {
  if (body instanceof Blob || body instanceof ArrayBuffer) return true;
  return !!body && typeof body === 'object' && Object.values(body).some(isBinary);
}
