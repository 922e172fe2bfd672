/** Values filed under keys, many to a key. A key with no values takes no room. */
export class MultiMap<K, V> {
  readonly #sets = new Map<K, Set<V>>();

  /** A snapshot, so the caller may add and delete while it goes through it. */
  get(key: K): V[] {
    return [...(this.#sets.get(key) ?? [])];
  }

  /** With no value, whether the key has any. */
  has(key: K, value?: V): boolean {
    const set = this.#sets.get(key);
    return !!set && (value === undefined || set.has(value));
  }

  add(key: K, value: V): void {
    this.#sets.set(key, (this.#sets.get(key) ?? new Set<V>()).add(value));
  }

  delete(key: K, value: V): void {
    const set = this.#sets.get(key);
    if (set?.delete(value) && !set.size) this.#sets.delete(key);
  }
}
