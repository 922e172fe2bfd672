import { HttpEvent, HttpEventType, HttpProgressEvent } from '@angular/common/http';
import { Observable } from 'rxjs';
import { CacheEntryInfo } from '../api/cache-selector';
import { VolleyOptions } from '../api/options';
import { runParser } from '../api/parser';
import { VolleyResponse } from '../api/response';
import { Call, toHttpRequest } from '../core/call';
import { aliasesOf } from '../core/entry-tags';
import { Job, wantsProgress } from '../core/job';
import { copyOf, sameBody, sizeOf } from '../http/body';
import { Engine } from '../pipeline/engine';
import { check } from '../primitives/check';
import { mergeSettings } from '../primitives/merge';
import { link } from '../primitives/relay';
import { shortHash } from '../primitives/short-hash';
import { LoadReason } from './load-state';
import { Overlay, Updatable } from './overlay';
import { VolleyResourceOptions, VolleyResourceRequest } from './resource-types';

/** A value that came from the server or the cache, or was set by hand. */
export interface Confirmed<T> extends Updatable<T> {
  readonly query?: Query<T>;
  readonly response?: VolleyResponse<unknown>;
  /** The body before it was parsed. */
  readonly raw?: unknown;
  readonly stale?: boolean;
  /** A fresher one is to follow. */
  readonly isIntermediate?: boolean;
}

/** One request of a resource or a list, in one partition. Making it throws if the request is bad. */
export class Query<T> {
  /** The request as given, ahead of the interceptors. It is never run. */
  readonly job: Job;
  /** The request as it last reached the queue, which has the real URL and the entry's key. */
  sent?: Job;
  readonly #call: Call;
  /** The tag that names this request alone; in a list, that of page 0 names every page. */
  readonly ownTag: string;
  readonly #givenUrl: string;
  #entry?: CacheEntryInfo;
  #raw: unknown;

  constructor(
    private readonly engine: Engine,
    private readonly overlay: Overlay<T>,
    wanted: string | VolleyResourceRequest,
    { parse, ...shared }: VolleyResourceOptions<T>,
    listTag?: string,
  ) {
    const own = typeof wanted === 'string' ? { url: wanted } : wanted;
    const expected = ngDevMode && 'a URL, an object with a url, or undefined';
    check(typeof own?.url === 'string', 'the request of a resource', wanted, expected);
    const options = mergeSettings(shared, own);
    const request = toHttpRequest(own.method ?? 'GET', own.url, options);
    const parseBody: Call['parse'] =
      parse &&
      (({ body }) => {
        this.#raw = sizeOf(body) >= 0 ? copyOf(body) : undefined;
        return runParser(parse, body);
      });
    const { url } = engine.context.addresses.resolve(request.urlWithParams);
    const call: Call = {
      request,
      options,
      observe: wantsProgress(request) ? 'events' : 'response',
      parse: parseBody,
    };
    const { cacheKey = '' } = engine.toJob(call).options;
    // Hashed, since tags are stored and a query may be secret.
    this.ownTag = listTag ?? `ɵrequest ${shortHash(`${url} ${cacheKey}`)}`;
    // The app may go on naming it by an id of its own, which the server's has replaced.
    this.#givenUrl = url;
    this.#call = { ...call, tags: [this.ownTag] };
    this.job = engine.toJob(this.#call);
  }

  /** What selectors are tried on. It outlasts the entry, and is made up if there never was one. */
  entry(): CacheEntryInfo {
    const { key, url, tags } = this.sent ?? this.job;
    const now = this.engine.context.clock.now();
    const entry = this.engine.cache.peek(key) ?? this.#entry;
    const times = { storedAt: now, freshUntil: now, usableUntil: now, standInUntil: 0 };
    const info = { bytes: 0, mustRevalidate: false, ...times, ...entry, body: undefined };
    const aliases = this.#givenUrl === url ? [] : aliasesOf(this.#givenUrl);
    const allTags = [...new Set([...tags, ...aliases, ...(entry?.tags ?? [])])];
    this.#entry = { ...info, key, url, tags: allTags };
    return this.#entry;
  }

  /**
   * Reads what is to take the place of `last`. A failed refresh is an error, even where a stale
   * response covers it. After `cancelAll` it completes with no final value.
   */
  read(
    reason: LoadReason | 'restore',
    last?: Confirmed<T>,
    onProgress?: (event: HttpProgressEvent) => void,
  ): Observable<Confirmed<T>> {
    return new Observable((subscriber) => {
      const { engine, job } = this;
      const askedAfter = this.overlay.sequence;
      // A value that is shown is no older than an entry that a write has invalidated.
      const stale = last ? 'then-fresh' : 'invalidated-then-fresh';
      let ending: { isCancelled?: boolean; error?: unknown } = {};
      let latest: Confirmed<T> | undefined;
      const call: Call = {
        ...this.#call,
        options: { ...this.#call.options, ...overrideFor(reason, job.cacheMode) },
        stale: reason === 'restore' ? 'any' : stale,
        onFinish: (outcome, error) => (ending = { isCancelled: outcome === 'cancelled', error }),
      };
      const events = engine.run<HttpEvent<T>>(call, (sent) => (this.sent = sent));
      link(events, subscriber, {
        next: (response) => {
          if (response.type === HttpEventType.DownloadProgress) onProgress?.(response);
          if (!(response instanceof VolleyResponse)) return;
          const old = latest ?? last;
          const raw = this.#raw;
          const entry = this.entry();
          latest = {
            value: old && isUnchanged(old, response, raw) ? old.value : response.body,
            query: this,
            // A write invalidates its own URL, so one that followed the cache would be sent for ever.
            entry: job.isWrite ? undefined : entry,
            askedAfter,
            storedAt: response.stale ? entry.storedAt : undefined,
            response,
            raw,
            stale: response.stale && reason !== 'put',
            isIntermediate: response.intermediate,
          };
          // Only its end tells whether any other stale response covers a failure.
          if (!response.stale || response.intermediate) subscriber.next(latest);
        },
        error: (error) => subscriber.error(error),
        complete: () => {
          const { error, isCancelled } = ending;
          const isHeld = latest?.response!.stale && !latest.isIntermediate;
          // A stale fallback may be older than what is shown.
          if (isHeld && !(error && last)) {
            subscriber.next(latest!);
          }
          if (error) return subscriber.error(error);
          // The refresh brought the same body, so no second response came.
          if (latest?.isIntermediate && !isCancelled) {
            subscriber.next({
              ...latest,
              entry: this.entry(),
              storedAt: undefined,
              stale: false,
              isIntermediate: false,
            });
          }
          subscriber.complete();
        },
      });
    });
  }
}

/** A blob or a parser's class instance cannot be compared, so what it was made from is. */
function isUnchanged<T>(old: Confirmed<T>, response: VolleyResponse<T>, raw: unknown): boolean {
  const { body, headers, url } = response;
  if (body instanceof Blob) {
    const etag = headers.get('etag');
    return !!etag && etag === old.response?.headers.get('etag') && url === old.response.url;
  }
  return sizeOf(body) >= 0 ? sameBody(body, old.value) : !!raw && sameBody(raw, old.raw);
}

function overrideFor(reason: LoadReason | 'restore', asked: RequestCache): VolleyOptions {
  if (reason === 'put' || reason === 'restore') return { cache: 'only-if-cached' };
  return reason === 'refresh' && asked !== 'no-store' && asked !== 'reload'
    ? { cache: 'no-cache' }
    : {};
}
