import { CacheEntryInfo } from '../api/cache-selector';
import { labelsOf } from '../core/cache-change';
import { MultiMap } from '../primitives/multi-map';
import { CacheEntry, CacheStore, invalidated } from './cache-entry';

/** A link in the ring of entries, from the least recently used to the most. */
interface Link {
  entry: CacheEntry;
  older: Link;
  newer: Link;
}

type Matcher = (entry: CacheEntryInfo) => boolean;

/** The entries used most recently, within a budget of bytes. */
export class MemoryStore implements CacheStore {
  readonly #links = new Map<string, Link>();
  /** So that a write need not look at every entry to invalidate a few. */
  readonly #byLabel = new MultiMap<string, Link>();
  // A Map's own order would do, but moving a key to its end takes time that grows with the Map.
  readonly #ring = {} as Link;
  #bytes = 0;

  constructor(readonly maxBytes: number) {
    this.#ring.older = this.#ring.newer = this.#ring;
  }

  get(key: string): CacheEntry | undefined {
    const link = this.#links.get(key);
    if (link) this.#append(unlink(link));
    return link?.entry;
  }

  put(entry: CacheEntry): void {
    this.delete(entry.key);
    if (entry.bytes > this.maxBytes) return;
    const link = { entry } as Link;
    this.#append(link);
    this.#links.set(entry.key, link);
    for (const label of labelsOf(entry)) this.#byLabel.add(label, link);
    this.#bytes += entry.bytes;
    while (this.#bytes > this.maxBytes) this.delete(this.#ring.newer.entry.key);
  }

  delete(key: string): void {
    const link = this.#links.get(key);
    if (!link) return;
    this.#links.delete(key);
    for (const label of labelsOf(link.entry)) this.#byLabel.delete(label, link);
    this.#bytes -= unlink(link).entry.bytes;
  }

  /** With a `label`, only the entries that have it are looked at. */
  invalidate(matches: Matcher, time: number, label?: string): void {
    for (const link of this.#find(matches, label)) link.entry = invalidated(link.entry, time);
  }

  remove(matches: Matcher, label?: string): void {
    for (const { entry } of this.#find(matches, label)) this.delete(entry.key);
  }

  clear(): void {
    this.remove(() => true);
  }

  entries(): CacheEntry[] {
    return [...this.#links.values()].map(({ entry }) => entry);
  }

  #find(matches: Matcher, label?: string): Link[] {
    const links = label === undefined ? [...this.#links.values()] : this.#byLabel.get(label);
    return links.filter(({ entry }) => matches(entry));
  }

  #append(link: Link): void {
    link.newer = this.#ring;
    link.older = this.#ring.older;
    link.older.newer = link;
    this.#ring.older = link;
  }
}

function unlink(link: Link): Link {
  link.older.newer = link.newer;
  link.newer.older = link.older;
  return link;
}
