import { randomId } from '../primitives/random-id';
import { Entry } from './entry';

/**
 * Asks for a Web Lock. Returns a function that releases the lock, or takes the request back. Without
 * HTTPS, and in a sandboxed frame, there are no locks: then tabs may repeat a write, which is safe.
 */
export function requestLock(name: string, onGranted?: () => void): () => void {
  const controller = new AbortController();
  const { signal } = controller;
  const released = new Promise((resolve) => signal.addEventListener('abort', resolve));
  const hold = (): Promise<unknown> => {
    if (!signal.aborted) onGranted?.();
    return released;
  };
  (navigator.locks?.request(name, { signal }, hold) ?? Promise.reject()).catch(hold);
  return () => controller.abort();
}

/**
 * A page keeps the others from sending an entry by naming a lock in it, which the browser releases however
 * the page goes. It does so while a later write is on its way, and if it alone has a part of the entry.
 */
export class Holds {
  /** The lock for the entries with an unstored part. A name that was once released is not used again. */
  pageLock = randomId();
  readonly #own = new Set<Entry>();
  #release?: () => void;
  /** By the name of another's lock that has been asked after: whether it has been released. */
  readonly #isReleased = new Map<string, boolean>();

  constructor(private readonly onReleased: () => void) {}

  add(entry: Entry): void {
    if (entry.write.unstored) this.#own.add(entry);
  }

  /** Call it whenever an entry may have ended, or the page may have gone or come back. */
  update(isPageThere: boolean): void {
    for (const entry of this.#own) {
      if (!entry.hasEnded) break;
      this.#own.delete(entry);
    }
    if (isPageThere && this.#own.size) {
      this.#release ??= requestLock(this.pageLock);
    } else if (this.#release) {
      this.#release();
      this.#release = undefined;
      this.pageLock = randomId();
    }
  }

  isHeld({ write, progress, job }: Entry): boolean {
    return this.#isLocked(progress.heldBy) || (!job && this.#isLocked(write.unstored?.lock));
  }

  #isLocked(name?: string): boolean {
    if (!name) return false;
    if (!this.#isReleased.has(name)) {
      this.#isReleased.set(name, false);
      const release = requestLock(name, () => {
        release();
        this.#isReleased.set(name, true);
        this.onReleased();
      });
    }
    return !this.#isReleased.get(name);
  }
}
