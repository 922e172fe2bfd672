import { HttpErrorResponse, HttpHandlerFn, HttpResponse } from '@angular/common/http';
import { Observable, Subject, Subscription, catchError, defer, map, tap } from 'rxjs';
import { NetworkError } from '../api/errors';
import { VOLLEY_ATTEMPT } from '../api/http-context';
import { isOffline } from '../core/failure';
import { preload } from './preload';
import { withNewVersion } from './url-version';

interface Version {
  readonly src: string;
  readonly isInvalidated: () => boolean;
}

/** The loads through elements that are under way. The page's elements can paint them as they arrive. */
export class ElementLoads {
  /** The `src` that is loading, by the URL that was asked for. */
  readonly #running = new Map<string, string>();
  readonly #changes = new Subject<string>();
  /** For the URLs whose image may be one user's own. */
  readonly #versions = new Map<string, Version>();

  /** Loads `url` by the `src` that `toSrc` then gives, for the elements that `watch` it too. */
  load(
    url: string,
    shownBy: HTMLImageElement | undefined,
    toSrc: () => string,
  ): Observable<HTMLImageElement> {
    const giveUp = (): void => {
      if (this.#running.delete(url)) this.#changes.next(url);
    };
    return defer(() => {
      const src = toSrc();
      this.#running.set(url, src);
      this.#changes.next(url);
      return preload(src, shownBy);
    }).pipe(tap({ next: () => this.#running.delete(url), error: giveUp, unsubscribe: giveUp }));
  }

  /** Tells the `src` of each load of `url` as it starts, and `undefined` if it fails or is aborted. */
  watch(url: string, notify: (src: string | undefined) => void): Subscription {
    const running = this.#running;
    if (running.has(url)) notify(running.get(url));
    return this.#changes.subscribe((changed) => {
      if (changed === url) notify(running.get(url));
    });
  }

  /**
   * The `src` for an image that must follow the cache's changes and the user's. A page shows the same
   * image for a `src` for as long as it lives, so a new image needs a new `src`.
   */
  versionOf(url: string, isInvalidated: () => boolean, isOthersCopy?: boolean): string {
    const last = this.#versions.get(url);
    const src = isOthersCopy || last?.isInvalidated() ? withNewVersion(url) : (last?.src ?? url);
    this.#versions.set(url, { src, isInvalidated });
    return src;
  }
}

/** An element's load in the shape of a backend. The response's body is the element. */
export function asBackend(load: Observable<HTMLImageElement>): HttpHandlerFn {
  return ({ urlWithParams: url, context }) =>
    load.pipe(
      map((body) => new HttpResponse({ body, url })),
      catchError(() => {
        // An element tells no status, so a 404 looks like a lost connection, and is retried as such.
        // A second failure while online is final, as the engine retries no `VolleyError`.
        const attempts = (context.has(VOLLEY_ATTEMPT) ? context.get(VOLLEY_ATTEMPT) : 0) + 1;
        const message = 'An image is missing, broken or out of reach: <img> tells no status';
        throw attempts > 1 && !isOffline()
          ? new NetworkError({ url, attempts, message })
          : new HttpErrorResponse({ url });
      }),
    );
}
