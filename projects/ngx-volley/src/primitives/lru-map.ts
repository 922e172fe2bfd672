/** Enough for the URLs of any screen, and little enough memory to keep for the life of an app. */
const DEFAULT_MAX_SIZE = 500;

/** A link in the ring of entries, from the least recently used to the most. */
interface Link<K, V> {
  readonly key: K;
  value: V;
  older: Link<K, V>;
  newer: Link<K, V>;
}

/** A map that forgets its least recently used entries once their sizes add up to more than `maxSize`. */
export class LruMap<K, V> {
  readonly #links = new Map<K, Link<K, V>>();
  // A Map's own order would do, but moving a key to its end takes time that grows with the Map.
  readonly #ring = {} as Link<K, V>;
  #size = 0;

  constructor(
    readonly maxSize = DEFAULT_MAX_SIZE,
    private readonly sizeOf: (value: V) => number = () => 1,
    /** Gets each value that is evicted, deleted or replaced by `set`. */
    private readonly onRemove?: (value: V) => void,
  ) {
    this.#ring.older = this.#ring.newer = this.#ring;
  }

  get size(): number {
    return this.#size;
  }

  /** As `get`, without counting as a use. */
  peek(key: K): V | undefined {
    return this.#links.get(key)?.value;
  }

  get(key: K): V | undefined {
    const link = this.#links.get(key);
    if (link) this.#append(unlink(link));
    return link?.value;
  }

  getOrCreate(key: K, create: () => V): V {
    const known = this.get(key);
    if (known !== undefined) return known;
    const value = create();
    this.set(key, value);
    return value;
  }

  /** Returns the last value that was evicted to make room, if any. */
  set(key: K, value: V): V | undefined {
    this.delete(key);
    const link = { key, value, older: this.#ring, newer: this.#ring };
    this.#append(link);
    this.#links.set(key, link);
    this.#size += this.sizeOf(value);
    let evicted: V | undefined;
    while (this.#size > this.maxSize) {
      evicted = this.#ring.newer.value;
      this.delete(this.#ring.newer.key);
    }
    return evicted;
  }

  /** Puts another value of the same size under a key that is there, without counting as a use. */
  replace(key: K, value: V): void {
    this.#links.get(key)!.value = value;
  }

  delete(key: K): void {
    const link = this.#links.get(key);
    if (!link) return;
    this.#links.delete(key);
    this.#size -= this.sizeOf(unlink(link).value);
    this.onRemove?.(link.value);
  }

  clear(): void {
    for (const key of this.#links.keys()) this.delete(key);
  }

  values(): V[] {
    return Array.from(this.#links.values(), ({ value }) => value);
  }

  #append(link: Link<K, V>): void {
    link.newer = this.#ring;
    link.older = this.#ring.older;
    link.older.newer = link;
    this.#ring.older = link;
  }
}

function unlink<K, V>(link: Link<K, V>): Link<K, V> {
  link.older.newer = link.newer;
  link.newer.older = link.older;
  return link;
}
