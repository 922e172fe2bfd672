/** Enough for the URLs of any screen, and little enough memory to keep for the life of an app. */
const DEFAULT_MAX_SIZE = 500;

/** A map that forgets its least recently used entry once it has more than `maxSize`. */
export class LruMap<K, V> {
  /** Least recently used first. */
  readonly #entries = new Map<K, V>();
  readonly #maxSize: number;

  constructor(maxSize = DEFAULT_MAX_SIZE) {
    this.#maxSize = maxSize;
  }

  get(key: K): V | undefined {
    const value = this.#entries.get(key);
    if (value !== undefined) this.set(key, value);
    return value;
  }

  set(key: K, value: V): void {
    const entries = this.#entries;
    entries.delete(key);
    entries.set(key, value);
    if (entries.size > this.#maxSize) entries.delete(entries.keys().next().value!);
  }

  values(): Iterable<V> {
    return this.#entries.values();
  }
}
