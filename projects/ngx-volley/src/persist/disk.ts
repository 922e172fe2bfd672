import { noop } from 'rxjs';
import { CacheEntry } from '../cache/cache-entry';
import { DiskTier } from '../cache/disk-tier';
import { TabMessage } from '../cache/tab-message';
import { CacheChange } from '../core/cache-change';
import { FINAL } from '../core/entry-tags';
import { Job } from '../core/job';
import { LruMap } from '../primitives/lru-map';
import { FormerPlace, formerPlaces, fromFormer } from './format-1';
import { PersistentTier } from './persistent-tier';

/** A job's entry on disk: the one under its key, or else one of format 1, until a response replaces that. */
export class Disk implements DiskTier {
  readonly name: string;
  /** By a job's key: where its entry of format 1 was found. */
  readonly #found = new LruMap<string, FormerPlace>();
  #mayHaveFormer = true;

  constructor(
    private readonly tier: PersistentTier,
    readonly maxBytes: number,
    hasFormer: Promise<boolean>,
  ) {
    this.name = tier.name;
    hasFormer.then((has) => (this.#mayHaveFormer = has), noop);
  }

  read(job: Job): Promise<CacheEntry | undefined> | undefined {
    const reading = this.tier.read(job.key, job.url);
    if (!this.#mayHaveFormer) return reading;
    const suits = (tags: readonly string[]): boolean => !job.call.chain || !tags.includes(FINAL);
    return reading?.then(async (entry) => {
      if (entry && suits(entry.tags)) return entry;
      const places = this.#placesOf(job).filter(({ tag }) => suits([tag]));
      const found = await Promise.all(places.map(({ key, url }) => this.tier.read(key, url)));
      const at = found.findIndex(Boolean);
      if (at < 0) return entry;
      this.#found.set(job.key, places[at]);
      return fromFormer(found[at]!, places[at], job);
    });
  }

  async readTagged(tag: string, url: string): Promise<CacheEntry[]> {
    const keys = await this.tier.keysWith(tag);
    const entries = await Promise.all(keys.map((key) => this.tier.read(key, url)));
    return entries.flatMap((entry) => entry ?? []);
  }

  /** The new entry has the tags of the one that was found, and so its pin. */
  write(job: Job, entry: CacheEntry): void {
    const former = this.#found.get(job.key);
    this.#found.delete(job.key);
    if (former) this.tier.outdate(former.key, former.url, 'remove');
    this.tier.write(entry);
  }

  outdate(job: Job, action: CacheChange['action']): void {
    for (const { key, url } of [job, ...this.#placesOf(job)]) this.tier.outdate(key, url, action);
  }

  isPinned({ key }: Job): Promise<boolean> {
    return this.tier.isPinned(this.#found.get(key)?.key ?? key);
  }

  hold(change: CacheChange): () => void {
    return this.tier.hold(change);
  }

  change(change: CacheChange): Promise<unknown> {
    return this.tier.change(change);
  }

  remoteChange(message?: TabMessage): void {
    this.tier.remoteChange(message);
  }

  #placesOf(job: Job): FormerPlace[] {
    return this.#mayHaveFormer ? formerPlaces(job) : [];
  }
}
