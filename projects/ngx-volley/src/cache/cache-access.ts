import { HttpHeaders, HttpResponse } from '@angular/common/http';
import { DestroyRef, InjectionToken, inject } from '@angular/core';
import { Subject, Subscription } from 'rxjs';
import { CacheSelector } from '../api/cache-selector';
import { injectBackend } from '../core/backend';
import { CacheChange, CacheNotice, Caches, mapUrlOf } from '../core/cache-change';
import { ANONYMOUS, FINAL, PUT } from '../core/entry-tags';
import { Job } from '../core/job';
import { callerLimits, setsLifetime } from '../core/lifetime';
import { Served } from '../core/stages';
import { Write } from '../core/write';
import { sizeOf } from '../http/body';
import { Limits } from '../http/cache-control';
import { WriteAttempts } from '../ledger/attempts';
import { check } from '../primitives/check';
import { CacheEntry } from './cache-entry';
import { Target } from './change-log';
import { DiskTier } from './disk-tier';
import { freshness, mayServeOnError } from './freshness';
import { TabMessage, toTabMessage } from './tab-message';
import { servedFrom } from './serving';
import { Tiers } from './tiers';

const TOPIC = 'cache';

/** An app's queues keep apart what they cache, but a change made through one reaches them all. */
const PEERS = new InjectionToken<Set<CacheAccess>>(ngDevMode ? 'PEERS' : '', {
  factory: () => new Set(),
});

/** All that an entry point may do with the cache: read it, change it, and listen for changes. */
export class CacheAccess {
  /** Emits a change once it has taken effect, and a write's when the write has ended. */
  readonly notices = new Subject<CacheNotice>();
  /** Emits what a write will invalidate, as that write is about to be sent. */
  readonly writeStarts = new Subject<CacheChange>();
  readonly #peers: Set<CacheAccess> = inject(PEERS).add(this);
  readonly #hasTabs: boolean;
  /** The holds of the writes under way. HttpClient's own may outlast the app. */
  readonly #holds = new Subscription();
  readonly #caches: Caches = {
    stopJoining: () => this.#peers.forEach((peer) => peer.stopJoining()),
    hold: (changes) => this.#hold(changes),
    apply: (change) => void this.#apply(change),
    notify: (changes) => this.#notify(changes),
  };

  constructor(
    private readonly tiers: Tiers,
    /** Keeps later jobs from joining the calls that are in flight. */
    private readonly stopJoining: () => void,
  ) {
    // A mock's responses have nothing to do with those of other tabs, or of tests that run in them.
    this.#hasTabs = !injectBackend().respondsOnDemand;
    const { page } = tiers.context;
    const remote = new Subscription();
    if (this.#hasTabs) {
      remote.add(page.onMessage<TabMessage>(TOPIC, (message) => this.#receive(message)));
      remote.add(page.on('return', () => this.#receive()));
    }
    inject(DestroyRef).onDestroy(() => {
      remote.unsubscribe();
      this.#holds.unsubscribe();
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

  /** What memory would serve to the job right now, if anything. */
  get(job: Job): Served | undefined {
    const entry = this.peek(job.key);
    const now = this.tiers.context.clock.now();
    if (!entry || this.tiers.ledger.held.matches(entry, entry)) return undefined;
    if (freshness(entry, job.options, now) === 'expired') return undefined;
    return servedFrom(job, entry, { source: 'memory' });
  }

  /**
   * Stores a body for the job's lifetime, or else for that of the entry that it replaces. Resources
   * know the request by `givenKey`. It is dropped if it has been invalidated since `askedAt`.
   */
  put(job: Job, body: unknown, givenKey: string, askedAt: number): void {
    const { key, url, options } = job;
    const { clock, reshapesBodies } = this.tiers.context;
    const old = this.peek(key);
    const limits = setsLifetime(options) ? callerLimits(options, clock.now()) : old;
    check(limits, 'ttl', options.ttl, ngDevMode && 'given when cache.put replaces no entry');
    // Not by its key, which an earlier `put` that has only now arrived has invalidated.
    if (this.tiers.log.isInvalidated({ key: '', url, tags: job.tags }, askedAt)) return;
    const response = new HttpResponse({ body, headers: new HttpHeaders(old?.headers), url });
    const tags = [...job.tags, reshapesBodies ? FINAL : PUT];
    this.invalidateInFlight(key);
    this.tiers.put(job, this.tiers.entryOf({ key, url, tags }, response, sizeOf(body), limits));
    if (this.peek(key)) this.notices.next({ action: 'put', key: givenKey });
  }

  /** The entries with a tag that may be the job's stale fallback, the newest first. */
  async findTagged(job: Job, tag: string): Promise<CacheEntry[]> {
    const { disk, context } = this.tiers;
    const onDisk = (await disk?.readTagged(tag, job.url)) ?? [];
    const now = context.clock.now();
    return [...this.entries().filter(({ tags }) => tags.includes(tag)), ...onDisk]
      .filter((entry) => mayServeOnError(entry, job.options, now))
      .sort((a, b) => b.storedAt - a.storedAt);
  }

  /** The present moment, in the order of the cache's changes. */
  tick(): number {
    return this.tiers.log.tick();
  }

  /** Whether the job's entry is pinned on disk, once all that was stored has got there. */
  async isPinned(job: Job): Promise<boolean> {
    return !!(await this.tiers.disk?.isPinned(job));
  }

  /** The entry that a response would make. Selectors can be tried on it; nothing is stored. */
  entryOf(to: Target, response: HttpResponse<unknown>, bytes: number, limits: Limits): CacheEntry {
    return this.tiers.entryOf(to, response, bytes, limits);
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

  /** What was read for an unknown user must not reach the next unknown one. */
  onPartitionChange(): void {
    const change = this.#toChange('remove', { tag: ANONYMOUS }, 'session');
    this.invalidateInFlight();
    this.tiers.apply(change);
    void this.tiers.disk?.change(change);
  }

  /** What a write's attempts report to. */
  forWrite(job: Job, write: Write): WriteAttempts {
    const caches = write.backlog?.before(this.#caches) ?? this.#caches;
    return new WriteAttempts(write, job, this.tiers.ledger, this.tiers.context, caches);
  }

  /** Keeps the responses now in flight, for one key or for all, from being stored or joined. */
  invalidateInFlight(key?: string): void {
    this.tiers.log.invalidateKey(key);
    this.stopJoining();
  }

  #notify(changes: readonly CacheChange[]): void {
    for (const { notices } of this.#peers) changes.forEach((change) => notices.next(change));
  }

  #hold(changes: readonly CacheChange[]): Subscription {
    const holding = new Subscription();
    this.#holds.add(holding);
    for (const change of changes) {
      holding.add(this.tiers.ledger.held.add(change.which));
      for (const disk of this.#disks()) holding.add(disk.hold(change));
      for (const { writeStarts } of this.#peers) writeStarts.next(change);
    }
    return holding;
  }

  #disks(): DiskTier[] {
    return [...this.#peers].flatMap(({ tiers }) => tiers.disk ?? []);
  }

  #apply(change: CacheChange): Promise<void> {
    const disks = this.#disks();
    const onDisk = disks.map((disk) => disk.change(change));
    const names = disks.map(({ name }) => name);
    if (this.#hasTabs) this.tiers.context.page.post(TOPIC, toTabMessage(change, names));
    for (const peer of this.#peers) peer.#applyInMemory(change);
    return Promise.all(onDisk).then(() => undefined);
  }

  #applyInMemory(change: CacheChange): void {
    this.tiers.apply(change);
    this.stopJoining();
  }

  /** With no message, the page was away and may have missed any change, a logout too. */
  #receive(message?: TabMessage): void {
    const change = message ?? this.#toChange('remove', undefined, 'write');
    this.tiers.disk?.remoteChange(message);
    this.#applyInMemory(change);
    if (change.impliedBy === 'session') return;
    // What is on screen stays until it has been reloaded, unless it is known to have been removed.
    const isExact = message && !message.isWidened;
    this.notices.next(isExact ? change : { ...change, action: 'invalidate' });
  }

  #toChange(
    action: CacheChange['action'],
    which?: CacheSelector,
    impliedBy?: CacheChange['impliedBy'],
  ): CacheChange {
    const { addresses, clock } = this.tiers.context;
    const resolved = which && mapUrlOf(which, (url) => addresses.resolve(url).url);
    return { action, which: resolved, impliedBy, time: clock.now() };
  }
}
