import { untracked } from '@angular/core';
import { NamedEntries } from '../api/cache-selector';
import { OptimisticContext, OptimisticUpdate } from '../api/options';
import { check, checkType } from '../primitives/check';
import { VolleyPagesRef } from './pages-types';
import { VolleyResourceRef } from './resource-types';

/** How a resource or a list names its own entries. It is a symbol so that it stays out of the API. */
export const SELECTOR = /* @__PURE__ */ Symbol();

/** As the other overload, for each page of a list. */
export function optimisticUpdate<T>(
  list: VolleyPagesRef<T>,
  update: (page: NoInfer<T>, context: OptimisticContext) => NoInfer<T>,
): OptimisticUpdate;
/**
 * An entry of a write's `optimistic` option, for the request that a resource has now.
 *
 * @example
 * queue.put(url, null, { optimistic: [optimisticUpdate(this.photo, (photo) => ({ ...photo, liked: true }))] });
 */
export function optimisticUpdate<T>(
  resource: VolleyResourceRef<T>,
  update: (value: NoInfer<Exclude<T, undefined>>, context: OptimisticContext) => NoInfer<T>,
): OptimisticUpdate;
export function optimisticUpdate(
  target: object,
  update: OptimisticUpdate['update'],
): OptimisticUpdate {
  const selector = (target as { [SELECTOR]?: () => NamedEntries } | undefined)?.[SELECTOR];
  const expected = ngDevMode && 'the result of volleyResource or volleyPages';
  check(selector, 'the first argument of optimisticUpdate', target, expected);
  checkType('update', update, 'function');
  return { which: untracked(selector), update };
}
