import { HttpErrorResponse } from '@angular/common/http';
import { assertInInjectionContext, computed, untracked } from '@angular/core';
import { map } from 'rxjs';
import { checkType } from '../primitives/check';
import { Followed, followRequest } from './follow-request';
import { SELECTOR } from './optimistic-update';
import { ReadMode } from './query';
import { Read } from './resource-loader';
import { errorOf, ownParts, statusOf } from './resource-state';
import {
  RequestFunction,
  VolleyResourceFn,
  VolleyResourceOptions,
  VolleyResourceRef,
  VolleyResourceRequest,
} from './resource-types';

/**
 * `httpResource` through the queue. It shows a stale value while it refreshes, keeps it when the
 * refresh fails, and follows the cache: an invalidation reloads it, and a `cache.put` shows at once.
 *
 * @example
 * readonly photo = volleyResource<Photo>(() => `/api/photos/${this.id()}`, { softTtl: 10_000 });
 */
export const volleyResource: VolleyResourceFn & {
  readonly text: VolleyResourceFn<string, string>;
  readonly blob: VolleyResourceFn<Blob, Blob>;
  readonly arrayBuffer: VolleyResourceFn<ArrayBuffer, ArrayBuffer>;
} = /* @__PURE__ */ (() =>
  Object.assign(reading('json'), {
    text: reading('text'),
    blob: reading('blob'),
    arrayBuffer: reading('arraybuffer'),
  }))();

function reading(responseType: VolleyResourceRequest['responseType']): VolleyResourceFn {
  return (request: RequestFunction, options?: object) =>
    create<never>(request, { responseType, ...options } as object);
}

function create<T>(
  request: RequestFunction,
  options: VolleyResourceOptions<T>,
): VolleyResourceRef<T> {
  checkType('the request of volleyResource', request, 'function');
  if (ngDevMode && !options.injector) {
    assertInInjectionContext(volleyResource);
  }
  const read: Read<T> = ({ reason }, [last], query) =>
    query
      .read(reason as ReadMode, last)
      .pipe(map(({ part, ...rest }) => ({ parts: part ? [part] : [], ...rest })));
  return toRef(
    followRequest(request, options, read, ([value]) => value),
    options,
  );
}

/** Angular's own `ResourceRef` cannot be used: its value comes a microtask late, and an error wipes it. */
function toRef<T>(
  { loader, shown, stale, isDestroyed, selector, destroy }: Followed<T>,
  { defaultValue, equal = Object.is, debugName }: VolleyResourceOptions<T>,
): VolleyResourceRef<T> {
  const status = computed(() => statusOf(shown()));
  const error = computed(() => (shown().parts.length ? undefined : errorOf(shown())));
  const value = computed(
    () => {
      if (status() === 'error') throw new Error(error()!.message, { cause: error() });
      const { values } = shown();
      return values.length ? values[0] : defaultValue;
    },
    { equal: (a, b) => (a === undefined || b === undefined ? a === b : equal(a, b)), debugName },
  );
  const hasValue = computed(() => status() !== 'error' && value() !== undefined);
  const response = computed(() => {
    const failure = error();
    return failure instanceof HttpErrorResponse ? failure : ownParts(shown())[0]?.response;
  });
  const set = (next: T): void =>
    untracked(() => {
      if (!isDestroyed()) loader().set(next);
    });
  const update = (updater: (last?: T) => T): void => set(updater(untracked(value)));
  const ref = {
    value: Object.assign(value, { set, update, asReadonly: () => computed(value) }),
    status,
    error,
    isLoading: computed(() => status() === 'loading' || status() === 'reloading'),
    snapshot: computed(() =>
      status() === 'error'
        ? { status: status(), error: error() }
        : { status: status(), value: value() },
    ),
    stale,
    refreshError: computed(() => (shown().parts.length ? shown().error : undefined)),
    headers: computed(() => response()?.headers),
    statusCode: computed(() => response()?.status),
    progress: computed(() => loader().scope.progress()),
    hasValue: () => hasValue(),
    set,
    update,
    asReadonly: (): unknown => ref,
    reload: () => untracked(() => loader().reload()),
    destroy,
    [SELECTOR]: selector,
  };
  return ref as unknown as VolleyResourceRef<T>;
}
