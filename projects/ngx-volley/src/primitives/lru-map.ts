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

  get size(): number {
    return this.#entries.size;
  }

  /** As `get`, without counting as a use. */
  peek(key: K): V | undefined {
    return this.#entries.get(key);
  }

  get(key: K): V | undefined {
    const value = this.#entries.get(key);
    if (value !== undefined) this.set(key, value);
    return value;
  }

  getOrCreate(key: K, create: () => V): V {
    const value = this.#entries.get(key) ?? create();
    this.set(key, value);
    return value;
  }

  /** Returns the value that was evicted to make room, if any. */
  set(key: K, value: V): V | undefined {
    const entries = this.#entries;
    entries.delete(key);
    entries.set(key, value);
    if (entries.size <= this.#maxSize) return undefined;
    const [[oldestKey, oldestValue]] = entries;
    entries.delete(oldestKey);
    return oldestValue;
  }

  delete(key: K): void {
    this.#entries.delete(key);
  }

  clear(): void {
    this.#entries.clear();
  }

  values(): Iterable<V> {
    return this.#entries.values();
  }
}
