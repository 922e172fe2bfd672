/**
 * Puts one listener for a type of event on each target, however many callers there are.
 * `addEventListener` searches the target's list, so a listener for each request takes quadratic time.
 */
export class SharedListeners {
  readonly #targets = new Map<EventTarget, [callbacks: Set<() => void>, listener: () => void]>();
  readonly #type: string;

  constructor(type: string) {
    this.#type = type;
  }

  /** Returns the way to stop. A server's `globalThis` has no events, and takes no listener. */
  add(target: EventTarget, callback: () => void): () => void {
    const [callbacks, listener] = this.#targets.get(target) ?? [
      new Set(),
      // Over a copy: a callback that is added meanwhile came after the event.
      (): void => [...callbacks].forEach((each) => callbacks.has(each) && each()),
    ];
    if (!callbacks.size) target.addEventListener?.(this.#type, listener);
    this.#targets.set(target, [callbacks.add(callback), listener]);
    return () => {
      if (!callbacks.delete(callback) || callbacks.size) return;
      this.#targets.delete(target);
      target.removeEventListener?.(this.#type, listener);
    };
  }
}
