import { HttpHeaders } from '@angular/common/http';
import { Observable, OperatorFunction, catchError, concatMap, defer, filter, map, of } from 'rxjs';
import { sameBody } from '../http/body';
import { headersOf } from '../http/headers';
import { ServerError, VolleyError } from '../model/errors';
import { GONE_OR_FORBIDDEN, failure, gotNoResponse } from '../model/failure';
import { CacheMiss, Effort, FlightResult, Job } from '../model/job';
import { FOR_EVER, setsLifetime } from '../model/options';
import { QueueContext } from '../model/queue-context';
import { relay } from '../model/relay';
import { ResponseSource, VolleyResponse } from '../model/response';
import { CacheEntry, withTags } from './cache-entry';
import { CacheWriter } from './cache-writer';
import { ownBody, parse, responseOf } from './delivery';
import { freshness, isFreshByServer, mayStandIn } from './freshness';
import { Tiers } from './tiers';

/** The statuses that a stale response may cover (RFC 5861, 4), beside no response at all. */
const OUTAGES = [500, 502, 503, 504];

type Responses = Observable<VolleyResponse<unknown>>;
type Network = (miss: CacheMiss) => Observable<FlightResult>;

/** A stale response that is served in place of a failure. */
export interface StandIn {
  readonly response: VolleyResponse<unknown>;
  readonly error: unknown;
}

/** Decides what a job is served, and whether it needs the network. */
export class CacheReader {
  readonly #writer: CacheWriter;

  constructor(
    private readonly tiers: Tiers,
    private readonly context: QueueContext,
  ) {
    this.#writer = new CacheWriter(tiers, context);
  }

  /** A job's responses: from the cache, from `network`, or first the one and then the other. */
  read(job: Job, network: Network): Responses {
    // Not `defer`, which is slower.
    return new Observable((subscriber) => this.#lookUp(job, network).subscribe(subscriber));
  }

  /** Covers an outage with a stale response, where the server or the job allows that. */
  staleOnError(subscriber: {
    readonly job: Job;
    readonly isRefreshing: boolean;
  }): OperatorFunction<VolleyResponse<unknown>, VolleyResponse<unknown> | StandIn> {
    return catchError((error: VolleyError) => {
      const { job } = subscriber;
      const isOutage =
        gotNoResponse(error) || (error instanceof VolleyError && OUTAGES.includes(error.status));
      if (!job.key || !isOutage || subscriber.isRefreshing) throw error;
      return this.tiers.find(job, (entry, source) => {
        if (!entry || !mayStandIn(entry, job.options, this.context.clock.now())) throw error;
        const served = this.#serve(job, entry, source, true, false, error);
        return served.pipe(map((response) => ({ response, error })));
      });
    });
  }

  #lookUp(job: Job, network: Network): Responses {
    const { tiers, context } = this;
    const { key, url, options, call, cacheMode: mode } = job;
    if (!key && mode === 'only-if-cached') throw notCached(job);
    if (!key || mode === 'reload' || mode === 'no-cache') return this.#fetch(job, job, network);

    return tiers.find(job, (entry, source) => {
      const now = context.clock.now();
      const state = entry && freshness(entry, options, now);
      const isInvalidated = entry?.invalidatedAt !== undefined;
      if (entry && (state === 'fresh' || (!isInvalidated && mode !== 'default'))) {
        return this.#serve(job, entry, source, state !== 'fresh');
      }
      // The response takes the entry's place, so what invalidates the entry invalidates it too.
      const tags = withTags(job.tags, entry?.tags ?? tiers.log.tagsOf(key));
      const bypass: CacheMiss = { tags, browserCacheMode: 'no-cache' };
      // Another's `softTtl` with no `ttl` is no reason to give a one-shot reader data of any age.
      const isEndless = entry?.usableUntil === FOR_EVER;
      if (state === 'stale-usable' && (!isEndless || call.wantsFresh || setsLifetime(options))) {
        return this.#serveAndRefresh(job, entry!, source, bypass, network);
      }

      context.monitor.report(job, { type: 'cache-miss' });
      if (mode === 'only-if-cached') throw notCached(job);
      // An entry that the server's headers expired has expired in the browser's cache as well.
      const browserMayServeIt =
        entry &&
        (isInvalidated || isEndless || setsLifetime(options) || isFreshByServer(entry, now));
      const mustBypass = browserMayServeIt || tiers.log.isInvalidated({ key, url, tags });
      const { browserCacheMode } = mustBypass ? bypass : job;
      return this.#fetch(job, { tags, browserCacheMode }, network);
    });
  }

  #serve(
    job: Job,
    entry: CacheEntry,
    source: ResponseSource,
    stale: boolean,
    intermediate = false,
    effort?: Effort,
  ): Responses {
    this.tiers.tag(job, entry, job.tags);
    this.context.monitor.report(job, { type: 'cache-hit', source, stale });
    const body = ownBody(job, entry.body);
    return parse(job, responseOf(entry, { body, source, stale, intermediate }), effort);
  }

  #serveAndRefresh(
    job: Job,
    entry: CacheEntry,
    source: ResponseSource,
    miss: CacheMiss,
    network: Network,
  ): Responses {
    let differs = true;
    const compare = (body: unknown): unknown => (differs = !sameBody(entry.body, body));
    const stale = defer(() => this.#serve(job, entry, source, true, true));
    return new Observable((subscriber) =>
      relay(stale, subscriber, {
        // Its parser rejects the old response, as after a change to the API. The new one may do.
        error: () => relay(this.#fetch(job, miss, network), subscriber),
        complete: () =>
          relay(this.#fetch(job, miss, network, compare).pipe(filter(() => differs)), subscriber),
      }),
    );
  }

  #fetch(
    job: Job,
    { tags, browserCacheMode }: CacheMiss,
    network: Network,
    onBody?: (body: unknown) => void,
  ): Responses {
    const askedAt = this.tiers.log.tick();
    const miss = { tags: withTags(tags, this.tiers.memory.get(job.key)?.tags), browserCacheMode };
    return network(miss).pipe(
      catchError((error) => this.#renew(job, error)),
      concatMap((result) => {
        onBody?.(result.response.body);
        return this.#writer.receive(job, miss, askedAt, result);
      }),
    );
  }

  /** Makes a result of a 304 and the entry that it confirms (RFC 9111, 3.2). Throws other errors. */
  #renew(job: Job, error: unknown): Observable<FlightResult> {
    if (!job.key || !(error instanceof VolleyError)) throw error;
    if (GONE_OR_FORBIDDEN.includes(error.status)) this.tiers.delete(job);
    if (error.status !== 304) throw error;
    return this.tiers.find(job, (entry) => {
      const renewed = headersOf(error);
      if (!entry || namesAnother(renewed['etag'], entry.headers['etag'])) throw error;
      const kept = { ...entry.headers };
      delete kept['age'];
      delete kept['date'];
      delete renewed['content-length'];
      const headers = new HttpHeaders({ ...kept, ...renewed });
      const response = responseOf(entry, { body: entry.body, headers });
      const sentAt = this.context.clock.now() - error.networkTimeMs;
      return of({ response, sentAt, effort: error, isShared: true });
    });
  }
}

function notCached(job: Job): VolleyError {
  const init = { status: 504, statusText: 'Gateway Timeout' };
  return failure({ job }, ServerError, 'it is not in the cache', init);
}

/** A 304 for another version confirms nothing (RFC 9111, 4.3.4). Compression may weaken a tag. */
function namesAnother(etag?: string, stored?: string): boolean {
  return !!etag && !!stored && etag.replace('W/', '') !== stored.replace('W/', '');
}
