import { HttpResponse } from '@angular/common/http';
import { inject } from '@angular/core';
import { Observable, concatMap, from } from 'rxjs';
import { CacheEntryInfo } from '../api/cache-selector';
import { ResponseSource } from '../api/response';
import { CacheChange, PINNED, labelOf, selects } from '../core/cache-change';
import { Job } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { sizeOf } from '../http/body';
import { Limits } from '../http/cache-control';
import { headersOf } from '../http/headers';
import { LruMap } from '../primitives/lru-map';
import { merge } from '../primitives/merge';
import { CacheEntry, withTags } from './cache-entry';
import { ChangeLog, Target } from './change-log';
import { DiskTier } from './disk-tier';
import { MemoryStore } from './memory-store';
import { WRITES_UNDER_WAY } from './writes-under-way';

/** What an entry takes up beside its body, key and headers. */
const OVERHEAD_BYTES = 200;

/** Memory in front of the disk, if there is one, as a single store. */
export class Tiers {
  readonly memory: MemoryStore;
  readonly log = new ChangeLog();
  readonly writes = inject(WRITES_UNDER_WAY);
  /** By `putName`: the key of what `cache.put` has stored, and that of the first read that found it. */
  readonly #puts = new LruMap<string, { key: string; readerKey?: string }>();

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
    const inMemory = this.#inMemory(job);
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

  /** Lets `volleyInterceptor`'s reads of the URL find an entry of `cache.put`, unless it is for certain headers. */
  notePut(job: Job): void {
    const isForUrl = !job.request.headers.keys().length && job.options.cacheKey === undefined;
    if (isForUrl) this.#puts.set(putName(job), { key: job.key });
  }

  /** The server has responded, so what was put for the URL is no longer the last word. */
  forgetPut(job: Job): void {
    if (this.#puts.size) this.#puts.delete(putName(job));
  }

  /** An entry that keeps the tags of the one it replaces: its other readers still count on them. */
  entryOf(
    to: Target,
    response: HttpResponse<unknown>,
    bytes: number,
    limits: Limits,
    storedAt = this.context.clock.now(),
  ): CacheEntry {
    const { key, url, tags } = to;
    const headers = headersOf(response);
    return merge(limits, {
      key,
      url,
      tags: withTags(this.memory.get(key)?.tags ?? [], tags),
      bytes: bytes + sizeOf([key, url, headers]) + OVERHEAD_BYTES,
      storedAt,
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
    const toDisk = !!disk && (lasts || !!job.options.staleIfError || entry.tags.includes(PINNED));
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
    if (typeof which === 'object' && 'urlPrefix' in which) this.log.invalidatePrefix(which);
    else this.log.invalidate(label);
    if (action === 'remove') this.memory.remove(matches, label);
    else this.memory.invalidate(matches, time, label);
  }

  #inMemory(job: Job): CacheEntry | undefined {
    // An interceptor that reshapes bodies would do so to one that has its final shape already.
    const sharesPuts = job.call.intercepted && !this.context.attempts.hasReshapedBody;
    const put = sharesPuts && this.#puts.size ? this.#puts.get(putName(job)) : undefined;
    if (put) put.readerKey ??= job.key;
    // A read with other headers than the first, such as another language, may want another body.
    const entry = put?.readerKey === job.key ? this.memory.get(put.key) : undefined;
    return entry ?? this.memory.get(job.key);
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

/** A read's name without its headers, which interceptors may have added. */
function putName({ request, partition, url, options }: Job): string {
  return JSON.stringify([request.method, request.responseType, partition, url, options.cacheKey]);
}
