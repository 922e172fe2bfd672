import { HttpRequest } from '@angular/common/http';

type OnClone = (clone: HttpRequest<unknown>) => HttpRequest<unknown>;

/**
 * A request that reports each of its clones, and so shows the queue what the app's interceptors
 * make of it. Angular has no other way to see what reaches the backend.
 */
export class TrackedRequest extends HttpRequest<unknown> {
  readonly #onClone: OnClone;

  /** `onClone` may return another request to take the clone's place. */
  constructor({ method, url, body }: HttpRequest<unknown>, init: object, onClone: OnClone) {
    super(method, url, body, init);
    this.#onClone = onClone;
  }

  override clone<T>(update: object = {}): HttpRequest<T> {
    const clone = this.#onClone(super.clone(update));
    return new TrackedRequest(clone, clone, this.#onClone) as HttpRequest<T>;
  }
}
