import { Signal, assertInInjectionContext, computed, untracked } from '@angular/core';
import { checkAmount, checkOptional, checkType } from '../primitives/check';
import { followRequest } from './follow-request';
import { SELECTOR } from './optimistic-update';
import { VolleyPagesOptions, VolleyPagesRef } from './pages-types';
import { edgeOf, readPages } from './read-pages';
import { Direction, errorOf, isBusy, ownParts, statusOf } from './resource-state';
import { RequestFunction, VolleyResourceOptions } from './resource-types';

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
  request: RequestFunction,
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
  const { loader, shown, stale, selector } = followRequest<T>(
    request,
    options as VolleyResourceOptions<T>,
    readPages(options),
    (values) => values,
  );
  const pages = computed(() => shown().values, {
    equal: (a, b) => a.length === b.length && a.every((page, index) => page === b[index]),
  });
  const has = (direction: Direction): Signal<boolean> =>
    computed(() => !!edgeOf(shown().parts, direction)?.[direction]);
  const error = computed(() => errorOf(shown()));

  const addPage = (direction: Direction): void =>
    untracked(() => {
      const hasPage = edgeOf(ownParts(shown()), direction)?.[direction];
      if (hasPage) loader().dispatch({ type: 'add', direction });
      // The first page has failed.
      else if (statusOf(shown()) === 'error') loader().reload();
    });
  const reload = ({ pages: count }: { pages?: number } = {}): void => {
    checkAmount('pages', count, 1);
    untracked(() => loader().reload(count));
  };
  const list: VolleyPagesRef<T> = {
    pages,
    hasMore: has('next'),
    hasPrevious: has('previous'),
    isLoading: computed(() => isBusy(shown())),
    isLoadingMore: computed(() => shown().toAdd.length > 0),
    error,
    loadMoreError: computed(() => (!pages().length || shown().isAddFailure ? error() : undefined)),
    stale,
    loadMore: () => addPage('next'),
    loadPrevious: () => addPage('previous'),
    reload,
  };
  return Object.assign(list, { [SELECTOR]: selector });
}
