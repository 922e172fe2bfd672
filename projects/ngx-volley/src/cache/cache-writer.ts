import { NotStoredReason } from '../api/events';
import { EntryTerms } from '../api/options';
import { VolleyResponse } from '../api/response';
import { BY_SERVER } from '../core/entry-tags';
import { Job } from '../core/job';
import { setsLifetime } from '../core/lifetime';
import { FlightResult, RunningJob, Served } from '../core/stages';
import { sizeOf } from '../http/body';
import { Limits } from '../http/cache-control';
import { merge } from '../primitives/merge';
import { admit } from './admission';
import { withTags } from './cache-entry';
import { ownBody } from './serving';
import { Tiers } from './tiers';

/** A job, with its tags and the change log's tick as they were when it asked the network. */
type Asked = Readonly<{ running: RunningJob; tags: readonly string[]; askedAt: number }>;

/** Stores what may be stored of the network's responses. */
export class CacheWriter {
  /** Jobs that share a result arrive one by one. These keep the later ones from repeating work. */
  readonly #stored = new WeakSet<FlightResult>();
  readonly #sizes = new WeakMap<FlightResult, number>();

  constructor(private readonly tiers: Tiers) {}

  /** Each job that shares a result stores it, as each has its own lifetime, tags and parser. */
  receive(asked: Asked, result: FlightResult): Served {
    const { running } = asked;
    const { job } = running;
    const { call, options } = job;
    const { response, effort } = result;
    const store = (terms: EntryTerms): void => {
      const reason = this.#store(asked, result, terms);
      running.report(reason ? { type: 'not-stored', reason } : { type: 'stored' });
    };
    // A parser may set the lifetime. What it rejects is not stored, nor what an interceptor does.
    const storesLater =
      !call.chain &&
      !!job.key &&
      (call.parse
        ? this.#fits(job, result)
        : typeof this.#admit(job, asked.tags, result, options) !== 'string');
    if (!storesLater) store(options);
    const isHeld = storesLater || result.isShared || this.#stored.has(result);
    const isCopied = (isHeld || options.copy === false) && this.#sizeOf(result) >= 0;
    const body = isCopied ? ownBody(job, response.body) : response.body;
    return {
      response: new VolleyResponse(merge(response, { body, networkTimeMs: effort.networkTimeMs })),
      store: storesLater ? store : undefined,
    };
  }

  #store(asked: Asked, result: FlightResult, terms: EntryTerms): NotStoredReason | undefined {
    const { tiers } = this;
    const { job } = asked.running;
    const { key, url, isPlain } = job;
    if (!key) return job.cacheMode === 'no-store' ? 'no-store' : 'not-a-read';
    const target = { key, url, tags: withTags(asked.tags, result.tags) };
    const limits = this.#admit(job, target.tags, result, terms);
    // A plain read leaves alone the entry that another reader keeps under its key.
    if (isPlain && typeof limits === 'string') {
      tiers.log.notePlainRead(target, asked.askedAt);
      return limits;
    }
    const isCurrent = tiers.context.partition() === job.partition;
    if (!isCurrent || !tiers.log.accept(target, asked.askedAt)) return 'outdated';
    const isStored = this.#stored.has(result);
    if (isStored && !setsLifetime(terms)) {
      tiers.tag(job, tiers.memory.get(key), target.tags);
      return undefined;
    }
    if (typeof limits === 'string') {
      // What was stored before is older than what the server has just said.
      if (!isStored) tiers.delete(job);
      return limits;
    }
    if (!setsLifetime(terms)) target.tags.push(BY_SERVER);
    const entry = tiers.entryOf(target, result.response, this.#sizeOf(result), limits);
    const storedAt = result.receivedAt ?? entry.storedAt;
    if (!tiers.put(job, merge(entry, { storedAt })))
      return job.call.isImage ? 'picture' : 'too-large';
    this.#stored.add(result);
    return undefined;
  }

  #admit(
    job: Job,
    tags: readonly string[],
    result: FlightResult,
    terms: EntryTerms,
  ): Limits | NotStoredReason {
    const { addresses, clock } = this.tiers.context;
    if (job.isPlain && !this.tiers.disk) return 'not-asked';
    if (job.call.element) return 'element';
    if (terms.store === false) return 'declined';
    const limits = admit(job, terms, tags, result, addresses, result.receivedAt ?? clock.now());
    if (typeof limits === 'string' || this.#fits(job, result)) return limits;
    if (isNaN(this.#sizeOf(result))) return 'not-copyable';
    return job.call.isImage ? 'picture' : 'too-large';
  }

  #fits(job: Job, result: FlightResult): boolean {
    return this.#sizeOf(result) <= this.tiers.maxBytesFor(job);
  }

  #sizeOf(result: FlightResult): number {
    if (!this.#sizes.has(result)) this.#sizes.set(result, sizeOf(result.response.body));
    return this.#sizes.get(result)!;
  }
}
