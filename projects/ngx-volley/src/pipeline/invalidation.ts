import { DestroyRef, InjectionToken, inject } from '@angular/core';
import { Subject } from 'rxjs';
import { CacheChange } from '../cache/disk-tier';
import { Tiers } from '../cache/tiers';
import { CacheSelector } from '../model/cache-selector';
import { Host } from '../model/host';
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
    const remote = tiers.disk?.remoteChanges.subscribe((change) => {
      this.spread(change);
      this.tell([change]);
    });
    inject(DestroyRef).onDestroy(() => {
      remote?.unsubscribe();
      this.peers.delete(this);
    });
  }

  /** Takes effect at once, and settles when the disk has it too. No selector takes all. */
  change(action: CacheChange['action'], which?: CacheSelector): Promise<void> {
    const change = this.toChange(action, which);
    const onDisk = this.make(change);
    this.tell([change]);
    return onDisk;
  }

  /**
   * A write outdates its own URL, with any query, and what it names. That is done as it is sent
   * and again when it has ended, since a read made in between may get either state. Returns the
   * changes, to `tell` of when the write is over.
   */
  write(url: string, invalidates: readonly CacheSelector[] = []): CacheChange[] {
    const changes = [{ url: url.split('?')[0] }, ...invalidates].map((which) =>
      this.toChange('invalidate', which),
    );
    changes.forEach((change) => void this.make(change));
    return changes;
  }

  tell(changes: readonly CacheChange[]): void {
    for (const { notices } of this.peers) changes.forEach((change) => notices.next(change));
  }

  /** Keeps the answers now in flight, for one key or for all, from being stored or joined. */
  outdateFlights(key?: string): void {
    this.tiers.log.outdate(key);
    this.flights.closeAll();
  }

  private make(change: CacheChange): Promise<void> {
    const onDisk = [...this.peers].map(({ tiers }) => tiers.disk?.change(change));
    this.spread(change);
    return Promise.all(onDisk).then(() => undefined);
  }

  private spread(change: CacheChange): void {
    for (const { tiers, flights } of this.peers) {
      tiers.apply(change);
      flights.closeAll();
    }
  }

  private toChange(action: CacheChange['action'], which?: CacheSelector): CacheChange {
    return { action, which: this.normalise(which), time: this.host.clock.now() };
  }

  private normalise(which: CacheSelector | undefined): CacheSelector | undefined {
    if (typeof which !== 'object') return which;
    const { url, tag } = which as { url?: string; tag: string };
    return url === undefined ? { tag } : { url: this.host.addresses.resolve(url).url };
  }
}
