import { DestroyRef, InjectionToken, NgZone, inject } from '@angular/core';
import { VolleyFeature } from '../api/config';
import { CacheStore } from '../cache/cache-entry';
import { DISK_TIER, DiskTier } from '../cache/disk-tier';
import { Page } from '../core/page';
import { check, checkAmount, checkNoMore, checkType } from '../primitives/check';
import { APP_DISKS, AppDisks } from './app-disks';
import { oneByOne } from './batch-store';
import { Disk } from './disk';
import { injectIsInPage } from './hydration';
import { IndexedDbStore } from './indexed-db-store';
import { PersistentTier } from './persistent-tier';

/** Used in dev mode only. */
const NAMES_IN_USE = new InjectionToken('NAMES_IN_USE', { factory: () => new Set<string>() });

/** The settings of {@link withPersistentCache}. */
export interface PersistentCacheOptions {
  /** The database's name: `'ngx-volley'`. Each queue of an origin needs its own. */
  name?: string;
  /**
   * The database's budget, for all tabs together: 50 MiB. The least recently used entries make room.
   * It counts an estimate of each entry's size, not the size of the browser's files.
   */
  maxBytes?: number;
  /** Change it when your API's responses change shape: entries of any other version are dropped. */
  version?: string | number;
  /**
   * In place of IndexedDB. It keeps to a budget of its own, and gives an entry back as it got it: one
   * whose size has changed counts as damaged. Each write request can call `invalidate` twice, so
   * keep what `matches` looks at apart from the bodies.
   */
  store?: CacheStore;
}

/**
 * Keeps cached responses in IndexedDB, so that they survive a reload and can be read offline.
 * The queue needs a `partition`. It does nothing on the server. While a page hydrates, a read whose
 * response the server left in the page skips the disk.
 *
 * @example
 * provideVolley({ partition: () => inject(Session).userId() }, withPersistentCache());
 */
export function withPersistentCache(options: PersistentCacheOptions = {}): VolleyFeature {
  const {
    name = 'ngx-volley',
    maxBytes = 50 * 1024 * 1024,
    version = '',
    store,
    ...rest
  } = options;
  check(name && typeof name === 'string', 'name', name, ngDevMode && 'a string');
  checkAmount('maxBytes', maxBytes);
  const isVersion = /^(string|number)$/.test(typeof version);
  check(isVersion, 'version', version, ngDevMode && 'a string or a number');
  for (const method of store === undefined ? [] : ['get', 'put', 'invalidate', 'remove', 'clear']) {
    const value = Object(store)[method];
    checkType(`store.${method}`, value, 'function');
  }
  checkNoMore(rest);

  const joinDisks = (): AppDisks => {
    const above = inject(APP_DISKS, { skipSelf: true, optional: true });
    const disks = above ?? new AppDisks(name);
    if (!store) disks.add(name, !!above);
    return disks;
  };
  const useFactory = (): DiskTier | null => {
    // As in jsdom, where a test expects each request at once.
    if (!store && !('indexedDB' in globalThis)) return null;
    const zone = inject(NgZone);
    const page = inject(Page);
    const destroyRef = inject(DestroyRef);
    if (ngDevMode) claimName(name);
    const isInPage = injectIsInPage();
    const disks = inject(APP_DISKS);
    disks.inUse.add(name);
    return zone.runOutsideAngular(() => {
      const database = store ? undefined : new IndexedDbStore(name, maxBytes);
      const batches = database ?? oneByOne(store!);
      const tier = new PersistentTier(batches, name, zone, page, `${version}`, isInPage, disks);
      destroyRef.onDestroy(() => {
        disks.inUse.delete(name);
        void tier.close().then(() => database?.close());
      });
      // Asked at once, so that the database opens while the app makes its first requests.
      return new Disk(tier, store ? Infinity : maxBytes, batches.hasFormerKeys());
    });
  };
  return {
    ɵproviders({ partition }) {
      const expected =
        ngDevMode && 'set for withPersistentCache(); `() => null` says that all data is public';
      check(partition, 'partition', partition, expected);
      return [
        { provide: APP_DISKS, useFactory: joinDisks },
        { provide: DISK_TIER, useFactory },
      ];
    },
  };
}

/** Two queues may have other interceptors, and so other responses under the same key. */
function claimName(name: string): void {
  const names = inject(NAMES_IN_USE);
  check(!names.has(name), 'name', name, 'different in each withPersistentCache() of an app');
  names.add(name);
  inject(DestroyRef).onDestroy(() => names.delete(name));
}
