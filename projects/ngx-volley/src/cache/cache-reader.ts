import {
  Observable,
  OperatorFunction,
  Subscription,
  catchError,
  map,
  noop,
  tap,
  throwError,
} from 'rxjs';
import { ServerError, VolleyError } from '../api/errors';
import { ResponseSource } from '../api/response';
import { inheritedTags } from '../core/entry-tags';
import { GONE_OR_FORBIDDEN, failure, isOffline, isOutage } from '../core/failure';
import { Job } from '../core/job';
import { FOR_EVER, setsLifetime } from '../core/lifetime';
import { CacheMiss, Network, RunningJob, Served } from '../core/stages';
import { sameBody } from '../http/body';
import { isCredential } from '../http/credentials';
import { merge } from '../primitives/merge';
import { just, relay } from '../primitives/relay';
import { CacheEntry, withTags } from './cache-entry';
import { CacheWriter } from './cache-writer';
import { acceptsStale, freshness, isFreshByServer, mayServeOnError } from './freshness';
import { servedFrom } from './serving';
import { Tiers } from './tiers';

type ServedAs = 'fresh' | 'stale' | 'intermediate';

/** Calls `serve` when the stale response is due. Returns a function that cancels that. */
type Cue = (serve: () => void) => () => void;

/** HttpClient emits once, so past a rule's `softTtl` it waits this long for the server's response. */
const PATIENCE_MS = 3000;

/** Decides what one job is served, and whether it needs the network. */
export class CacheReader {
  #hasServedStale = false;

  constructor(
    private readonly running: RunningJob,
    private readonly tiers: Tiers,
    private readonly writer: CacheWriter,
    private readonly network: Network,
  ) {}

  /** The job's responses: from the cache, from the network, or first the one and then the other. */
  read(): Observable<Served> {
    const { job } = this.running;
    const { key, cacheMode: mode, isPlain } = job;
    const asksServer = mode === 'reload' || mode === 'no-cache' || (isPlain && mode !== 'default');
    if (!key && mode === 'only-if-cached' && !isPlain) return notCached(job);
    if (!key || asksServer) return this.#fetch(job);
    return this.tiers.find(job, (found, source) => this.#respond(found, source));
  }

  /** Covers an outage with a stale fallback where that is allowed, unless one was served already. */
  staleOnError(): OperatorFunction<Served, Served> {
    return catchError((error: unknown) => {
      const { tiers } = this;
      const { job } = this.running;
      const hasAsked = job.cacheMode !== 'only-if-cached';
      if (!job.key || !hasAsked || !isOutage(error) || this.#hasServedStale) throw error;
      return tiers.find(job, (entry, source) => {
        if (!entry || !mayServeOnError(entry, job.options, tiers.context.clock.now())) throw error;
        return just(merge(this.#serve(entry, source, 'stale'), { coveredError: error }));
      });
    });
  }

  #respond(found: CacheEntry | undefined, source: ResponseSource): Observable<Served> {
    const { tiers } = this;
    const { job } = this.running;
    const { key, options, call, cacheMode: mode } = job;
    const now = tiers.context.clock.now();
    const isReplaced = mode === 'default' && found && tiers.log.isReplaced(found);
    const entry = isReplaced ? undefined : found;
    const isInvalidated =
      !!found && (found.invalidatedAt !== undefined || tiers.ledger.held.matches(found, found));
    const state = entry && !isInvalidated ? freshness(entry, options, now) : 'expired';
    const takesAnyAge = call.stale === 'any' || (mode !== 'default' && !isInvalidated);
    if (entry && (state === 'fresh' || takesAnyAge)) {
      const hit = new Observable<Served>((subscriber) => {
        subscriber.next(this.#serve(entry, source, state === 'fresh' ? state : 'stale'));
        subscriber.complete();
      });
      return tiers.turns.inTurn(job, hit);
    }

    // The response takes the entry's place, so what invalidates the entry invalidates it too.
    const tags = withTags(job.tags, inheritedTags(found?.tags ?? tiers.log.tagsOf(key)));
    const refresh: CacheMiss = { tags, browserCacheMode: 'no-cache' };
    // Another reader may have stored it by `softTtl` alone. A plain `get` did not agree to any age.
    const isEndless = entry?.usableUntil === FOR_EVER;
    const isUsable =
      state === 'stale-usable' && (!isEndless || !!call.stale || setsLifetime(options));
    // It may be the last user's, but the app has not said that its data has changed.
    const isOfEndedSession = isInvalidated && tiers.log.isOfEndedSession(found);
    // Only a reader that goes on to show the fresh response may see one that predates a write.
    const isShownMeanwhile =
      call.stale === 'invalidated-then-fresh' &&
      isInvalidated &&
      !isOfEndedSession &&
      acceptsStale(found, options, now);
    if (entry && mode === 'default' && call.stale !== 'never' && (isUsable || isShownMeanwhile)) {
      return this.#serveAndRefresh(entry, source, refresh);
    }

    if (!job.isPlain || found || tiers.disk) this.running.report({ type: 'cache-miss' });
    if (mode === 'only-if-cached') return notCached(job);
    // An entry that the server's headers expired has expired in the browser's cache as well.
    const browserMayServeIt = isOfEndedSession
      ? setsLifetime(options)
      : isInvalidated ||
        (entry && (isEndless || setsLifetime(options) || isFreshByServer(entry, now)));
    const bypass = browserMayServeIt || tiers.isBrowserCopyOld(job, tags);
    const miss = bypass ? refresh : { tags, browserCacheMode: job.browserCacheMode };
    const mayWait = entry && call.stale && call.stale !== 'never' && options.waitForNetwork;
    // A read that waits for the network never fails, so its stale fallback is served as it starts to wait.
    return mayWait && mayServeOnError(entry, options, now)
      ? this.#serveMeanwhile(entry, source, miss, (serve) => this.#whenOffline(serve))
      : this.#fetch(miss);
  }

  #serveAndRefresh(entry: CacheEntry, source: ResponseSource, miss: CacheMiss): Observable<Served> {
    const { turns, context } = this.tiers;
    const { job } = this.running;
    const { chain, ownOptions } = job.call;
    const isRulesSoftTtl = ownOptions?.softTtl === undefined && job.options.softTtl !== undefined;
    if (chain && ownOptions && isRulesSoftTtl) {
      const afterPatience: Cue = (serve) => context.clock.after(PATIENCE_MS, serve);
      return this.#serveMeanwhile(entry, source, miss, afterPatience);
    }
    return turns.inTurn(job, this.#serveMeanwhile(entry, source, miss, atOnce));
  }

  /** Asks the network, and serves the entry if `cue` comes before the response. */
  #serveMeanwhile(
    entry: CacheEntry,
    source: ResponseSource,
    miss: CacheMiss,
    cue: Cue,
  ): Observable<Served> {
    return new Observable((subscriber) => {
      const waiting = new Subscription();
      subscriber.add(waiting);
      waiting.add(
        cue(() => {
          waiting.unsubscribe();
          this.#hasServedStale = true;
          subscriber.next(this.#serve(entry, source, 'intermediate'));
        }),
      );
      const compare = (served: Served): Served => {
        waiting.unsubscribe();
        const isUnchanged = this.#hasServedStale && sameBody(entry.body, served.response.body);
        return merge(served, { isUnchanged });
      };
      relay(this.#fetch(miss).pipe(map(compare)), subscriber);
    });
  }

  #whenOffline(serve: () => void): () => void {
    return isOffline() ? atOnce(serve) : this.tiers.context.page.on('offline', serve);
  }

  #serve(entry: CacheEntry, source: ResponseSource, as: ServedAs): Served {
    const { job } = this.running;
    const stale = as !== 'fresh';
    this.tiers.tag(job, entry, job.tags);
    this.running.report({ type: 'cache-hit', source, stale });
    return servedFrom(job, entry, { source, stale, intermediate: as === 'intermediate' });
  }

  #fetch(miss: CacheMiss): Observable<Served> {
    const { running, tiers } = this;
    const askedAt = tiers.log.tick();
    const tags = withTags(miss.tags, inheritedTags(tiers.memory.get(running.job.key)?.tags));
    return this.network({ tags, browserCacheMode: miss.browserCacheMode }).pipe(
      tap({ error: (error) => this.#removeIfGone(error, askedAt) }),
      map((result) => {
        this.#noteReload(askedAt);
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

  #removeIfGone(error: unknown, askedAt: number): void {
    const { job } = this.running;
    if (!job.key || !(error instanceof VolleyError)) return;
    if (!GONE_OR_FORBIDDEN.includes(error.status) || isExpiredToken(job, error)) return;
    this.tiers.delete(job);
    this.#noteReload(askedAt);
  }
}

function atOnce(serve: () => void): () => void {
  serve();
  return noop;
}

function notCached(job: Job): Observable<never> {
  const init = { status: 504, statusText: 'Gateway Timeout' };
  return throwError(() => failure({ job }, ServerError, 'it is not in the cache', init));
}

/** An interceptor ahead of the queue may yet renew the token, and the entry is still its user's. */
function isExpiredToken({ partition, request }: Job, { status }: VolleyError): boolean {
  const hasToken = request.headers.keys().some((name) => isCredential(name.toLowerCase()));
  return status === 401 && partition !== null && hasToken;
}
