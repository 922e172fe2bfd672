import { HttpResponse } from '@angular/common/http';
import { inject } from '@angular/core';
import { Observable, concatMap, from } from 'rxjs';
import { CacheEntryInfo } from '../api/cache-selector';
import { ResponseSource } from '../api/response';
import { CacheChange, labelOf, selects } from '../core/cache-change';
import { BY_SERVER, FINAL, PINNED, PREFETCHED, PUT, inheritedTags } from '../core/entry-tags';
import { Job } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { sizeOf } from '../http/body';
import { Limits } from '../http/cache-control';
import { headersOf } from '../http/headers';
import { Ledger } from '../ledger/ledger';
import { isOnlyShared } from './admission';
import { CacheEntry, withTags } from './cache-entry';
import { ChangeLog, Target } from './change-log';
import { DiskTier } from './disk-tier';
import { HitTurns } from './hit-turns';
import { MemoryStore } from './memory-store';

/** What an entry takes up beside its body, key and headers. */
const OVERHEAD_BYTES = 200;

/** Memory in front of the disk, if there is one, as a single store. */
export class Tiers {
  readonly memory: MemoryStore;
  readonly turns: HitTurns;
  readonly log = new ChangeLog();
  readonly ledger = inject(Ledger);

  constructor(
    readonly context: QueueContext,
    readonly disk: DiskTier | null,
  ) {
    this.memory = new MemoryStore(context.config.memoryCacheBytes);
    this.turns = new HitTurns(context.clock);
  }

  /** Calls `then` with the entry that a job may take: at once, unless the disk has to be asked. */
  find<T>(
    job: Job,
    then: (entry: CacheEntry | undefined, source: ResponseSource) => Observable<T>,
  ): Observable<T> {
    const { memory, log } = this;
    const ifTaken = (entry?: CacheEntry): CacheEntry | undefined =>
      entry && this.#takes(job, entry) ? entry : undefined;
    const inMemory = memory.get(job.key);
    // Beside an entry of the service in format 1, the disk may have one of HttpClient.
    const isKnown = ifTaken(inMemory) || (inMemory && !inMemory.tags.includes(FINAL));
    const reading = isKnown ? undefined : this.#diskFor(job)?.read(job);
    if (!reading) return then(ifTaken(inMemory), 'memory');
    const askedAt = log.tick();
    // An entry must not show before the stored writes that update it are known.
    const whenRead = [...this.ledger.stores].map((store) => store.whenRead);
    const found = reading.then((entry) => entry && Promise.all(whenRead).then(() => entry));
    return from(whenRead.length ? found : reading).pipe(
      concatMap((onDisk) => {
        // While the disk was being read, a newer response or an invalidation may have come.
        const newer = memory.get(job.key);
        if (newer !== inMemory || !onDisk || log.isInvalidated(onDisk, askedAt))
          return then(ifTaken(newer), 'memory');
        if (usesMemory(job)) memory.put(onDisk);
        return then(ifTaken(onDisk), 'disk');
      }),
    );
  }

  /** Whether a read with these tags must get past the browser's cache. */
  isBrowserCopyOld({ key, url, isPlain }: Job, tags: readonly string[]): boolean {
    const target = { key, url, tags };
    return (
      this.log.isBrowserCopyOld(target, isPlain) || (!isPlain && this.ledger.held.matches(target))
    );
  }

  /** The largest body that some tier might keep for the job. */
  maxBytesFor(job: Job): number {
    return Math.max(usesMemory(job) ? this.memory.maxBytes : 0, this.#diskFor(job)?.maxBytes ?? 0);
  }

  /** An entry that keeps the tags of the one it replaces: its other readers still count on them. */
  entryOf(
    to: Target & { readonly job?: Job; readonly askedAt?: number },
    response: HttpResponse<unknown>,
    bytes: number,
    limits: Limits,
    storedAt = this.context.clock.now(),
  ): CacheEntry {
    const { key, url, tags } = to;
    const headers = headersOf(response);
    const stamps = [...this.ledger.stores].flatMap((store) => store.tagsFor(to.job, to.askedAt));
    const { freshUntil, usableUntil, standInUntil, mustRevalidate } = limits;
    return {
      freshUntil,
      usableUntil,
      standInUntil,
      mustRevalidate,
      key,
      url,
      tags: withTags(inheritedTags(this.memory.get(key)?.tags), [...tags, ...stamps]),
      bytes: bytes + sizeOf([key, url, headers]) + OVERHEAD_BYTES,
      storedAt,
      invalidatedAt: undefined,
      status: response.status,
      statusText: response.statusText,
      responseUrl: response.url,
      headers,
      body: response.body,
    };
  }

  /** Returns whether any tier may have kept it. */
  put(job: Job, entry: CacheEntry): boolean {
    if (usesMemory(job)) this.memory.put(entry);
    const disk = this.#diskFor(job);
    // An older entry on the disk may be pinned, or another reader's for an outage.
    if (isOnlyShared(job, entry)) disk?.outdate(job, 'invalidate');
    else disk?.write(job, entry);
    return !!disk || (usesMemory(job) && entry.bytes <= this.memory.maxBytes);
  }

  /** Gives the job's entry those of the tags that it lacks. */
  tag(job: Job, entry: CacheEntry | undefined, tags: readonly string[]): void {
    if (!entry || tags.every((tag) => entry.tags.includes(tag))) return;
    // A hit that has waited for its turn may have an entry that was replaced or removed since.
    const present = usesMemory(job) && entry.bytes <= this.memory.maxBytes;
    if (present && this.memory.get(job.key) !== entry) return;
    this.put(job, { ...entry, tags: withTags(entry.tags, tags) });
  }

  delete(job: Job): void {
    this.memory.delete(job.key);
    this.#diskFor(job)?.outdate(job, 'remove');
  }

  /** Applies a change to memory and to the responses in flight, but not to the disk. */
  apply(change: CacheChange): void {
    const { action, which, time } = change;
    const label = labelOf(which);
    const matches = (entry: CacheEntryInfo): boolean => selects(which, entry);
    this.log.invalidate(change);
    if (action === 'remove') this.memory.remove(matches, label);
    else this.memory.invalidate(matches, time, label);
  }

  /** HttpClient's responses all pass the interceptors, and a plain read takes only what was meant for it. */
  #takes({ call, isPlain, givenUrl, options }: Job, entry: CacheEntry): boolean {
    const { tags } = entry;
    if (!call.chain) {
      // These go straight to the caller, so a request that an interceptor makes on its way must not take one.
      const isDirect = tags.includes(FINAL) || tags.includes(PUT);
      const isCallers = (): boolean => selects({ url: givenUrl.split('?')[0] }, entry);
      return !isDirect || options.cacheKey !== undefined || isCallers();
    }
    if (tags.includes(FINAL)) return false;
    if (tags.includes(PUT)) return !this.context.reshapesBodies;
    const isByServer = !!this.disk && tags.includes(BY_SERVER);
    return !isPlain || isByServer || tags.includes(PREFETCHED) || tags.includes(PINNED);
  }

  /** A key that names objects by identity means nothing after a reload. */
  #diskFor(job: Job): DiskTier | null {
    return job.contextValues.length || job.otherWay ? null : this.disk;
  }
}

/** Images have a memory cache of their own, and share only the disk. */
function usesMemory(job: Job): boolean {
  return !job.call.isImage;
}
