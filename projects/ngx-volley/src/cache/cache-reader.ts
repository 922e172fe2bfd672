import { HttpHeaders } from '@angular/common/http';
import {
  Observable,
  OperatorFunction,
  Subscription,
  catchError,
  concatMap,
  defer,
  filter,
  map,
  noop,
  of,
  tap,
} from 'rxjs';
import { ServerError, VolleyError } from '../api/errors';
import { ResponseSource } from '../api/response';
import { GONE_OR_FORBIDDEN, failure, isOffline, isOutage } from '../core/failure';
import { Job } from '../core/job';
import { FOR_EVER, setsLifetime } from '../core/lifetime';
import {
  CacheMiss,
  Effort,
  FlightResult,
  JobResponse,
  Responses,
  RunningJob,
} from '../core/stages';
import { sameBody } from '../http/body';
import { headersOf } from '../http/headers';
import { link, relay } from '../primitives/relay';
import { CacheEntry, withTags } from './cache-entry';
import { CacheWriter } from './cache-writer';
import { acceptsStale, freshness, isFreshByServer, mayServeOnError } from './freshness';
import { ownBody, parse, responseOf } from './serving';
import { Tiers } from './tiers';

type ServedAs = 'fresh' | 'stale' | 'intermediate';

/** What the pipe emits: a response, or a stale fallback with the failure that it covers. */
export type Served = JobResponse | { response: JobResponse; coveredError: unknown };

/** Decides what one job is served, and whether it needs the network. */
export class CacheReader {
  constructor(
    private readonly running: RunningJob,
    private readonly tiers: Tiers,
    private readonly writer: CacheWriter,
    private readonly network: (miss: CacheMiss) => Observable<FlightResult>,
  ) {}

  /** The job's responses: from the cache, from the network, or first the one and then the other. */
  read(): Responses {
    return new Observable((subscriber) => this.#lookUp().subscribe(subscriber));
  }

  /** Covers an outage with a stale fallback where that is allowed, unless one was delivered already. */
  staleOnError(): OperatorFunction<JobResponse, Served> {
    return catchError((error: unknown) => {
      const { running, tiers } = this;
      const { job } = running;
      if (!job.key || !isOutage(error) || running.isRefreshing) throw error;
      return tiers.find(job, (entry, source) => {
        if (!entry || !mayServeOnError(entry, job.options, tiers.context.clock.now())) throw error;
        const effort = error instanceof VolleyError ? error : undefined;
        const served = this.#serve(entry, source, 'stale', effort);
        return served.pipe(map((response) => ({ response, coveredError: error })));
      });
    });
  }

  #lookUp(): Responses {
    const { job } = this.running;
    const { key, cacheMode: mode } = job;
    if (!key && mode === 'only-if-cached') throw notCached(job);
    if (!key || mode === 'reload' || mode === 'no-cache') return this.#fetch(job);
    return this.tiers.find(job, (found, source) => this.#respond(found, source));
  }

  #respond(found: CacheEntry | undefined, source: ResponseSource): Responses {
    const { running, tiers } = this;
    const { job } = running;
    const { key, url, options, call, cacheMode: mode } = job;
    const now = tiers.context.clock.now();
    const isReplaced = mode === 'default' && found && tiers.log.isReplaced(found);
    const entry = isReplaced ? undefined : found;
    const isBeingWritten = !!found && tiers.writes.matches(found, found);
    const isInvalidated = isBeingWritten || found?.invalidatedAt !== undefined;
    const state = entry && !isInvalidated ? freshness(entry, options, now) : 'expired';
    if (state === 'fresh') return this.#serve(entry!, source, state);
    const takesAnyAge = call.takesAnyEntry || (mode !== 'default' && !isInvalidated);
    if (entry && takesAnyAge) return this.#serve(entry, source, 'stale');

    // The response takes the entry's place, so what invalidates the entry invalidates it too.
    const tags = withTags(job.tags, found?.tags ?? tiers.log.tagsOf(key));
    const refresh: CacheMiss = { tags, browserCacheMode: 'no-cache' };
    // Another reader may have stored it by `softTtl` alone. A plain `get` did not agree to any age.
    const isEndless = entry?.usableUntil === FOR_EVER;
    const isUsable =
      state === 'stale-usable' && (!isEndless || call.wantsFresh || setsLifetime(options));
    // Only a reader that goes on to show the fresh response may see one that predates a write.
    const isShownMeanwhile =
      entry && isInvalidated && call.showsInvalidated && acceptsStale(entry, options, now);
    if (mode === 'default' && (isUsable || isShownMeanwhile) && !call.prefetch) {
      return this.#serveAndRefresh(entry!, source, refresh);
    }

    running.report({ type: 'cache-miss' });
    if (mode === 'only-if-cached') throw notCached(job);
    // An entry that the server's headers expired has expired in the browser's cache as well.
    const browserMayServeIt =
      isInvalidated ||
      (entry && (isEndless || setsLifetime(options) || isFreshByServer(entry, now)));
    const target = { key, url, tags };
    const bypass =
      browserMayServeIt || tiers.log.isInvalidated(target) || tiers.writes.matches(target);
    const fresh = this.#fetch(bypass ? refresh : { tags, browserCacheMode: job.browserCacheMode });
    const mayWait = entry && call.wantsFresh && options.waitForNetwork;
    return mayWait && mayServeOnError(entry, options, now)
      ? this.#serveWhileOffline(entry, source, fresh)
      : fresh;
  }

  /** A read that waits for the network never fails, so its stale fallback is served as it starts to wait. */
  #serveWhileOffline(entry: CacheEntry, source: ResponseSource, fresh: Responses): Responses {
    return new Observable((subscriber) => {
      const waiting = new Subscription();
      const stale = defer(() => this.#serve(entry, source, 'intermediate'));
      const serve = (): void => {
        stopListening();
        // If the parser rejects the old response, there is only the new one to wait for.
        link(stale, waiting, { next: (response) => subscriber.next(response), error: noop });
      };
      const stopListening = this.tiers.context.offlines.add(globalThis, serve);
      waiting.add(stopListening);
      subscriber.add(waiting);
      if (isOffline()) serve();
      relay(fresh.pipe(tap(() => waiting.unsubscribe())), subscriber);
    });
  }

  #serve(entry: CacheEntry, source: ResponseSource, as: ServedAs, effort?: Effort): Responses {
    const { running, tiers } = this;
    const { job } = running;
    const stale = as !== 'fresh';
    const intermediate = as === 'intermediate';
    tiers.tag(job, entry, job.tags);
    if (job.call.prefetch) job.call.prefetch.storedAt = entry.storedAt;
    running.report({ type: 'cache-hit', source, stale });
    const body = ownBody(job, entry.body);
    return parse({ job, effort }, responseOf(entry, { body, source, stale, intermediate }));
  }

  #serveAndRefresh(entry: CacheEntry, source: ResponseSource, miss: CacheMiss): Responses {
    let differs = true;
    const compare = (body: unknown): void => {
      differs = !sameBody(entry.body, body);
    };
    const stale = defer(() => this.#serve(entry, source, 'intermediate'));
    return new Observable((subscriber) =>
      relay(stale, subscriber, {
        // Its parser rejects the old response, as after a change to the API. The new one may do.
        error: () => relay(this.#fetch(miss), subscriber),
        complete: () => relay(this.#fetch(miss, compare).pipe(filter(() => differs)), subscriber),
      }),
    );
  }

  #fetch(miss: CacheMiss, onBody?: (body: unknown) => void): Responses {
    const { running, tiers } = this;
    const askedAt = tiers.log.tick();
    const tags = withTags(miss.tags, tiers.memory.get(running.job.key)?.tags);
    return this.network({ tags, browserCacheMode: miss.browserCacheMode }).pipe(
      catchError((error) => this.#renew(error, askedAt)),
      concatMap((result) => {
        this.#noteReload(askedAt);
        tiers.forgetPut(running.job);
        onBody?.(result.response.body);
        return this.writer.receive({ running, tags, askedAt }, result);
      }),
    );
  }

  #noteReload(askedAt: number): void {
    const { url, cacheMode, options } = this.running.job;
    const isReload = cacheMode === 'reload' || cacheMode === 'no-cache';
    // Under a `cacheKey`, one URL may stand for any number of things.
    if (isReload && options.cacheKey === undefined) this.tiers.log.noteReload(url, askedAt);
  }

  /** Makes a result of a 304 and the entry that it confirms (RFC 9111, 3.2). Throws other errors. */
  #renew(error: unknown, askedAt: number): Observable<FlightResult> {
    const { tiers } = this;
    const { job } = this.running;
    if (!job.key || !(error instanceof VolleyError)) throw error;
    if (GONE_OR_FORBIDDEN.includes(error.status)) {
      tiers.delete(job);
      this.#noteReload(askedAt);
    }
    if (error.status !== 304) throw error;
    return tiers.find(job, (entry) => {
      const renewed = headersOf(error);
      if (!entry || namesAnother(renewed['etag'], entry.headers['etag'])) throw error;
      const kept = { ...entry.headers };
      delete kept['age'];
      delete kept['date'];
      delete renewed['content-length'];
      const headers = new HttpHeaders({ ...kept, ...renewed });
      const response = responseOf(entry, { body: entry.body, headers });
      const sentAt = tiers.context.clock.now() - error.networkTimeMs;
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
