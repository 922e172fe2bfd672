import { TestBed } from '@angular/core/testing';
import { IDBPDatabase, openDB } from 'idb';
import {
  CacheEntry,
  CacheEntryInfo,
  CacheStore,
  PersistentCacheOptions,
  RequestQueueService,
  withPersistentCache,
} from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { BACKENDS, Setup, realQueue } from './queue';
import { until } from './server';

type DiskSetup = Setup & { backend?: (typeof BACKENDS)[number] };

export const FRESH = { 'Cache-Control': 'max-age=600' };

/** Gives each spec a database of its own, and ways to run an app on it and to look inside. */
export function useDisk() {
  let queue: RequestQueueService;
  const disk = {
    name: '',
    /** Ends the app, if one runs, and starts another with an empty memory. */
    start(options: PersistentCacheOptions = {}, { backend = 'fetch', ...setup }: DiskSetup = {}) {
      TestBed.resetTestingModule();
      const features = [withPersistentCache({ name: disk.name, ...options })];
      return (queue = realQueue(backend, { partition: () => 'ann', features, ...setup }));
    },
    /** As `start`, once the store has all that the running app gave it. */
    async reload(options?: PersistentCacheOptions, setup?: DiskSetup) {
      await disk.settle();
      disk.start(options, setup);
      // A busy machine may take longer to open a database than a read waits.
      await disk.settle();
      return queue;
    },
    /** Calls take effect in order, so when this change is done, all before it are. */
    async settle() {
      await queue.cache.remove({ tag: 'nothing has this tag' });
      await until(() => !disk.notes().length);
    },
    /** The items of `localStorage` that tell of unfinished changes. */
    notes: () =>
      Object.keys(localStorage).filter((key) => key.startsWith(disk.name) && /:pending:/.test(key)),
    /** Those of `urls` that are served without the network. */
    async cached(from: RequestQueueService, ...urls: string[]) {
      const reads = urls.map((url) => read(from, url, { cache: 'only-if-cached' }));
      const outcomes = await Promise.allSettled(reads);
      return urls.filter((_, at) => outcomes[at].status === 'fulfilled');
    },
    async inspect<T>(look: (database: IDBPDatabase) => Promise<T>, name?: string) {
      const database = await openDB(name ?? disk.name);
      return look(database).finally(() => database.close());
    },
    records: (store: 'infos' | 'answers' | 'totals', name?: string) =>
      disk.inspect((database) => database.getAll(store), name),
  };
  beforeEach(() => void (disk.name = `spec-${crypto.randomUUID()}`));
  return disk;
}

/** Reads a URL, and gives the whole response. */
export function read(queue: RequestQueueService, url: string, options = {}) {
  return firstValueFrom(queue.get<any>(url, { ...options, observe: 'response' }));
}

/** The least that an app's own store can be. */
export class MapStore implements CacheStore {
  readonly entries = new Map<string, CacheEntry>();

  get(key: string) {
    return this.entries.get(key);
  }

  put(entry: CacheEntry) {
    this.entries.set(entry.key, entry);
  }

  invalidate(matches: (entry: CacheEntryInfo) => boolean, time: number) {
    for (const entry of this.entries.values()) {
      if (matches(entry)) this.put({ ...entry, invalidatedAt: entry.invalidatedAt ?? time });
    }
  }

  remove(matches: (entry: CacheEntryInfo) => boolean) {
    for (const [key, entry] of this.entries) if (matches(entry)) this.entries.delete(key);
  }

  clear() {
    this.entries.clear();
  }
}
