import {
  HttpEvent,
  HttpEventType,
  HttpHeaders,
  HttpResponse,
  HttpResponseBase,
} from '@angular/common/http';
import {
  Observable,
  catchError,
  concatMap,
  finalize,
  from,
  map,
  of,
  takeWhile,
  tap,
  throwError,
} from 'rxjs';
import { isTransientStatus } from '../core/attempt-outcome';
import { isTransient } from '../core/failure';
import { Events } from '../core/trace';
import { Addresses, bareUrl } from '../http/address';
import { LruMap } from '../primitives/lru-map';
import { isSigned, withoutVersion } from './url-version';

/** The type of motion JPEG. */
const STREAM = /^multipart\/x-mixed-replace/i;

/** What the interceptors have made of the request for an image. */
interface Route {
  /** The image's own URL, which an element loads. */
  readonly url: string;
  readonly sentTo: string;
  /** The request has a header or a URL that the element's lacks. */
  readonly mayHaveToken: boolean;
}

/**
 * Tries a load through an element where HttpClient cannot get what a plain `<img>` would:
 * a redirect lacks CORS headers, an interceptor has sent the request astray, or the response is a camera's
 * endless stream. An error from the image's own URL is final. If the fallback fails too, HttpClient's error stands.
 *
 * An outage looks like a refusal by CORS, and may end before the element asks. So a request with a token,
 * which the element lacks, is sent once more. If that fails too, the element's image counts unless it is a guest's.
 */
export class ElementFallback {
  /** The top folders whose images an interceptor sends to the wrong place, such as an API. */
  readonly #misdirected = new LruMap<string, true>();
  /** The page keeps the image for a `src`, also when the browser's cache no longer has it to tell by. */
  readonly #guestSources = new LruMap<string, true>();

  constructor(private readonly addresses: Addresses) {}

  /** Whether an image in the same top folder has had to fall back from another path. */
  isMisdirected(url: string): boolean {
    return this.#misdirected.size > 0 && !!this.#misdirected.get(this.#folderOf(url));
  }

  /** Emits `events`, or else a response whose body is the element that `load` emits. */
  cover(
    events: Events,
    route: Route,
    load?: Observable<HTMLImageElement>,
    repeats = route.mayHaveToken,
  ): Events {
    let isDirect = false;
    const note = (event: unknown): void => {
      if (event instanceof HttpResponseBase && event.status)
        isDirect = this.#isFrom(route.url, event);
    };
    const orElse = (first: Events, headers?: HttpHeaders): Events =>
      load?.pipe(
        // Another query may be a token, which the folder's other images must not go without.
        tap(() => keepsPath(route) || this.#misdirected.set(this.#folderOf(route.url), true)),
        map((body) => new HttpResponse({ body, headers })),
        catchError(() => first),
      ) ?? first;
    // The test comes first, as the repeat may take the element's image out of the browser's cache.
    const repeat = (element: HTMLImageElement): Events =>
      this.#isGuests(element, route).pipe(
        concatMap((isGuests) =>
          this.cover(events, route, isGuests ? undefined : of(element), false),
        ),
      );
    return events.pipe(
      tap<HttpEvent<unknown>>({ next: note, error: note }),
      takeWhile((event) => !hasType(event, STREAM), true),
      concatMap((event) => {
        // Memory must not keep a stream, which would flow on unseen.
        if (hasType(event, STREAM))
          return orElse(of(bodiless(event)), new HttpHeaders('Cache-Control: no-store'));
        // Some servers respond to any path with a page.
        const isPage = event.type === HttpEventType.Response && hasType(event, /html|json/);
        return isPage && !isDirect ? orElse(of(event)) : of(event);
      }),
      catchError((error) => {
        if (isDirect || !load) throw error;
        const failure = throwError(() => error);
        if (!repeats || !isTransient(error)) return orElse(failure);
        return load.pipe(
          catchError(() => failure),
          concatMap(repeat),
        );
      }),
    );
  }

  /** An addition to the query may be refused, but only a broken signature is taken for a bad token. */
  #isFrom(url: string, { url: from, status }: HttpResponseBase): boolean {
    const source = this.addresses.resolve(withoutVersion(from ?? url)).url;
    const ignoresQuery = status === 401 ? !isSigned(url) : isTransientStatus(status);
    return ignoresQuery ? bareUrl(source) === bareUrl(url) : source === url;
  }

  /**
   * Emits whether the element's image is only what a guest gets. It is if it comes from the page's origin
   * alone, where CORS is no reason for HttpClient's failure. Another origin may refuse just the token.
   */
  #isGuests({ src, referrerPolicy }: HTMLImageElement, route: Route): Observable<boolean> {
    const { addresses } = this;
    // An asset that an interceptor has sent astray is the same for everyone.
    if (!keepsPath(route) || addresses.resolve(src).origin !== addresses.pageOrigin)
      return of(false);
    if (this.#guestSources.get(src)) return of(true);
    const abort = new AbortController();
    const response = fetch(src, {
      mode: 'same-origin',
      cache: 'force-cache',
      referrerPolicy: referrerPolicy as ReferrerPolicy,
      signal: abort.signal,
    });
    return from(response.then(needsNoElement, () => false)).pipe(
      tap((isGuests) => isGuests && this.#guestSources.set(src, true)),
      finalize(() => abort.abort()),
    );
  }

  /** The origin and the first folder of the path. */
  #folderOf(url: string): string {
    const folders = bareUrl(this.addresses.resolve(url).url).split('/').slice(0, -1);
    return folders.slice(0, 4).join('/');
  }
}

function keepsPath({ url, sentTo }: Route): boolean {
  return bareUrl(sentTo) === bareUrl(url);
}

function needsNoElement({ ok, headers }: Response): boolean {
  return ok && !STREAM.test(headers.get('content-type') ?? '');
}

function hasType(event: HttpEvent<unknown>, type: RegExp): boolean {
  return event instanceof HttpResponseBase && type.test(event.headers.get('content-type') ?? '');
}

function bodiless(event: HttpEvent<unknown>): HttpResponse<null> {
  return new HttpResponse({ ...(event as object), body: null });
}
