import { Signal, assertInInjectionContext, computed, untracked } from '@angular/core';
import { checkType } from '../primitives/check';
import { followRequest } from './follow-request';
import { ListLoader, Page } from './list-loader';
import { VolleyPagesOptions, VolleyPagesRef } from './pages-types';
import { VolleyResourceOptions, VolleyResourceRequest } from './resource-types';

/**
 * A list that is loaded page by page, and follows the cache as a `volleyResource` does. It starts
 * again from the first page when `request` changes.
 *
 * @example
 * readonly feed = volleyPages<Feed>(() => '/api/feed', {
 *   next: ({ cursor }) => (cursor ? { url: '/api/feed', params: { cursor } } : undefined),
 * });
 */
export function volleyPages<T = unknown>(
  request: () => string | VolleyResourceRequest | undefined,
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- A parser may say what body it expects.
  options: VolleyPagesOptions<T, any>,
): VolleyPagesRef<T> {
  checkType('the request of volleyPages', request, 'function');
  checkType('next', options?.next, 'function');
  if (ngDevMode && !options.injector) {
    assertInInjectionContext(volleyPages);
  }
  const { ref, current, shown, stale } = followRequest<T, ListLoader<T>>(
    request,
    options as VolleyResourceOptions<T>,
    (owner, previous) => new ListLoader(owner, options, previous),
    () => pages(),
  );
  const pages: Signal<readonly T[]> = computed(() => shown().values, {
    equal: (a, b) => a.length === b.length && a.every((page, index) => page === b[index]),
  });
  const hasMore = computed(() => !!(shown().parts.at(-1) as Page<T> | undefined)?.next);
  const isLoading = computed(() => ref.isLoading() || !!shown().isRunning);
  return {
    pages,
    hasMore,
    isLoading,
    error: computed(() => shown().error ?? ref.error()),
    stale,
    loadMore: () =>
      untracked(() => {
        if (isLoading()) return;
        if (hasMore()) current()?.loadMore();
        else if (!pages().length) current()?.reload();
      }),
    reload: () => untracked(() => void current()?.reload()),
  };
}
