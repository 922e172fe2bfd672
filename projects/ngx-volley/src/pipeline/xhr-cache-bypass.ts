import { HttpHandlerFn, HttpRequest, HttpResponseBase } from '@angular/common/http';
import { catchError, tap } from 'rxjs';
import { isOffline } from '../core/failure';
import { directivesOf } from '../core/job';
import { QueueContext } from '../core/queue-context';
import { Events } from '../core/trace';
import { bareUrl } from '../http/address';
import { LruMap } from '../primitives/lru-map';
import { randomId } from '../primitives/random-id';
import { Flight } from './flight';

const BYPASSING: readonly RequestCache[] = ['no-cache', 'reload', 'no-store'];

/** WebKit's memory cache ignores `Cache-Control` on a request, but not another header whose value is new. */
const RELOAD_HEADER = 'X-Volley-Reload';

/**
 * Gets an XHR read past the browser's cache, by request headers. On another origin those need a
 * preflight, which may be refused, so they go only with requests that stay on the page's origin.
 */
export class XhrCacheBypass {
  /** The paths that have been seen to redirect to another origin. */
  readonly #leavesOrigin = new LruMap<string, boolean>();

  constructor(private readonly context: QueueContext) {}

  /** Sends a request to the backend, with the headers if it needs them and may have them. */
  send(flight: Flight, request: HttpRequest<unknown>, backend: HttpHandlerFn): Events {
    if (!needsHeaders(flight, request) || this.context.isServer) return backend(request);
    const path = bareUrl(request.url);
    if (!this.#isOwn(request.url) || this.#leavesOrigin.get(path)) return backend(request);

    const setHeaders = {
      ...(!directivesOf(request) && { 'Cache-Control': 'no-cache' }),
      [RELOAD_HEADER]: randomId(),
    };
    return backend(request.clone({ setHeaders })).pipe(
      catchError((error) => {
        if (error?.status !== 0 || isOffline()) throw error;
        // A refused preflight after a redirect looks like a lost connection, so try without.
        return backend(request).pipe(
          tap((event) => {
            if (!(event instanceof HttpResponseBase)) return;
            // The connection was lost after all, and this may be the browser's old copy.
            if (this.#isOwn(event.url ?? request.url)) throw error;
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

/** What a plain read says to the browser's cache by HttpClient's own means goes as it is. */
function needsHeaders({ job, browserCacheMode }: Flight, request: HttpRequest<unknown>): boolean {
  if (!job.backend.lacksFetchOptions || !job.isRead) return false;
  const bypasses = BYPASSING.includes(browserCacheMode);
  if (job.isPlain) return bypasses && browserCacheMode !== job.request.cache;
  return bypasses || !!directivesOf(request);
}
