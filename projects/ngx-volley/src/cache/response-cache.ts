import { HttpHeaders } from '@angular/common/http';
import { EMPTY, Observable, catchError, concatMap, defer, filter, of } from 'rxjs';
import { sameBody } from '../http/body';
import { headersOf } from '../http/headers';
import { NetworkError, RequestTimeoutError, ServerError, VolleyError } from '../model/errors';
import { failure } from '../model/failure';
import { Host } from '../model/host';
import { Job, Reply } from '../model/job';
import { setsLifetime } from '../model/options';
import { relay } from '../model/relay';
import { ResponseSource } from '../model/response';
import { CacheEntry } from './cache-entry';
import { CacheWriter } from './cache-writer';
import { Answer, ownBody, parse, toAnswer } from './delivery';
import { FOR_EVER, freshness, isFreshByServer, mayStandIn } from './freshness';
import { Tiers } from './tiers';

/** The failures that a stale answer may cover (RFC 5861, 4), beside no answer at all. */
const OUTAGES = [500, 502, 503, 504];
/** These say that the answer is gone, or no longer this user's to see. */
export const WITHDRAWN = [401, 403, 404, 410];

/** The cache's way out: decides what a job is served, and whether it needs the network. */
export class ResponseCache {
  readonly writer: CacheWriter;

  constructor(
    readonly tiers: Tiers,
    private readonly host: Host,
  ) {
    this.writer = new CacheWriter(tiers, host);
  }

  /** A job's answers: from the cache, from `network`, or first the one and then the other. */
  through(job: Job, network: () => Observable<Reply>): Observable<Answer> {
    const mode = job.cacheMode;
    if (!job.key && mode === 'only-if-cached') throw notCached(job);
    if (!job.key || mode === 'reload' || mode === 'no-cache') return this.fetch(job, network);

    return this.tiers.find(job, (entry, source) => {
      const now = this.host.clock.now();
      const state = entry && freshness(entry, job.options, now);
      const isInvalidated = entry?.invalidatedAt !== undefined;
      if (state === 'fresh') return this.serve(job, entry!, source, false);
      if (entry && !isInvalidated && mode !== 'default')
        return this.serve(job, entry, source, true);
      // The answer takes the entry's place, so what outdates the entry meanwhile outdates it too.
      job.addTags(entry?.tags ?? this.tiers.log.tagsOf(job.key));
      // Another's `softTtl` with no `ttl` is no reason to give a one-shot reader an answer of any age.
      const isEndless = entry?.usableUntil === FOR_EVER;
      if (
        state === 'stale-usable' &&
        (!isEndless || job.call.wantsFresh || setsLifetime(job.options))
      ) {
        return this.serveAndRefresh(job, entry!, source, network);
      }

      this.host.report(job, { type: 'cache-miss' });
      if (mode === 'only-if-cached') throw notCached(job);
      // An entry that the server's headers expired has expired in the browser's cache as well.
      const isOursAlone =
        entry &&
        (isInvalidated || isEndless || setsLifetime(job.options) || isFreshByServer(entry, now));
      if (isOursAlone || this.tiers.log.isOutdated(job)) {
        job.browserCacheMode = 'no-cache';
      }
      return this.fetch(job, network);
    });
  }

  /** Covers a failure with a stale answer where that is allowed, and throws it where not. */
  cover(job: Job, error: unknown): Observable<Answer> {
    if (job.refreshing) {
      job.coveredError = error;
      return EMPTY;
    }
    const isOutage =
      error instanceof NetworkError ||
      error instanceof RequestTimeoutError ||
      (error instanceof VolleyError && OUTAGES.includes(error.status));
    if (!job.key || !isOutage) throw error;
    return this.tiers.find(job, (entry, source) => {
      if (!entry || !mayStandIn(entry, job.options, this.host.clock.now())) throw error;
      job.coveredError = error;
      return this.serve(job, entry, source, true);
    });
  }

  private serve(
    job: Job,
    entry: CacheEntry,
    source: ResponseSource,
    stale: boolean,
    intermediate = false,
  ): Observable<Answer> {
    this.writer.tag(job, entry);
    this.host.report(job, { type: 'cache-hit', source, stale });
    return parse(
      job,
      toAnswer(entry, { body: ownBody(job, entry.body), source, stale, intermediate }),
    );
  }

  private serveAndRefresh(
    job: Job,
    entry: CacheEntry,
    source: ResponseSource,
    network: () => Observable<Reply>,
  ): Observable<Answer> {
    job.browserCacheMode = 'no-cache';
    let differs = true;
    const refresh = (): Observable<Answer> =>
      this.fetch(job, network, ({ response }) => (differs = !sameBody(entry.body, response.body)));
    const stale = defer(() => this.serve(job, entry, source, true, true));
    return new Observable((subscriber) =>
      relay(stale, subscriber, {
        next: (answer) => {
          job.refreshing = true;
          subscriber.next(answer);
        },
        // Its parser rejects the old answer, as after a change to the API. The new one may do.
        error: () => relay(this.fetch(job, network), subscriber),
        complete: () => relay(refresh().pipe(filter(() => differs)), subscriber),
      }),
    );
  }

  private fetch(
    job: Job,
    network: () => Observable<Reply>,
    onReply?: (reply: Reply) => void,
  ): Observable<Answer> {
    const askedAt = this.tiers.log.tick();
    job.addTags(this.tiers.memory.get(job.key)?.tags);
    return network().pipe(
      catchError((error) => this.renew(job, error)),
      concatMap((reply) => {
        onReply?.(reply);
        return this.writer.receive(job, reply, askedAt);
      }),
    );
  }

  /** Makes a reply of a 304 and the entry that it confirms (RFC 9111, 3.2). Throws other errors. */
  private renew(job: Job, error: unknown): Observable<Reply> {
    if (!job.key || !(error instanceof VolleyError)) throw error;
    if (WITHDRAWN.includes(error.status)) this.tiers.delete(job);
    if (error.status !== 304) throw error;
    return this.tiers.find(job, (entry) => {
      const renewed = headersOf(error);
      if (!entry || namesAnother(renewed['etag'], entry.headers['etag'])) throw error;
      const kept = { ...entry.headers };
      delete kept['age'];
      delete kept['date'];
      delete renewed['content-length'];
      const headers = new HttpHeaders({ ...kept, ...renewed });
      const response = toAnswer(entry, { body: entry.body, headers });
      return of({ response, sentAt: this.host.clock.now() - error.networkTimeMs, shared: true });
    });
  }
}

function notCached(job: Job): VolleyError {
  const init = { status: 504, statusText: 'Gateway Timeout' };
  return failure(job, ServerError, 'it is not in the cache', init);
}

/** A 304 for another version confirms nothing (RFC 9111, 4.3.4). Compression may weaken a tag. */
function namesAnother(etag?: string, stored?: string): boolean {
  return !!etag && !!stored && etag.replace('W/', '') !== stored.replace('W/', '');
}
