import { DestroyRef, InjectionToken, inject } from '@angular/core';
import { Subject } from 'rxjs';
import { CacheChange } from '../cache/disk-tier';
import { Tiers } from '../cache/tiers';
import { CacheSelector } from '../request/cache-selector';
import { Host } from '../request/host';
import { Flights } from './flights';

/** News for those who show cached data: entries were outdated, or one was `put` under `key`. */
export type CacheNotice = CacheChange | { readonly action: 'put'; readonly key: string };

/** An app's queues keep apart what they cache, but a change made through one reaches them all. */
const PEERS = new InjectionToken<Set<Invalidation>>('', { factory: () => new Set() });

/** Carries each invalidation and removal to all that may hold an older answer. */
export class Invalidation {
  /** Tells of changes once they have taken effect, and of a write's when it has ended. */
  readonly notices = new Subject<CacheNotice>();
  private readonly peers: Set<Invalidation> = inject(PEERS).add(this);

  constructor(
    private readonly tiers: Tiers,
    private readonly flights: Flights,
    private readonly host: Host,
  ) {
    const remote = tiers.disk?.remoteChanges.subscribe((change) => this.spread([change], true));
    inject(DestroyRef).onDestroy(() => {
      remote?.unsubscribe();
      this.peers.delete(this);
    });
  }

  /** Takes effect at once, and settles when the disk has it too. `undefined` selects all. */
  change(
    action: CacheChange['action'],
    selectors: readonly (CacheSelector | undefined)[],
    notify = true,
  ): Promise<void> {
    const time = this.host.clock.now();
    const changes = selectors.map((which) => ({ action, which: this.normalise(which), time }));
    const onDisk = [...this.peers].flatMap(({ tiers }) =>
      changes.map((change) => tiers.disk?.change(change)),
    );
    this.spread(changes, notify);
    return Promise.all(onDisk).then(() => undefined);
  }

  /**
   * A write outdates its own URL, with any query, and what it names. That is done as it is sent
   * and again when it has ended, since a read made in between may get either state.
   */
  write(url: string, invalidates: readonly CacheSelector[] = [], hasEnded: boolean): void {
    void this.change('invalidate', [{ url: url.split('?')[0] }, ...invalidates], hasEnded);
  }

  /** Keeps the answers now in flight, for one key or for all, from being stored or joined. */
  outdateFlights(key?: string): void {
    this.tiers.log.outdate(key);
    this.flights.closeAll();
  }

  private spread(changes: readonly CacheChange[], notify: boolean): void {
    for (const { tiers, flights } of this.peers) {
      changes.forEach((change) => tiers.apply(change));
      flights.closeAll();
    }
    for (const { notices } of notify ? this.peers : []) {
      changes.forEach((change) => notices.next(change));
    }
  }

  private normalise(which: CacheSelector | undefined): CacheSelector | undefined {
    if (typeof which !== 'object') return which;
    const { url, tag } = which as { url?: string; tag: string };
    return url === undefined ? { tag } : { url: this.host.addresses.resolve(url).url };
  }
}
