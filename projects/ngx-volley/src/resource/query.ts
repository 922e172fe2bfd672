import {
  HttpErrorResponse,
  HttpEvent,
  HttpEventType,
  HttpProgressEvent,
} from '@angular/common/http';
import { WritableSignal } from '@angular/core';
import { Observable } from 'rxjs';
import { CacheEntryInfo } from '../api/cache-selector';
import { runParser } from '../api/parser';
import { VolleyResponse } from '../api/response';
import { Call, toHttpRequest } from '../core/call';
import { aliasesOf } from '../core/entry-tags';
import { GONE_OR_FORBIDDEN } from '../core/failure';
import { Job, wantsProgress } from '../core/job';
import { copyOf, sameBody, sizeOf } from '../http/body';
import { Engine } from '../pipeline/engine';
import { check } from '../primitives/check';
import { mergeSettings } from '../primitives/merge';
import { link, relay } from '../primitives/relay';
import { shortHash } from '../primitives/short-hash';
import { Overlay, Updatable } from './overlay';
import { VolleyResourceOptions, VolleyResourceRequest } from './resource-types';

/** A resource's value, or a page of a list: from the server or the cache, or set by hand. */
export interface Part<T> extends Updatable<T> {
  readonly query?: Query<T>;
  readonly response?: VolleyResponse<unknown>;
  readonly stale?: boolean;
}

/** How a read stands. Beside an error, `part` is what may stay on show. */
export interface Reply<P> {
  readonly part?: P;
  readonly error?: Error;
  /** The part is stale, and its refresh is under way. */
  readonly isIntermediate?: boolean;
}

/** Where a read looks: as its options say, at the server or, for the last two, in the cache alone. */
export type ReadMode = 'request' | 'refresh' | 'put' | 'restore';

/** What the queries of one loader share. */
export interface QueryScope<T> {
  readonly engine: Engine;
  readonly overlay: Overlay<T>;
  readonly options: VolleyResourceOptions<T>;
  /** The queries that the present or last load has read. */
  readonly reading: Set<Query<T>>;
  readonly progress: WritableSignal<HttpProgressEvent | undefined>;
}

/** One request of a resource or a list, in one partition. Making it throws if the request is bad. */
export class Query<T> {
  /** The request as given, ahead of the interceptors. It is never run. */
  readonly job: Job;
  /** The request as it last reached the queue, which has the real URL and the entry's key. */
  sent: Job;
  /** Names this request alone, and not its URL with another query. A list's pages share page 0's. */
  readonly tag: string;
  readonly #call: Call;
  /** The app may go on naming it by an id of its own, which the server's has replaced. */
  readonly #givenUrl: string;
  #entry?: CacheEntryInfo;
  /** The body that was parsed last. */
  #raw: unknown;

  constructor(
    private readonly scope: QueryScope<T>,
    given: string | VolleyResourceRequest,
    listTag?: string,
  ) {
    const { engine } = scope;
    const { parse: parser, ...shared } = scope.options;
    const own = typeof given === 'string' ? { url: given } : given;
    const expected = ngDevMode && 'a URL, an object with a url, or undefined';
    check(typeof own?.url === 'string', 'the request of a resource', given, expected);
    const options = mergeSettings(shared, own);
    const request = toHttpRequest(own.method ?? 'GET', own.url, options);
    const parse: Call['parse'] =
      parser &&
      (({ body }) => {
        this.#raw = sizeOf(body) >= 0 ? copyOf(body) : undefined;
        return runParser(parser, body);
      });
    const observe = wantsProgress(request) ? 'events' : 'response';
    const call: Call = { request, options, observe, parse };
    const { cacheKey = '' } = engine.toJob(call).options;
    this.#givenUrl = engine.context.addresses.resolve(request.urlWithParams).url;
    // Hashed, since tags are stored and a query may be secret.
    this.tag = listTag ?? `ɵrequest ${shortHash(`${this.#givenUrl} ${cacheKey}`)}`;
    this.#call = { ...call, tags: [this.tag] };
    this.job = engine.toJob(this.#call);
    this.sent = this.job;
  }

  /** The query for another page of the same list. */
  sibling(given: string | VolleyResourceRequest): Query<T> {
    return new Query(this.scope, given, this.tag);
  }

  /** What selectors are tried on. It outlasts the cache's entry, and is made up if there never was one. */
  entry(): CacheEntryInfo {
    const { engine } = this.scope;
    const { key, url, tags } = this.sent;
    const now = engine.context.clock.now();
    const entry = engine.cache.peek(key) ?? this.#entry;
    const times = { storedAt: now, freshUntil: now, usableUntil: now, standInUntil: 0 };
    const info = { bytes: 0, mustRevalidate: false, ...times, ...entry, body: undefined };
    const aliases = this.#givenUrl === url ? [] : aliasesOf(this.#givenUrl);
    const allTags = [...new Set([...tags, ...aliases, ...(entry?.tags ?? [])])];
    this.#entry = { ...info, key, url, tags: allTags };
    return this.#entry;
  }

  /**
   * Reads what is to take the place of `last`. A failure is a reply too, even where a stale fallback
   * covers it. After `cancelAll` it completes with no final reply. It may never complete, as behind an
   * interceptor that takes its token from a store.
   */
  read(mode: ReadMode, last?: Part<T>): Observable<Reply<Part<T>>> {
    return new Observable((subscriber) => {
      const { engine, overlay, reading, progress } = this.scope;
      const askedAfter = overlay.sequence;
      let latest: Part<T> | undefined;
      let failure: unknown;
      let isCancelled = false;
      const fail = (error: unknown, fallback?: Part<T>): void => {
        // A stale fallback may be older than what is shown.
        const kept = isGone(error) ? undefined : (latest ?? last ?? fallback);
        subscriber.next({ part: kept && asStale(kept), error: error as Error });
        subscriber.complete();
      };
      const call: Call = {
        ...this.#callFor(mode, last),
        onServed: (coveredError) => (failure = coveredError),
        onFinish: (outcome, error) => {
          isCancelled = outcome === 'cancelled';
          failure = error;
        },
      };
      reading.add(this);
      const events = engine.run<HttpEvent<T>>(call, (sent) => (this.sent = sent));
      link(events, subscriber, {
        next: (event) => {
          if (event.type === HttpEventType.DownloadProgress) progress.set(event);
          // An interceptor may let the fresh response pass the stale one.
          if (!(event instanceof VolleyResponse) || (event.intermediate && latest)) return;
          const part = this.#toPart(event, mode, askedAfter, latest ?? last);
          if (failure) return fail(failure, part);
          latest = part;
          subscriber.next({ part, isIntermediate: event.intermediate });
        },
        error: fail,
        complete: () => {
          if (isCancelled || !latest?.response!.intermediate) subscriber.complete();
          else if (failure) fail(failure);
          // An interceptor has taken the stale response for the only one, and so has ended its refresh.
          else relay(this.read('refresh', latest), subscriber);
        },
      });
    });
  }

  #callFor(mode: ReadMode, last?: Part<T>): Call {
    const call = this.#call;
    if (mode === 'put' || mode === 'restore') {
      return { ...call, options: { ...call.options, cache: 'only-if-cached' }, stale: 'any' };
    }
    const { cacheMode } = this.job;
    const revalidates = mode === 'refresh' && cacheMode !== 'no-store' && cacheMode !== 'reload';
    return {
      ...call,
      options: revalidates ? { ...call.options, cache: 'no-cache' } : call.options,
      // A value that is shown is no older than an entry that a write has invalidated.
      stale: last ? 'then-fresh' : 'invalidated-then-fresh',
    };
  }

  #toPart(response: VolleyResponse<T>, mode: ReadMode, askedAfter: number, old?: Part<T>): Part<T> {
    const { body, stale } = response;
    const raw = this.#raw;
    const entry = this.entry();
    return {
      value: old && isUnchanged(old, response, raw) ? old.value : (body as T),
      query: this,
      // A write invalidates its own URL, so one that followed the cache would be sent for ever.
      entry: this.job.isWrite ? undefined : entry,
      askedAfter,
      storedAt: stale ? entry.storedAt : undefined,
      response,
      raw,
      parser: this.scope.options.parse,
      stale: stale && mode !== 'put',
    };
  }
}

export function asStale<P extends { readonly stale?: boolean }>(part: P): P {
  return { ...part, stale: true };
}

/** Whether the server says that the user is not to see what was read before. */
export function isGone(error: unknown): boolean {
  return error instanceof HttpErrorResponse && GONE_OR_FORBIDDEN.includes(error.status);
}

/** A blob or a parser's class instance cannot be compared, so what it was made from is. */
function isUnchanged<T>(old: Part<T>, response: VolleyResponse<T>, raw: unknown): boolean {
  const { body, headers, url } = response;
  if (body instanceof Blob) {
    const etag = headers.get('etag');
    return !!etag && etag === old.response?.headers.get('etag') && url === old.response.url;
  }
  return sizeOf(body) >= 0 ? sameBody(body, old.value) : !!raw && sameBody(raw, old.raw);
}
