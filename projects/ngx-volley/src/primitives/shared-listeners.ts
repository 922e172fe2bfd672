interface Listener {
  readonly callbacks: Set<() => void>;
  handleEvent(): void;
}

/**
 * Puts one listener for a type of event on each target, however many callers there are.
 * `addEventListener` searches the target's list, so a listener for each request takes quadratic time.
 */
export class SharedListeners {
  readonly #listeners = new Map<EventTarget, Listener>();
  readonly #type: string;

  constructor(type: string) {
    this.#type = type;
  }

  /** Returns a function that removes the callback. On a server `globalThis` has no events. */
  add(target: EventTarget, callback: () => void): () => void {
    const listener = this.#listeners.get(target) ?? this.#listen(target);
    const { callbacks } = listener;
    callbacks.add(callback);
    return () => {
      if (!callbacks.delete(callback) || callbacks.size) return;
      this.#listeners.delete(target);
      target.removeEventListener?.(this.#type, listener);
    };
  }

  #listen(target: EventTarget): Listener {
    const callbacks = new Set<() => void>();
    const handleEvent = (): void => {
      // Iterate over a copy: a callback that is added meanwhile came after the event.
      for (const callback of [...callbacks]) if (callbacks.has(callback)) callback();
    };
    const listener = { callbacks, handleEvent };
    this.#listeners.set(target, listener);
    target.addEventListener?.(this.#type, listener);
    return listener;
  }
}
