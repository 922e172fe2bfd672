/** Deeper than any app nests its calls on purpose, and far from the end of the call stack. */
const MAX_DEPTH = 24;

/**
 * Runs work at once, unless it is nested too deep in other work; then, once the outermost is done.
 * Under `concatMap`, each cache hit subscribes to the next from inside itself.
 */
export class Trampoline {
  readonly #later: (() => void)[] = [];
  #depth = 0;

  /** `work` must not throw. */
  run(work: () => void): void {
    if (this.#depth >= MAX_DEPTH) {
      this.#later.push(work);
      return;
    }
    this.#depth++;
    try {
      work();
      while (this.#depth === 1 && this.#later.length) this.#later.shift()!();
    } finally {
      this.#depth--;
    }
  }
}
