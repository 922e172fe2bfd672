import { HttpHeaders, HttpResponse } from '@angular/common/http';
import { DestroyRef, InjectionToken, inject } from '@angular/core';
import { Subject } from 'rxjs';
import { CacheSelector } from '../api/cache-selector';
import { CacheChange, CacheNotice } from '../core/cache-change';
import { Job } from '../core/job';
import { callerLimits, setsLifetime } from '../core/lifetime';
import { injectBackend } from '../core/transport';
import { copyOf, sizeOf } from '../http/body';
import { Limits } from '../http/cache-control';
import { check } from '../primitives/check';
import { CacheEntry } from './cache-entry';
import { freshness } from './freshness';
import { OTHER_TABS, OtherTabs, TabMessage } from './other-tabs';
import { ownBody } from './serving';
import { Tiers } from './tiers';

/** A write's effect on the cache. */
export interface WriteInvalidation {
  /** Call it as the write is sent and again as it ends: a read in between may get either state. */
  apply(): void;
  /** Sends the notices of the last `apply`, once. Call it when the write is over. */
  notify(): void;
}

/** An app's queues keep apart what they cache, but a change made through one reaches them all. */
const PEERS = new InjectionToken<Set<CacheAccess>>(ngDevMode ? 'PEERS' : '', {
  factory: () => new Set(),
});

/** All that an entry point may do with the cache: read it, change it, and listen for changes. */
export class CacheAccess {
  /** Emits a change once it has taken effect, and a write's when the write has ended. */
  readonly notices = new Subject<CacheNotice>();
  readonly #peers: Set<CacheAccess> = inject(PEERS).add(this);
  readonly #tabs?: OtherTabs;

  constructor(
    private readonly tiers: Tiers,
    /** Keeps later jobs from joining the calls that are in flight. */
    private readonly stopJoining: () => void,
  ) {
    // A mock's responses have nothing to do with those of other tabs, or of tests that run in them.
    const hasNoTabs = tiers.context.isServer || injectBackend().respondsOnDemand;
    this.#tabs = hasNoTabs ? undefined : inject(OTHER_TABS);
    const remote = this.#tabs?.messages.subscribe((message) => this.#receive(message));
    inject(DestroyRef).onDestroy(() => {
      remote?.unsubscribe();
      this.#peers.delete(this);
    });
  }

  /** The entry in memory, however stale. */
  peek(key: string): CacheEntry | undefined {
    return this.tiers.memory.get(key);
  }

  entries(): CacheEntry[] {
    return this.tiers.memory.entries();
  }

  /** The body that memory would serve to the job right now, if any. */
  get(job: Job): unknown {
    const entry = this.peek(job.key);
    const now = this.tiers.context.clock.now();
    const isUsable = entry && freshness(entry, job.call.options, now) !== 'expired';
    return isUsable ? ownBody(job, entry.body) : undefined;
  }

  /** Stores a body for the job's lifetime, or else for that of the entry that it replaces. */
  put(job: Job, body: unknown): void {
    const { key, url } = job;
    const { options } = job.call;
    const old = this.peek(key);
    const bytes = sizeOf(body);
    const now = this.tiers.context.clock.now();
    const limits = setsLifetime(options) ? callerLimits(options, now) : old;
    check(bytes >= 0, 'the body of cache.put', body, ngDevMode && 'plain data');
    check(limits, 'ttl', options.ttl, ngDevMode && 'given when cache.put replaces no entry');
    const headers = new HttpHeaders(old?.headers);
    const response = new HttpResponse({ body: copyOf(body), headers, url });
    this.invalidateInFlight(key);
    this.tiers.put(job, this.entryOf(job, response, bytes, limits));
    this.notices.next({ action: 'put', key });
  }

  /** The entry that a response would make. Selectors can be tried on it; nothing is stored. */
  entryOf(job: Job, response: HttpResponse<unknown>, bytes: number, limits: Limits): CacheEntry {
    return this.tiers.entryOf(job, response, bytes, limits);
  }

  /** Returns a test of whether a response that the job asks for now has been invalidated since. */
  watch({ key, url, tags }: Job): () => boolean {
    const { log } = this.tiers;
    const askedAt = log.tick();
    return () => log.isInvalidated({ key, url, tags }, askedAt);
  }

  /** Takes effect at once, and settles when the disk has it too. No selector matches all. */
  change(action: CacheChange['action'], which?: CacheSelector): Promise<void> {
    const change = this.#toChange(action, which);
    const onDisk = this.#apply(change);
    this.#notify([change]);
    return onDisk;
  }

  /** A write invalidates its own URL, with any query, and what it names. */
  forWrite(url: string, invalidates: readonly CacheSelector[] = []): WriteInvalidation {
    let changes: CacheChange[] = [];
    return {
      apply: () => {
        const selectors = [{ url: url.split('?')[0] }, ...invalidates];
        changes = selectors.map((which) => this.#toChange('invalidate', which));
        changes.forEach((change) => void this.#apply(change));
      },
      notify: () => this.#notify(changes.splice(0)),
    };
  }

  /** Keeps the responses now in flight, for one key or for all, from being stored or joined. */
  invalidateInFlight(key?: string): void {
    this.tiers.log.invalidate(key);
    this.stopJoining();
  }

  #notify(changes: readonly CacheChange[]): void {
    for (const { notices } of this.#peers) changes.forEach((change) => notices.next(change));
  }

  #apply(change: CacheChange): Promise<void> {
    const disks = [...this.#peers].flatMap(({ tiers }) => tiers.disk ?? []);
    const onDisk = disks.map((disk) => disk.change(change));
    this.#tabs?.post(
      change,
      disks.map(({ name }) => name),
    );
    for (const peer of this.#peers) peer.#applyInMemory(change);
    return Promise.all(onDisk).then(() => undefined);
  }

  #applyInMemory(change: CacheChange): void {
    this.tiers.apply(change);
    this.stopJoining();
  }

  /** With no message, the page was away and may have missed any change, a logout too. */
  #receive(message?: TabMessage): void {
    const change = message ?? this.#toChange('remove');
    this.tiers.disk?.remoteChange(message);
    this.#applyInMemory(change);
    // What is on screen stays until it has been reloaded, unless it is known to have been removed.
    const isExact = message && !message.isWidened;
    this.notices.next(isExact ? change : { ...change, action: 'invalidate' });
  }

  #toChange(action: CacheChange['action'], which?: CacheSelector): CacheChange {
    const { addresses, clock } = this.tiers.context;
    if (typeof which === 'object') {
      const { url, tag } = which as { url?: string; tag: string };
      which = url === undefined ? { tag } : { url: addresses.resolve(url).url };
    }
    return { action, which, time: clock.now() };
  }
}
