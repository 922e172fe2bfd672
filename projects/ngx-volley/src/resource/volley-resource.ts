import { HttpErrorResponse } from '@angular/common/http';
import { Signal, assertInInjectionContext, computed, untracked } from '@angular/core';
import { checkType } from '../primitives/check';
import { followRequest } from './follow-request';
import { SELECTOR } from './optimistic-update';
import { ResourceLoader } from './resource-loader';
import { VolleyResourceOptions, VolleyResourceRef, VolleyResourceRequest } from './resource-types';

/* eslint-disable @typescript-eslint/no-explicit-any -- A parser may say what body it expects. */

/** As the other overload, with a `defaultValue`: the value is never `undefined`. */
export function volleyResource<T = unknown>(
  request: () => string | VolleyResourceRequest | undefined,
  options: VolleyResourceOptions<T, any> & { defaultValue: NoInfer<T> },
): VolleyResourceRef<T>;
/**
 * `httpResource` through the queue. It shows a stale value while it refreshes, keeps it when the
 * refresh fails, and follows the cache: an invalidation reloads it, and a `cache.put` shows at once.
 *
 * @example
 * readonly photo = volleyResource<Photo>(() => `/api/photos/${this.id()}`, { softTtl: 10_000 });
 */
export function volleyResource<T = unknown>(
  request: () => string | VolleyResourceRequest | undefined,
  options?: VolleyResourceOptions<T, any>,
): VolleyResourceRef<T | undefined>;
export function volleyResource<T>(
  request: () => string | VolleyResourceRequest | undefined,
  options: VolleyResourceOptions<T> = {},
): VolleyResourceRef<T | undefined> {
  checkType('the request of volleyResource', request, 'function');
  if (ngDevMode && !options.injector) {
    assertInInjectionContext(volleyResource);
  }
  const { ref, current, shown, stale, selector } = followRequest<T, ResourceLoader<T>>(
    request,
    options,
    (owner, previous) => new ResourceLoader(owner, previous),
    (): T | undefined => (ref.error() ? undefined : value()),
  );
  const { value: angularValue, status: angularStatus } = ref;
  const angularSet = ref.set.bind(ref);
  const { equal = Object.is } = options;

  // Angular's own value has no room for the last request's, and in Angular 21 is a microtask late.
  const value: Signal<T | undefined> = computed(
    () => (shown().values.length ? shown().values[0] : angularValue()),
    { equal: (a, b) => (a === undefined || b === undefined ? a === b : equal(a, b)) },
  );
  const set = (next: T): void =>
    untracked(() => {
      // In this order, since a change to the stream would put Angular back into a reload just begun.
      current()?.set(next);
      angularSet(next);
    });
  const response = computed(() => {
    const { parts, error, isPrevious } = shown();
    if (parts.length) return isPrevious ? undefined : parts[0].response;
    return error instanceof HttpErrorResponse ? error : undefined;
  });
  Object.assign(ref, { [SELECTOR]: selector });
  return Object.assign(ref, {
    value: Object.assign(value, {
      set,
      update: angularValue.update,
      asReadonly: angularValue.asReadonly,
    }),
    status: computed(() => {
      const hasArrived = angularStatus() === 'loading' && response() && shown().parts.length;
      return hasArrived ? 'resolved' : angularStatus();
    }),
    stale,
    refreshError: computed(() => (shown().parts.length ? shown().error : undefined)),
    headers: computed(() => response()?.headers),
    statusCode: computed(() => response()?.status),
    progress: computed(() => current()?.progress()),
    set,
    reload: () => untracked(() => !!current()?.reload()),
  }) as VolleyResourceRef<T | undefined>;
}
