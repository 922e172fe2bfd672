import {
  HttpEvent,
  HttpEventType,
  HttpHeaders,
  HttpResponse,
  HttpResponseBase,
} from '@angular/common/http';
import { Observable, catchError, concatMap, map, of, takeWhile, tap, throwError } from 'rxjs';
import { isTransient } from '../core/failure';
import { Events } from '../core/trace';

/** The type of motion JPEG. */
const STREAM = /^multipart\/x-mixed-replace/i;

/**
 * Tries `fallback`, a load through an element, where HttpClient cannot get what a plain `<img>` would:
 * a redirect lacks CORS headers, an interceptor has sent the request astray, or the response is a camera's
 * endless stream. An error from the image's own URL is final. If the fallback fails too, HttpClient's error stands.
 *
 * An outage looks like a refusal by CORS, and may end before the element asks. So a request with a token,
 * which the element lacks, is sent once more by `repeat`. The element's image counts only if that fails too.
 */
export function orThroughElement(
  events: Events,
  isOwnUrl: (url: string | null) => boolean,
  fallback?: Observable<HTMLImageElement>,
  repeat?: Events,
): Events {
  let isDirect = false;
  const note = (event: unknown): void => {
    if (event instanceof HttpResponseBase && event.status) isDirect = isOwnUrl(event.url);
  };
  const orElse = (first: Events, headers?: HttpHeaders): Events =>
    fallback?.pipe(
      map((body) => new HttpResponse({ body, headers })),
      catchError(() => first),
    ) ?? first;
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
      if (isDirect || !fallback) throw error;
      const failure = throwError(() => error);
      if (!repeat || !isTransient(error)) return orElse(failure);
      return fallback.pipe(
        catchError(() => failure),
        concatMap((element) => orThroughElement(repeat, isOwnUrl, of(element))),
      );
    }),
  );
}

function hasType(event: HttpEvent<unknown>, type: RegExp): boolean {
  return event instanceof HttpResponseBase && type.test(event.headers.get('content-type') ?? '');
}

function bodiless(event: HttpEvent<unknown>): HttpResponse<null> {
  return new HttpResponse({ ...(event as object), body: null });
}
