import { CacheEntryInfo } from '../api/cache-selector';
import { labelsOf } from '../core/cache-change';
import { LruMap } from '../primitives/lru-map';
import { MultiMap } from '../primitives/multi-map';
import { CacheEntry, CacheStore, invalidated } from './cache-entry';

type Matcher = (entry: CacheEntryInfo) => boolean;

/** The entries used most recently, within a budget of bytes. */
export class MemoryStore implements CacheStore {
  readonly #entries: LruMap<string, CacheEntry>;
  /** So that a write need not look at every entry to invalidate a few. */
  readonly #keysByLabel = new MultiMap<string, string>();

  constructor(readonly maxBytes: number) {
    const unfile = (entry: CacheEntry): void =>
      labelsOf(entry).forEach((label) => this.#keysByLabel.delete(label, entry.key));
    this.#entries = new LruMap(maxBytes, ({ bytes }) => bytes, unfile);
  }

  get(key: string): CacheEntry | undefined {
    return this.#entries.get(key);
  }

  put(entry: CacheEntry): void {
    if (entry.bytes > this.maxBytes) return this.delete(entry.key);
    this.#entries.set(entry.key, entry);
    for (const label of labelsOf(entry)) this.#keysByLabel.add(label, entry.key);
  }

  delete(key: string): void {
    this.#entries.delete(key);
  }

  /** With a `label`, only the entries that have it are looked at. */
  invalidate(matches: Matcher, time: number, label?: string): void {
    for (const entry of this.#find(matches, label)) {
      if (entry.invalidatedAt === undefined)
        this.#entries.replace(entry.key, invalidated(entry, time));
    }
  }

  remove(matches: Matcher, label?: string): void {
    for (const { key } of this.#find(matches, label)) this.delete(key);
  }

  clear(): void {
    this.#entries.clear();
  }

  entries(): CacheEntry[] {
    return this.#entries.values();
  }

  #find(matches: Matcher, label?: string): CacheEntry[] {
    if (label === undefined) return this.entries().filter(matches);
    return this.#keysByLabel
      .get(label)
      .map((key) => this.#entries.peek(key)!)
      .filter(matches);
  }
}
