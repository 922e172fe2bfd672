import { bareUrl } from '../http/address';
import { CacheChange } from '../model/cache-selector';

export const REMOVE_ALL: CacheChange = { action: 'remove', time: 0 };

/** More unfinished changes than this are noted as one that removes everything. */
const MOST_NOTES = 100;

/**
 * The changes that have not reached the store yet, noted in `localStorage`. That is synchronous,
 * so a change outlives a store that fails and a page that closes the moment after a logout.
 */
export class Journal {
  readonly #open = new Set<CacheChange>();
  readonly #prefix: string;
  readonly #item: string;

  constructor(private readonly name: string) {
    this.#prefix = `${name}:pending:`;
    // One item a page, since tabs cannot edit a shared one safely.
    this.#item = this.#prefix + Math.random();
  }

  /** Hands `redo` what earlier pages left unfinished, and a removal of all if `version` is new. */
  recover(version: string, redo: (change: CacheChange) => void): void {
    withStorage((storage) => {
      for (const item of Object.keys(storage).filter((key) => key.startsWith(this.#prefix))) {
        try {
          (JSON.parse(storage[item]) as CacheChange[]).forEach(redo);
        } catch {
          redo(REMOVE_ALL);
        }
        storage.removeItem(item);
      }
      const item = `${this.name}:version`;
      if ((storage[item] ?? version) !== version) redo(REMOVE_ALL);
      storage[item] = version;
    });
  }

  /** Notes a change, widened to hold no function and no secret. Returns the way to strike it out. */
  note({ action, which, time }: CacheChange): () => void {
    const named = typeof which === 'object' ? which : undefined;
    const bare = named && 'url' in named ? { url: bareUrl(named.url) } : named;
    const note = { action, time, which: bare };
    this.#open.add(note);
    this.#save();
    return () => {
      this.#open.delete(note);
      this.#save();
    };
  }

  #save(): void {
    withStorage((storage) => {
      if (!this.#open.size) storage.removeItem(this.#item);
      else
        storage[this.#item] = JSON.stringify(
          this.#open.size > MOST_NOTES ? [REMOVE_ALL] : [...this.#open],
        );
    });
  }
}

function withStorage(work: (storage: Storage) => void): void {
  try {
    work(localStorage);
  } catch {
    // It is blocked or full. The change itself still goes to the store.
  }
}
