import { HttpErrorResponse, HttpHandlerFn, HttpResponse } from '@angular/common/http';
import { Observable, Subject, Subscription, catchError, defer, map, tap } from 'rxjs';
import { NetworkError } from '../api/errors';
import { VOLLEY_ATTEMPT } from '../api/http-context';
import { isOffline } from '../core/failure';
import { preload } from './preload';

interface Version {
  /** How often the URL has been invalidated. */
  readonly count: number;
  readonly isInvalidated: () => boolean;
}

/** The loads through elements that are under way. The page's elements can paint them as they arrive. */
export class ElementLoads {
  /** The `src` that is loading, by the URL that was asked for. */
  readonly #running = new Map<string, string>();
  readonly #changes = new Subject<string>();
  /** For the URLs whose image may be one user's own. */
  readonly #versions = new Map<string, Version>();

  /** `isInvalidated` is given for an image that must follow the cache's changes and the partition's. */
  load(
    url: string,
    shownBy?: HTMLImageElement,
    isInvalidated?: () => boolean,
  ): Observable<HTMLImageElement> {
    const giveUp = (): void => {
      if (this.#running.delete(url)) this.#changes.next(url);
    };
    return defer(() => {
      const src = isInvalidated ? this.versionOf(url, isInvalidated) : url;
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

  /** Makes the next loads of `url` use another `src`, for which the browser's cache has no copy. */
  skipBrowserCopy(url: string): void {
    if (!this.#versions.get(url)?.count) this.versionOf(url, () => true);
  }

  /** A page shows the same image for a `src` for as long as it lives, so a new image needs a new `src`. */
  versionOf(url: string, isInvalidated: () => boolean): string {
    const last = this.#versions.get(url);
    const count = (last?.count ?? 0) + (last?.isInvalidated() ? 1 : 0);
    this.#versions.set(url, { count, isInvalidated });
    if (!count) return url;
    const separator = url.includes('?') ? '&' : '?';
    return url.replace(/#|$/, (fragmentStart) => `${separator}ngx-volley=${count}${fragmentStart}`);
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
