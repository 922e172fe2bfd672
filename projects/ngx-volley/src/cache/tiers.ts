import { Observable, concatMap, from } from 'rxjs';
import { CacheEntryInfo, labelOf, selects } from '../model/cache-selector';
import { Job } from '../model/job';
import { ResponseSource } from '../model/response';
import { CacheEntry } from './cache-entry';
import { ChangeLog } from './change-log';
import { CacheChange, DiskTier } from './disk-tier';
import { MemoryStore } from './memory-store';

/** Memory in front of the disk, if there is one, as a single store. */
export class Tiers {
  readonly memory: MemoryStore;
  readonly log = new ChangeLog();

  constructor(
    memoryBytes: number,
    readonly disk: DiskTier | null,
  ) {
    this.memory = new MemoryStore(memoryBytes);
  }

  /** Goes on with a job's entry: at once, unless the disk has to be asked. */
  find<T>(
    job: Job,
    then: (entry: CacheEntry | undefined, source: ResponseSource) => Observable<T>,
  ): Observable<T> {
    const inMemory = this.memory.get(job.key);
    const reading = inMemory ? undefined : this.diskFor(job)?.read(job.key, job.url);
    if (!reading) return then(inMemory, 'memory');
    const askedAt = this.log.tick();
    return from(reading).pipe(
      concatMap((onDisk) => {
        // While the disk was being read, a newer answer or an invalidation may have come.
        const newer = this.memory.get(job.key);
        if (newer || !onDisk || this.log.isOutdated(onDisk, askedAt)) return then(newer, 'memory');
        if (!job.call.skipMemory) this.memory.put(onDisk);
        return then(onDisk, 'disk');
      }),
    );
  }

  /** Returns whether any tier may have kept it. */
  put(job: Job, entry: CacheEntry): boolean {
    const { skipMemory } = job.call;
    if (!skipMemory) this.memory.put(entry);
    const disk = this.diskFor(job);
    // An entry that only a 304 could bring back to life is not worth a write.
    const lasts = Math.max(entry.usableUntil, entry.standInUntil) > entry.storedAt;
    const toDisk = !!disk && (lasts || !!job.options.staleIfError);
    if (toDisk) disk.write(entry);
    else disk?.delete(job.key);
    return toDisk || (!skipMemory && entry.bytes <= this.memory.maxBytes);
  }

  delete(job: Job): void {
    this.memory.delete(job.key);
    this.diskFor(job)?.delete(job.key);
  }

  /** Applies a change to memory and to the answers in flight. The disk is told apart. */
  apply({ action, which, time }: CacheChange): void {
    const label = labelOf(which);
    const matches = (entry: CacheEntryInfo): boolean => selects(which, entry);
    this.log.outdate(label);
    if (action === 'remove') this.memory.remove(matches, label);
    else this.memory.invalidate(matches, time, label);
  }

  /** A key that names objects by identity means nothing after a reload. */
  private diskFor(job: Job): DiskTier | null {
    return job.contextValues.length || typeof job.chain.id !== 'string' ? null : this.disk;
  }
}
