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

  /** Hands what other pages have left to `take`, and deletes it once that has settled. */
  collect(take: (writes: StoredWrite[]) => Promise<unknown>): void {
    withStorage((storage) => {
      for (const item of Object.keys(storage)) {
        if (!this.isStashItem(item) || item === this.#item) continue;
        // An item that cannot be parsed stays, and does not keep the others from being read.
        const writes = withStorage(() => [...JSON.parse(storage.getItem(item)!)] as StoredWrite[]);
        if (writes) void take(writes).then(() => storage.removeItem(item));
      }
    });
  }
}

function isBinary(body: unknown): boolean {
  if (body instanceof Blob || body instanceof ArrayBuffer) return true;
  return !!body && typeof body === 'object' && Object.values(body).some(isBinary);
}
