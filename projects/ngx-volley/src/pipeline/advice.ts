import { HttpRequest, HttpResponse } from '@angular/common/http';
import { Subscription } from 'rxjs';
import { CacheSelector } from '../api/cache-selector';
import { VolleyError } from '../api/errors';
import { AttemptContext } from '../core/attempt-context';
import { Job } from '../core/job';
import { setsLifetime } from '../core/lifetime';
import { QueueContext } from '../core/queue-context';
import { bareUrl } from '../http/address';
import { headersOf, isCredential } from '../http/headers';
import { LruMap } from '../primitives/lru-map';
import { Flight } from './flight';
import { bypassesByHeader } from './xhr-cache-bypass';

/** A full pool in which nothing has moved for this long may be jammed. */
const JAM_MS = 3000;
/** A header with a new value in this many reads of one URL in a row is taken for an id. */
const CHANGES_OF_AN_ID = 3;

const GO_LAST = 'List volleyInterceptor last, and withInterceptorsFromDi() ahead of it.';

/** Warns of set-ups that cost the app a feature of the queue. It exists in dev mode only. */
export class Advice {
  /** By URL and header: the values of the latest reads, for as long as each had a new one. */
  readonly #values = new LruMap<string, string[]>();
  /** By tag: whether it has been one of `cacheTags`, and not only a request's `tag`. */
  readonly #isCacheTag = new LruMap<unknown, boolean>();
  #stopJamTimer?: () => void;

  constructor(private readonly context: QueueContext) {}

  noteTags({ options, tags }: Job): void {
    if (typeof options.tag === 'string') this.#isCacheTag.getOrCreate(options.tag, () => false);
    for (const tag of tags) this.#isCacheTag.set(tag, true);
    options.invalidates?.forEach((which) => this.checkSelector(which));
  }

  checkSelector(which: CacheSelector): void {
    if (!('tag' in which) || this.#isCacheTag.get(which.tag) !== false) return;
    this.context.warn(
      "{ tag } selects entries by `cacheTags`, but this tag has only been a request's `tag`, which " +
        'is for cancelling. Give the read `cacheTags: [tag]`.',
    );
  }

  /** Call it when an attempt has started, with what closes at its end. */
  watchForJam(sending: Subscription): void {
    const { context } = this;
    const { maxConcurrent } = context.config;
    const { running } = context.attempts;
    this.#stopJamTimer?.();
    sending.add(() => this.#stopJamTimer?.());
    if (maxConcurrent === 'auto' || running.size < maxConcurrent) return;
    this.#stopJamTimer = context.clock.after(JAM_MS, () => {
      // A response that is coming in frees its slot in the end.
      const isAnyComing = [...running].some((one) => one.hasHeaders && !one.failure);
      if (!context.monitor.counts.queued || isAnyComing) return;
      context.warn(
        `All ${maxConcurrent} slots of maxConcurrent have been silent for ${JAM_MS} ms while other ` +
          'requests wait. If an interceptor waits for a request of its own, such as a token ' +
          "refresh, the queue is jammed: give that request priority: 'immediate'. " +
          GO_LAST,
      );
    });
  }

  checkBypass(flight: Flight, sent: HttpRequest<unknown>, response: HttpResponse<unknown>): void {
    const { context } = this;
    if (context.isServer || !bypassesByHeader(flight) || sent.headers.has('cache-control')) return;
    // With none of these, as with an ETag alone, the browser asks the server each time anyway.
    const headers = headersOf(response);
    const reuse = headers['cache-control'] ?? headers['expires'] ?? headers['last-modified'];
    if (!reuse || /no-cache|no-store/i.test(reuse)) return;
    context.warn(
      "A read on another origin should get past the browser's cache, but XHR cannot do that, " +
        'so its response may be old. Use provideHttpClient(withFetch()).',
    );
  }

  checkUrlAndHeaders(attempt: AttemptContext, response: HttpResponse<unknown>): void {
    const { job, rewritten } = attempt;
    if (!job.key) return;
    if (job.call.intercepted) this.#checkHeaders(job);
    if (setsLifetime(job.options) && attempt.variesByInterceptor(response)) {
      this.context.warn(
        `A response varies by a header that an interceptor sets (Vary: ${headersOf(response)['vary']}). ` +
          'The cache cannot see that header change, so it keeps the response only as a stale ' +
          'fallback. Set the header on the request or, for HttpClient, ahead of volleyInterceptor.',
      );
    }
    if (!rewritten && !this.#looksRewritten(job, response)) return;
    if (job.call.intercepted) {
      return this.context.warn(
        'An interceptor after volleyInterceptor changes URLs, so the cache cannot go by the ' +
          `server's headers, and rules do not see the real URL. ${GO_LAST}`,
      );
    }
    const hasLifetime = setsLifetime(job.options) || setsLifetime(rewritten ?? {});
    if (hasLifetime || !/max-age=0*[1-9]/i.test(headersOf(response)['cache-control'])) return;
    this.context.warn(
      "An interceptor changes the URLs of the service or a resource, so the server's max-age is " +
        "left to the browser's cache. Give them the real URL, or a ttl.",
    );
  }

  /** Call it with an error that cannot be traced to the backend. */
  noteOwnError({ job, isSent, hasHeaders }: AttemptContext, thrown: unknown): void {
    const isHidden = isSent && !hasHeaders && !(thrown instanceof VolleyError);
    if (!isHidden || !job.isRead || job.transport.backend.respondsOnDemand) return;
    this.context.warn(
      `An interceptor replaced a failure before the queue saw it, so it is not retried. ${GO_LAST}`,
    );
  }

  /** XHR does not tell a redirect from a rewrite, but a base before the URL keeps its end. */
  #looksRewritten({ url, request }: Job, response: HttpResponse<unknown>): boolean {
    const real = bareUrl(this.context.addresses.resolve(response.url ?? url).url);
    return real !== bareUrl(url) && !response.redirected && real.endsWith(bareUrl(request.url));
  }

  #checkHeaders({ url, request: { headers } }: Job): void {
    for (const name of headers.keys()) {
      const value = headers.get(name)!;
      if (isCredential(name.toLowerCase()) || !/^(?=.*\d)[\w:.-]{10,}$/.test(value)) continue;
      const earlier = this.#values.get(`${name} ${url}`) ?? [];
      const values = earlier.includes(value) ? [value] : [...earlier, value];
      this.#values.set(`${name} ${url}`, values.slice(-CHANGES_OF_AN_ID));
      if (values.length < CHANGES_OF_AN_ID) continue;
      this.context.warn(
        `The header ${name} differs in each request, so no read is shared or served from the ` +
          'cache. List the interceptor that adds it after volleyInterceptor.',
      );
    }
  }
}
