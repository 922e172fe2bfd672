import { HttpEvent, HttpRequest, HttpResponseBase } from '@angular/common/http';
import { Observable, catchError, tap } from 'rxjs';
import { AttemptContext } from '../core/attempt-context';
import { isOffline } from '../core/failure';
import { directivesOf } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { bareUrl } from '../http/address';
import { LruMap } from '../primitives/lru-map';
import { randomId } from '../primitives/random-id';
import { Flight } from './flight';

const BYPASSING: readonly RequestCache[] = ['no-cache', 'reload', 'no-store'];

/** WebKit's memory cache ignores `Cache-Control` on a request, but not another header whose value is new. */
const RELOAD_HEADER = 'X-Volley-Reload';

type Events = Observable<HttpEvent<unknown>>;

/** Whether the request must get past the browser's cache, and has only a header to do it with. */
export function bypassesByHeader({ job, browserCacheMode: mode }: Flight): boolean {
  return !!job.transport.backend.lacksFetchOptions && job.isRead && BYPASSING.includes(mode);
}

/**
 * Gets an XHR read past the browser's cache, by request headers. On another origin those need a
 * preflight, which may be refused, so they go only with requests that stay on the page's origin.
 */
export class XhrCacheBypass {
  /** The paths that have been seen to redirect to another origin. */
  readonly #leavesOrigin = new LruMap<string, boolean>();

  constructor(private readonly context: QueueContext) {}

  /** Sends the attempt's request by `send`, with the headers if it needs them and may have them. */
  send(
    flight: Flight,
    attempt: AttemptContext,
    send: (request: HttpRequest<unknown>) => Events,
  ): Events {
    const { job } = flight;
    const plain = attempt.request;
    const asksItself =
      job.isRead && job.transport.backend.lacksFetchOptions && !!directivesOf(plain);
    if (!asksItself && !bypassesByHeader(flight)) return send(plain);
    const path = bareUrl(job.url);
    const mayAdd = !this.context.isServer && this.#isOwn(job.url) && !this.#leavesOrigin.get(path);
    if (!mayAdd) return send(plain);

    const added = {
      ...(!asksItself && { 'Cache-Control': 'no-cache' }),
      [RELOAD_HEADER]: randomId(),
    };
    const hasHeader = ({ headers }: HttpRequest<unknown>): boolean => headers.has(RELOAD_HEADER);
    attempt.amendClone = (clone) =>
      hasHeader(clone) && !this.#isOwn(clone.url)
        ? clone.clone({
            headers: Object.keys(added).reduce(
              (headers, name) => headers.delete(name),
              clone.headers,
            ),
          })
        : clone;
    return send(plain.clone({ setHeaders: added })).pipe(
      catchError((error) => {
        if (error?.status !== 0 || isOffline() || !hasHeader(attempt.request)) throw error;
        // A refused preflight after a redirect looks like a lost connection, so try without.
        return send(plain).pipe(
          tap((event) => {
            if (!(event instanceof HttpResponseBase)) return;
            // The connection was lost after all, and this may be the browser's old copy.
            if (this.#isOwn(event.url ?? job.url)) throw error;
            this.#leavesOrigin.set(path, true);
          }),
        );
      }),
    );
  }

  #isOwn(url: string): boolean {
    const { addresses } = this.context;
    return addresses.resolve(url).origin === addresses.pageOrigin;
  }
}
