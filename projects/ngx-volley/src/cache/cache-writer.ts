import { HttpResponse } from '@angular/common/http';
import { Observable, map, of } from 'rxjs';
import { sizeOf } from '../http/body';
import { headersOf } from '../http/headers';
import { EntryTerms } from '../model/call';
import { Host } from '../model/host';
import { Job, Reply } from '../model/job';
import { merge } from '../model/merge';
import { setsLifetime } from '../model/options';
import { NotStoredReason } from '../model/queue-event';
import { VolleyResponse } from '../model/response';
import { admit } from './admission';
import { CacheEntry } from './cache-entry';
import { Answer, ownBody, parse } from './delivery';
import { Limits } from './freshness';
import { Tiers } from './tiers';

/** What an entry takes up beside its body, key and headers. */
const OVERHEAD_BYTES = 200;

/** The cache's way in: stores what may be stored of the network's replies. */
export class CacheWriter {
  constructor(
    private readonly tiers: Tiers,
    private readonly host: Host,
  ) {}

  /**
   * Stores a reply that `job` asked for at the log's tick `askedAt`, and makes the job's answer of
   * it. Each job that shares the reply does so, as each has its own lifetime, tags and parser.
   */
  receive(job: Job, reply: Reply, askedAt: number): Observable<Answer> {
    const { response } = reply;
    const terms: EntryTerms = { ttl: job.options.ttl, softTtl: job.options.softTtl };
    const answer = (needsCopy: unknown): Answer => {
      const body = needsCopy && sized(reply) >= 0 ? ownBody(job, response.body) : response.body;
      return new VolleyResponse(merge(response, { body, networkTimeMs: job.effort.networkTimeMs }));
    };
    const store = (): void => {
      const reason = this.store(job, reply, terms, askedAt);
      this.host.report(job, reason ? { type: 'not-stored', reason } : { type: 'stored' });
    };
    if (!job.call.parse) {
      store();
      return of(answer(reply.shared || job.options.copy === false));
    }
    // The parser goes first: it may set the lifetime, and what it rejects is not stored.
    return parse(job, answer(job.key), terms).pipe(map((parsed) => (store(), parsed)));
  }

  /** An entry that keeps the tags of the one it replaces: its other readers still count on them. */
  entryOf(
    job: Job,
    response: HttpResponse<unknown>,
    bodyBytes: number,
    limits: Limits,
  ): CacheEntry {
    const { key, url } = job;
    const headers = headersOf(response);
    return merge(limits, {
      key,
      url,
      tags: [...new Set([...(this.tiers.memory.get(key)?.tags ?? []), ...job.tags])],
      bytes: bodyBytes + sizeOf([key, url, headers]) + OVERHEAD_BYTES,
      storedAt: this.host.clock.now(),
      invalidatedAt: undefined,
      status: response.status,
      statusText: response.statusText,
      responseUrl: response.url,
      headers,
      body: response.body,
    });
  }

  /** Gives an entry those of a reader's tags that it lacks. */
  tag(job: Job, entry: CacheEntry | undefined): void {
    const missing = entry && job.tags.filter((tag) => !entry.tags.includes(tag));
    if (missing?.length) this.tiers.put(job, { ...entry!, tags: [...entry!.tags, ...missing] });
  }

  private store(
    job: Job,
    reply: Reply,
    terms: EntryTerms,
    askedAt: number,
  ): NotStoredReason | undefined {
    const { tiers, host } = this;
    if (!job.key) return job.cacheMode === 'no-store' ? 'no-store' : 'not-a-read';
    job.addTags(reply.tags);
    if (host.partition() !== job.partition || !tiers.log.accept(job, askedAt)) return 'outdated';
    if (reply.stored && !setsLifetime(terms)) return void this.tag(job, tiers.memory.get(job.key));

    const { response, sentAt } = reply;
    const limits =
      terms.store === false
        ? 'declined'
        : admit(job, terms, {
            status: response.status,
            headers: headersOf(response),
            from:
              response.url && response.url !== job.url ? host.addresses.resolve(response.url) : job,
            pageOrigin: host.addresses.pageOrigin,
            sentAt,
            now: host.clock.now(),
          });
    if (typeof limits === 'string' || isNaN(sized(reply))) {
      // What was stored before is older than what the server has just said.
      if (!reply.stored) tiers.delete(job);
      return typeof limits === 'string' ? limits : 'not-copyable';
    }
    if (!tiers.put(job, this.entryOf(job, response, sized(reply), limits))) {
      return job.call.skipMemory ? 'picture' : 'too-large';
    }
    reply.stored = reply.shared = true;

    if (
      (typeof ngDevMode === 'undefined' || ngDevMode) &&
      (setsLifetime(terms) || job.options.staleIfError) &&
      !host.hasPartition
    ) {
      host.warn(
        'An answer was cached by `ttl`, `softTtl` or `staleIfError` with no `partition` set, so ' +
          'it outlives a logout. Set `partition` in provideVolley(); `() => null` says that all ' +
          'data is public.',
      );
    }
    return undefined;
  }
}

function sized(reply: Reply): number {
  return (reply.size ??= sizeOf(reply.response.body));
}
