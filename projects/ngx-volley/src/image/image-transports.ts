import { HttpErrorResponse, HttpEvent, HttpResponse, HttpResponseBase } from '@angular/common/http';
import { Observable, catchError, concatMap, defer, map, of, tap, throwError } from 'rxjs';
import { NetworkError } from '../api/errors';
import { QUEUED, VOLLEY_ATTEMPT } from '../api/http-context';
import { AttemptContext } from '../core/attempt-context';
import { isOffline } from '../core/failure';
import { Transport } from '../core/transport';
import { Addresses } from '../http/address';

type Load = (url: string) => Observable<HTMLImageElement>;
type Events = Observable<HttpEvent<unknown>>;

/** What a plain `<img>` sends. Every browser that Angular supports reads these formats. */
const ACCEPT = 'image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8';

/** A way to the network that needs no CORS and passes no interceptor. Its body is an element. */
export function elementTransport(load: Load): Transport {
  return {
    // Not a string, so the disk is not asked: it cannot hold an element.
    id: elementTransport,
    backend: { hidesSize: true },
    send: ({ urlWithParams: url, context }) =>
      respond(load, url).pipe(
        catchError(() => {
          // An element tells no status, so a 404 looks like a lost connection. The first failure
          // is retried as one. A second, while online, is final: the engine passes our own error on.
          const attempts = context.get(VOLLEY_ATTEMPT) + 1;
          const message = 'An image is missing, broken or out of reach: <img> tells no status';
          throw attempts > 1 && !isOffline()
            ? new NetworkError({ url, attempts, message })
            : new HttpErrorResponse({ url });
        }),
      ),
  };
}

/**
 * HttpClient, asking for an image. With a `fallback`, a failure that did not come from the URL
 * itself is tried through an element: a redirect may lack CORS headers, and an interceptor may have
 * sent the request elsewhere. If that fails too, the first failure stands.
 */
export function fileTransport(
  http: Transport,
  addresses: Addresses,
  fallback?: Load,
  /** Called when the element has loaded an image that an interceptor had sent elsewhere. */
  onMisdirected?: () => void,
): Transport {
  const send: Transport['send'] = (request) => {
    // Set only now, since a request's headers are part of its key, and so of the stored format.
    const events = http.send(
      request.headers.has('Accept') ? request : request.clone({ setHeaders: { Accept: ACCEPT } }),
    );
    if (!fallback) return events;
    const url = request.urlWithParams;
    let isDirect = false;
    const note = (event: unknown): void => {
      if (!(event instanceof HttpResponseBase) || !event.status) return;
      isDirect = addresses.resolve(event.url ?? url).url === addresses.resolve(url).url;
    };
    const noteFallback = (): void => {
      const sent = (request.context.get(QUEUED) as AttemptContext).request;
      if (addresses.resolve(sent.url).url !== addresses.resolve(request.url).url) onMisdirected?.();
    };
    const orElse = (first: Events): Events =>
      isDirect
        ? first
        : respond(fallback, url).pipe(
            tap(noteFallback),
            catchError(() => first),
          );
    return events.pipe(
      tap<HttpEvent<unknown>>({ next: note, error: note }),
      // Some servers respond to any path with a page.
      concatMap((event) => (isPage(event) ? orElse(of(event)) : of(event))),
      catchError((error) => orElse(throwError(() => error))),
    );
  };
  return { ...http, send };
}

function respond(load: Load, url: string): Events {
  return defer(() => load(url)).pipe(map((body) => new HttpResponse({ body, url })));
}

function isPage(event: HttpEvent<unknown>): boolean {
  return event instanceof HttpResponse && /html|json/.test(event.headers.get('content-type')!);
}
