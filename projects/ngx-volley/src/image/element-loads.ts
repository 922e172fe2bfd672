import { Observable, Subject, Subscription, defer, tap } from 'rxjs';
import { Like, preload } from './decode';

/** The loads through elements that are under way. The page's elements can paint them as they arrive. */
export class ElementLoads {
  /** The `src` that is loading, by the URL that was asked for. */
  readonly #running = new Map<string, string>();
  readonly #changes = new Subject<string>();
  /** Of the URLs that may be a user's own: how often each was invalidated, and whether it is again. */
  readonly #versions = new Map<string, [count: number, isInvalidated: () => boolean]>();

  /** `isInvalidated` is given for an image that must follow the cache's changes and the partition's. */
  load(url: string, like?: Like, isInvalidated?: () => boolean): Observable<HTMLImageElement> {
    const src = isInvalidated ? this.versionOf(url, isInvalidated) : url;
    const running = this.#running;
    const change = (isRunning: boolean) => (): void => {
      if (isRunning) running.set(url, src);
      else running.delete(url);
      this.#changes.next(url);
    };
    return preload(src, like).pipe(
      tap({
        subscribe: change(true),
        next: () => running.delete(url),
        error: change(false),
        unsubscribe: () => running.has(url) && change(false)(),
      }),
    );
  }

  /** As `load`, at each subscription. It may be kept for long, so it holds no element. */
  later(
    url: string,
    { crossOrigin, referrerPolicy }: Like,
    isInvalidated: () => boolean,
  ): Observable<HTMLImageElement> {
    return defer(() => this.load(url, { crossOrigin, referrerPolicy }, isInvalidated));
  }

  /** Tells the `src` of each load of `url` as it starts, and `undefined` if it fails or is aborted. */
  watch(url: string, notify: (src: string | undefined) => void): Subscription {
    const running = this.#running;
    if (running.has(url)) notify(running.get(url));
    return this.#changes.subscribe((changed) => changed === url && notify(running.get(url)));
  }

  /** A page shows the same image for a `src` for as long as it lives, so a new image needs a new one. */
  versionOf(url: string, isInvalidated: () => boolean): string {
    const [last = 0, wasInvalidated] = this.#versions.get(url) ?? [];
    const count = last + +!!wasInvalidated?.();
    this.#versions.set(url, [count, isInvalidated]);
    return count
      ? url.replace(/#|$/, `${url.includes('?') ? '&' : '?'}ngx-volley=${count}$&`)
      : url;
  }
}
