import { DestroyRef, InjectionToken, NgZone, inject } from '@angular/core';
import { Page } from '../core/page';
import { withStorage } from '../primitives/web-storage';
import { IndexedDbStore } from './indexed-db-store';
import { PersistentTier } from './persistent-tier';

/**
 * The databases of a queue and of the routes' queues under it. A change must also reach those whose
 * queue does not exist on this page, so their names are kept in `localStorage`.
 */
export class AppDisks {
  /** The names whose queue exists, and so applies changes itself. */
  readonly inUse = new Set<string>();
  readonly #names = new Set<string>();
  readonly #opened = new Map<string, [PersistentTier, IndexedDbStore]>();
  readonly #zone = inject(NgZone);
  readonly #page = inject(Page);
  readonly #prefix: string;

  constructor(topName: string) {
    this.#prefix = `${topName}:route:`;
    // Read them now too, since a logout may empty `localStorage` before it clears the cache.
    this.#load();
    inject(DestroyRef).onDestroy(() =>
      this.#opened.forEach(([tier, database]) => tier.close().then(() => database.close())),
    );
  }

  add(name: string, isRoute: boolean): void {
    this.#names.add(name);
    if (isRoute) withStorage((storage) => (storage[this.#prefix + name] = ''));
  }

  /** The databases whose queue does not exist on this page. */
  unused(): PersistentTier[] {
    this.#load();
    return [...this.#names].filter((name) => !this.inUse.has(name)).map((name) => this.#open(name));
  }

  #load(): void {
    withStorage((storage) => {
      for (const item of Object.keys(storage)) {
        if (item.startsWith(this.#prefix)) this.#names.add(item.slice(this.#prefix.length));
      }
    });
  }

  /** Only its own queue knows its version and budget. Invalidating and removing need neither. */
  #open(name: string): PersistentTier {
    if (!this.#opened.has(name)) {
      this.#zone.runOutsideAngular(() => {
        const database = new IndexedDbStore(name, Infinity);
        this.#opened.set(name, [
          new PersistentTier(database, name, this.#zone, this.#page),
          database,
        ]);
      });
    }
    return this.#opened.get(name)![0];
  }
}

export const APP_DISKS = new InjectionToken<AppDisks>(ngDevMode ? 'APP_DISKS' : '');
