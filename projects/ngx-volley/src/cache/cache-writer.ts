import { tap } from 'rxjs';
import { NotStoredReason } from '../api/events';
import { EntryTerms } from '../api/options';
import { VolleyResponse } from '../api/response';
import { PINNED } from '../core/cache-change';
import { callerLimits, setsLifetime } from '../core/lifetime';
import { FlightResult, JobResponse, Responses, RunningJob } from '../core/stages';
import { sizeOf } from '../http/body';
import { merge } from '../primitives/merge';
import { admit } from './admission';
import { invalidated, withTags } from './cache-entry';
import { just, ownBody, parse } from './serving';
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
  receive(asked: Asked, result: FlightResult): Responses {
    const { job } = asked.running;
    const { response, effort, rewritten } = result;
    const { ttl = rewritten?.ttl, softTtl = rewritten?.softTtl } = job.options;
    const terms: EntryTerms = { ttl, softTtl };
    const toResponse = (needsCopy: boolean): JobResponse => {
      const isCopied = needsCopy && this.#sizeOf(result) >= 0;
      const body = isCopied ? ownBody(job, response.body) : response.body;
      return new VolleyResponse(merge(response, { body, networkTimeMs: effort.networkTimeMs }));
    };
    const store = (): void => {
      const reason = this.#store(asked, result, terms);
      asked.running.report(reason ? { type: 'not-stored', reason } : { type: 'stored' });
    };
    if (!job.call.parse) {
      store();
      const isShared = result.isShared || this.#stored.has(result);
      return just(toResponse(isShared || job.options.copy === false));
    }
    // The parser goes first: it may set the lifetime, and what it rejects is not stored.
    return parse({ job, effort }, toResponse(!!job.key), terms).pipe(tap(store));
  }

  #store(asked: Asked, result: FlightResult, terms: EntryTerms): NotStoredReason | undefined {
    const { tiers } = this;
    const { context } = tiers;
    const { job } = asked.running;
    const { key, url } = job;
    const tags = withTags(withTags(asked.tags, result.tags), result.rewritten?.cacheTags);
    if (!key) return job.cacheMode === 'no-store' ? 'no-store' : 'not-a-read';
    const isCurrent = context.partition() === job.partition;
    if (!isCurrent || !tiers.log.accept({ key, url, tags }, asked.askedAt)) return 'outdated';
    if (job.transport.backend.hidesSize) return 'element';
    const isStored = this.#stored.has(result);
    if (isStored && !setsLifetime(terms)) {
      tiers.tag(job, tiers.memory.get(key), tags);
      return undefined;
    }

    // A response from the cache must not get a new lifetime on top of the one that it has had.
    const now = result.isFromCache ? job.call.prefetch?.storedAt : context.clock.now();
    if (now === undefined) return 'declined';
    let limits =
      terms.store === false ? 'declined' : admit(job, terms, result, context.addresses, now);
    // A pinned response with no lifetime is kept as a stale fallback.
    if (limits === 'no-freshness' && tags.includes(PINNED)) limits = callerLimits({ ttl: 0 }, now);
    if (typeof limits === 'string' || isNaN(this.#sizeOf(result))) {
      // What was stored before is older than what the server has just said.
      if (!isStored) tiers.delete(job);
      return typeof limits === 'string' ? limits : 'not-copyable';
    }
    const made = tiers.entryOf(
      { key, url, tags },
      result.response,
      this.#sizeOf(result),
      limits,
      now,
    );
    // The header may change unseen, so the entry is good only as a stale fallback.
    const entry = result.variesByInterceptor ? invalidated(made, made.storedAt) : made;
    if (!tiers.put(job, entry)) return job.call.isImage ? 'picture' : 'too-large';
    this.#stored.add(result);
    if (result.variesByInterceptor) return 'vary';

    if (ngDevMode && (setsLifetime(terms) || job.options.staleIfError) && !context.hasPartition) {
      context.warn(
        'A response was cached by `ttl`, `softTtl` or `staleIfError` with no `partition` set, so ' +
          'it outlives a logout. Set `partition` in provideVolley(); `() => null` says that all ' +
          'data is public.',
      );
    }
    return undefined;
  }

  #sizeOf(result: FlightResult): number {
    if (!this.#sizes.has(result)) this.#sizes.set(result, sizeOf(result.response.body));
    return this.#sizes.get(result)!;
  }
}
