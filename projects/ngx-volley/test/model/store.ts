import { CacheEntry, CacheEntryInfo, CacheStore } from 'ngx-volley';
import { Ledger } from './ledger';

type Matcher = (entry: CacheEntryInfo) => boolean;

/** An app's own asynchronous store. A slow one takes each call only when it is told to. */
export class ModelStore implements CacheStore {
  readonly waiting: ((works: boolean) => void)[] = [];
  private readonly entries = new Map<string, CacheEntry>();

  constructor(private readonly ledger: Ledger) {}

  get(key: string) {
    return this.later(() => structuredClone(this.entries.get(key)));
  }

  put(entry: CacheEntry) {
    return this.later(() => void this.entries.set(entry.key, structuredClone(entry)));
  }

  invalidate(matches: Matcher, time: number) {
    return this.each(matches, (entry) =>
      this.entries.set(entry.key, { ...entry, invalidatedAt: entry.invalidatedAt ?? time }),
    );
  }

  remove(matches: Matcher) {
    return this.each(matches, ({ key }) => this.entries.delete(key));
  }

  clear() {
    return this.remove(() => true);
  }

  private each(matches: Matcher, change: (entry: CacheEntry) => void) {
    return this.later(() => [...this.entries.values()].filter(matches).forEach(change));
  }

  private later<T>(work: () => T) {
    this.ledger.step();
    return new Promise<T>((resolve, reject) => {
      const take = (works: boolean) => (works ? resolve(work()) : reject(new Error('Disk full')));
      if (this.ledger.scenario.disk === 'slow') this.waiting.push(take);
      else take(true);
    });
  }
}
