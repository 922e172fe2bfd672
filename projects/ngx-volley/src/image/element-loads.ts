import { Observable, Subject, Subscription, defer, tap } from 'rxjs';
import { RequestAttributes, preload } from './decode';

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
    attributes?: RequestAttributes,
    isInvalidated?: () => boolean,
  ): Observable<HTMLImageElement> {
    const src = isInvalidated ? this.versionOf(url, isInvalidated) : url;
    const start = (): void => {
      this.#running.set(url, src);
      this.#changes.next(url);
    };
    const giveUp = (): void => {
      if (this.#running.delete(url)) this.#changes.next(url);
    };
    return preload(src, attributes).pipe(
      tap({
        subscribe: start,
        next: () => this.#running.delete(url),
        error: giveUp,
        unsubscribe: giveUp,
      }),
    );
  }

  /** As `load`, at each subscription. It may be kept for long, so it holds no element. */
  later(
    url: string,
    { crossOrigin, referrerPolicy }: RequestAttributes,
    isInvalidated: () => boolean,
  ): Observable<HTMLImageElement> {
    return defer(() => this.load(url, { crossOrigin, referrerPolicy }, isInvalidated));
  }

  /** Tells the `src` of each load of `url` as it starts, and `undefined` if it fails or is aborted. */
  watch(url: string, notify: (src: string | undefined) => void): Subscription {
    const running = this.#running;
    if (running.has(url)) notify(running.get(url));
    return this.#changes.subscribe((changed) => {
      if (changed === url) notify(running.get(url));
    });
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
