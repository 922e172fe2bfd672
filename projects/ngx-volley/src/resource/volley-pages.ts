import { Signal, assertInInjectionContext, computed, untracked } from '@angular/core';
import { checkAmount, checkOptional, checkType } from '../primitives/check';
import { followRequest } from './follow-request';
import { Direction, ListLoader, Page, edgeOf } from './list-loader';
import { SELECTOR } from './optimistic-update';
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
  checkOptional('previous', options.previous, 'function');
  checkOptional('restore', options.restore, 'boolean');
  checkAmount('maxPages', options.maxPages, 1);
  if (ngDevMode && !options.injector) {
    assertInInjectionContext(volleyPages);
  }
  const { ref, current, shown, stale, selector } = followRequest<T, ListLoader<T>>(
    request,
    options as VolleyResourceOptions<T>,
    (owner, previous) => new ListLoader(owner, options, previous),
    () => pages(),
  );
  const pages: Signal<readonly T[]> = computed(() => shown().values, {
    equal: (a, b) => a.length === b.length && a.every((page, index) => page === b[index]),
  });
  const has = (direction: Direction): Signal<boolean> =>
    computed(() => !!edgeOf(shown().parts as readonly Page<T>[], direction)?.[direction]);
  const hasMore = has('next');
  const hasPrevious = has('previous');
  const isLoading = computed(() => ref.isLoading() || !!shown().loading);
  const error = computed(() => shown().error ?? ref.error());

  const addPage = (direction: Direction, exists: Signal<boolean>): void =>
    untracked(() => {
      if (shown().isPrevious && pages().length) return;
      if (exists()) current()?.addPage(direction);
      // The first page has failed.
      else if (!pages().length && !isLoading()) current()?.reload();
    });
  const reload = ({ pages: count }: { pages?: number } = {}): void => {
    checkAmount('pages', count, 1);
    untracked(() => (count ? current()?.restart(count) : current()?.reload()));
  };
  const list: VolleyPagesRef<T> = {
    pages,
    hasMore,
    hasPrevious,
    isLoading,
    isLoadingMore: computed(() => shown().loading === 'more'),
    error,
    loadMoreError: computed(() =>
      !pages().length || current()?.hasFailedToAdd() ? error() : undefined,
    ),
    stale,
    loadMore: () => addPage('next', hasMore),
    loadPrevious: () => addPage('previous', hasPrevious),
    reload,
  };
  return Object.assign(list, { [SELECTOR]: selector });
}
