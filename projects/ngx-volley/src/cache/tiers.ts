import { HttpResponse } from '@angular/common/http';
import { Observable, concatMap, from } from 'rxjs';
import { CacheEntryInfo } from '../api/cache-selector';
import { ResponseSource } from '../api/response';
import { CacheChange, labelOf, selects } from '../core/cache-change';
import { Job } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { sizeOf } from '../http/body';
import { Limits } from '../http/cache-control';
import { headersOf } from '../http/headers';
import { merge } from '../primitives/merge';
import { CacheEntry, withTags } from './cache-entry';
import { ChangeLog, Target } from './change-log';
import { DiskTier } from './disk-tier';
import { MemoryStore } from './memory-store';

/** What an entry takes up beside its body, key and headers. */
const OVERHEAD_BYTES = 200;

/** Memory in front of the disk, if there is one, as a single store. */
export class Tiers {
  readonly memory: MemoryStore;
  readonly log = new ChangeLog();

  constructor(
    readonly context: QueueContext,
    readonly disk: DiskTier | null,
  ) {
    this.memory = new MemoryStore(context.config.memoryCacheBytes);
  }

  /** Calls `then` with a job's entry: at once, unless the disk has to be asked. */
  find<T>(
    job: Job,
    then: (entry: CacheEntry | undefined, source: ResponseSource) => Observable<T>,
  ): Observable<T> {
    const { memory, log } = this;
    const inMemory = memory.get(job.key);
    const reading = inMemory ? undefined : this.#diskFor(job)?.read(job.key, job.url);
    if (!reading) return then(inMemory, 'memory');
    const askedAt = log.tick();
    return from(reading).pipe(
      concatMap((onDisk) => {
        // While the disk was being read, a newer response or an invalidation may have come.
        const newer = memory.get(job.key);
        if (newer || !onDisk || log.isInvalidated(onDisk, askedAt)) return then(newer, 'memory');
        if (usesMemory(job)) memory.put(onDisk);
        return then(onDisk, 'disk');
      }),
    );
  }

  /** An entry that keeps the tags of the one it replaces: its other readers still count on them. */
  entryOf(to: Target, response: HttpResponse<unknown>, bytes: number, limits: Limits): CacheEntry {
    const { key, url, tags } = to;
    const headers = headersOf(response);
    return merge(limits, {
      key,
      url,
      tags: withTags(this.memory.get(key)?.tags ?? [], tags),
      bytes: bytes + sizeOf([key, url, headers]) + OVERHEAD_BYTES,
      storedAt: this.context.clock.now(),
      invalidatedAt: undefined,
      status: response.status,
      statusText: response.statusText,
      responseUrl: response.url,
      headers,
      body: response.body,
    });
  }

  /** Returns whether any tier may have kept it. */
  put(job: Job, entry: CacheEntry): boolean {
    if (usesMemory(job)) this.memory.put(entry);
    const disk = this.#diskFor(job);
    // An entry that only a 304 could renew is not worth a write.
    const lasts = Math.max(entry.usableUntil, entry.standInUntil) > entry.storedAt;
    const toDisk = !!disk && (lasts || !!job.options.staleIfError);
    if (toDisk) disk.write(entry);
    else disk?.delete(job.key, job.url);
    return toDisk || (usesMemory(job) && entry.bytes <= this.memory.maxBytes);
  }

  /** Gives the job's entry those of the tags that it lacks. */
  tag(job: Job, entry: CacheEntry | undefined, tags: readonly string[]): void {
    if (entry && tags.some((tag) => !entry.tags.includes(tag))) {
      this.put(job, { ...entry, tags: withTags(entry.tags, tags) });
    }
  }

  delete(job: Job): void {
    this.memory.delete(job.key);
    this.#diskFor(job)?.delete(job.key, job.url);
  }

  /** Applies a change to memory and to the responses in flight, but not to the disk. */
  apply({ action, which, time }: CacheChange): void {
    const label = labelOf(which);
    const matches = (entry: CacheEntryInfo): boolean => selects(which, entry);
    this.log.invalidate(label);
    if (action === 'remove') this.memory.remove(matches, label);
    else this.memory.invalidate(matches, time, label);
  }

  /** A key that names objects by identity means nothing after a reload. */
  #diskFor(job: Job): DiskTier | null {
    return job.contextValues.length || typeof job.transport.id !== 'string' ? null : this.disk;
  }
}

/** Images have a memory cache of their own, and share only the disk. */
function usesMemory(job: Job): boolean {
  return !job.call.isImage;
}
