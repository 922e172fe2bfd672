import {
  HttpErrorResponse,
  HttpEvent,
  HttpHandlerFn,
  HttpResponse,
  HttpResponseBase,
} from '@angular/common/http';
import { Observable, catchError, concatMap, defer, map, of, tap, throwError } from 'rxjs';
import { NetworkError } from '../api/errors';
import { VOLLEY_ATTEMPT } from '../api/http-context';
import { isOffline } from '../core/failure';
import { Events, Stage } from '../core/trace';
import { Addresses } from '../http/address';

type Load = (url: string) => Observable<HTMLImageElement>;

/** What a plain `<img>` sends. Every browser that Angular supports reads these formats. */
const ACCEPT = 'image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8';

/** A way to the network that needs no CORS and passes no interceptor. Its body is an element. */
export function throughElement(load: Load): HttpHandlerFn {
  return ({ urlWithParams: url, context }) =>
    respond(load, url).pipe(
      catchError(() => {
        // An element tells no status, so a 404 looks like a lost connection. The first failure
        // is retried as one. A second, while online, is final: the engine passes our own error on.
        const attempts = (context.has(VOLLEY_ATTEMPT) ? context.get(VOLLEY_ATTEMPT) : 0) + 1;
        const message = 'An image is missing, broken or out of reach: <img> tells no status';
        throw attempts > 1 && !isOffline()
          ? new NetworkError({ url, attempts, message })
          : new HttpErrorResponse({ url });
      }),
    );
}

/**
 * Asks the backend for an image. With a `fallback`, a failure that did not come from `url` itself is
 * tried through an element: a redirect may lack CORS headers, and an interceptor may have sent the
 * request elsewhere. If that fails too, the first failure stands.
 */
export function asImage(
  url: string,
  addresses: Addresses,
  fallback?: Load,
  /** Called when the element has loaded an image that an interceptor had sent elsewhere. */
  onMisdirected?: () => void,
): Stage {
  const isOwnUrl = (other: string): boolean =>
    addresses.resolve(other).url === addresses.resolve(url).url;
  return (request, next) => {
    const events = next(
      request.headers.has('Accept') ? request : request.clone({ setHeaders: { Accept: ACCEPT } }),
    );
    if (!fallback) return events;
    let isDirect = false;
    const note = (event: unknown): void => {
      if (event instanceof HttpResponseBase && event.status) isDirect = isOwnUrl(event.url ?? url);
    };
    const orElse = (first: Events): Events =>
      isDirect
        ? first
        : respond(fallback, url).pipe(
            tap(() => isOwnUrl(request.urlWithParams) || onMisdirected?.()),
            catchError(() => first),
          );
    return events.pipe(
      tap<HttpEvent<unknown>>({ next: note, error: note }),
      // Some servers respond to any path with a page.
      concatMap((event) => (isPage(event) ? orElse(of(event)) : of(event))),
      catchError((error) => orElse(throwError(() => error))),
    );
  };
}

function respond(load: Load, url: string): Events {
  return defer(() => load(url)).pipe(map((body) => new HttpResponse({ body, url })));
}

function isPage(event: HttpEvent<unknown>): boolean {
  return event instanceof HttpResponse && /html|json/.test(event.headers.get('content-type')!);
}
