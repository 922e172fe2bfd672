import { TestBed } from '@angular/core/testing';
import { openDB } from 'idb';
import { PersistentCacheOptions, RequestQueueService, withPersistentCache } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { Setup, realQueue } from './queue';
import { until } from './server';

export const FRESH = { 'Cache-Control': 'max-age=600' };

/** Each spec's own database, and the way to start its app again as a reload would. */
export function useDisk() {
  const disk = {
    name: '',
    /** Ends the app, if one runs, and starts another with an empty memory. */
    start(options: PersistentCacheOptions = {}, setup: Setup = {}) {
      TestBed.resetTestingModule();
      const features = [withPersistentCache({ name: disk.name, ...options })];
      return realQueue('fetch', { partition: () => 'ann', features, ...setup });
    },
    /** Waits until the store has all that the queue gave it: calls take effect in order. */
    async settle(queue: RequestQueueService) {
      await queue.cache.remove({ tag: 'nothing has this tag' });
      await until(() => !disk.notes().length);
    },
    notes: () => Object.keys(localStorage).filter((key) => key.startsWith(`${disk.name}:pending`)),
    /** The database as any script sees it. */
    async inspect<T>(look: (database: Awaited<ReturnType<typeof openDB>>) => Promise<T>) {
      const database = await openDB(disk.name);
      return look(database).finally(() => database.close());
    },
    records: (store: 'infos' | 'answers' | 'totals') => disk.inspect((db) => db.getAll(store)),
  };
  beforeEach(() => void (disk.name = `spec-${crypto.randomUUID()}`));
  return disk;
}

/** Reads a URL, and gives the whole response. */
export function read(queue: RequestQueueService, url: string, options = {}) {
  return firstValueFrom(queue.get<any>(url, { ...options, observe: 'response' }));
}
