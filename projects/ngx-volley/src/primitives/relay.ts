import { Observable, Observer, Subscriber, Subscription } from 'rxjs';

type Handlers<T> = Partial<Observer<T>>;

/**
 * Subscribes `observer` to `source` for as long as `owner` is open. Unlike a plain `subscribe`, it
 * unsubscribes the moment `owner` closes, even while the source is still being subscribed to: a request
 * cancelled from inside a subscriber must not go on to be sent.
 */
export function link<T>(source: Observable<T>, owner: Subscription, observer: Handlers<T>): void {
  new Observable<T>((inner) => {
    owner.add(inner);
    if (!inner.closed) source.subscribe(inner);
  }).subscribe(observer);
}

/** Forwards `source` to `to` while `owner` is open. `handlers` replace the forwarding of its end. */
export function relay<T>(
  source: Observable<T>,
  to: Subscriber<T>,
  handlers: Omit<Handlers<T>, 'next'> = {},
  owner: Subscription = to,
): void {
  link(source, owner, {
    next: (value) => to.next(value),
    error: handlers.error ?? ((thrown) => to.error(thrown)),
    complete: handlers.complete ?? (() => to.complete()),
  });
}

/** As RxJS's `of`, whose checks of its arguments are measurable on the path of every request. */
export function just<T>(value: T): Observable<T> {
  return new Observable((subscriber) => {
    subscriber.next(value);
    subscriber.complete();
  });
}
