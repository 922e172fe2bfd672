import { Observable, Observer, Subscriber, Subscription } from 'rxjs';

/**
 * Subscribes `observer` to `source` for as long as `owner` is open. Unlike a plain `subscribe`, it
 * lets go the moment `owner` closes, even while the source is still being subscribed to: a request
 * cancelled from inside a subscriber must not go on to be sent.
 */
export function link<T>(
  source: Observable<T>,
  owner: Subscription,
  observer?: Partial<Observer<T>>,
): void {
  new Observable<T>((inner) => {
    owner.add(inner);
    if (!inner.closed) source.subscribe(inner);
  }).subscribe(observer);
}

/** Passes `source` on to `to`, but for what `handlers` take over, for as long as `owner` is open. */
export function relay<T>(
  source: Observable<T>,
  to: Subscriber<T>,
  handlers: Partial<Observer<T>> = {},
  owner: Subscription = to,
): void {
  const {
    next = (value: T): void => to.next(value),
    error = (thrown: unknown): void => to.error(thrown),
    complete = (): void => to.complete(),
  } = handlers;
  link(source, owner, { next, error, complete });
}
