import { Signal } from '@angular/core';
import { VolleyResourceOptions, VolleyResourceRequest } from './resource-types';

/** The settings of a `volleyPages`. Those that it shares with a resource hold for every page. */
export interface VolleyPagesOptions<T, Body = unknown> extends Omit<
  VolleyResourceOptions<T, Body>,
  'cacheKey' | 'defaultValue' | 'equal' | 'refreshIntervalMs'
> {
  /** The request for the page after this one, whose `index` counts from 0; nothing at the end. */
  next: (page: NoInfer<T>, index: number) => string | VolleyResourceRequest | null | undefined;
  /** Reloads this often, while the page is visible. A function returns `undefined` to stop. */
  refreshIntervalMs?: number | ((pages: readonly NoInfer<T>[]) => number | undefined);
}

/** A list that is loaded page by page. */
export interface VolleyPagesRef<T> {
  /** The pages so far, in order. */
  readonly pages: Signal<readonly T[]>;
  /** Whether `next` has given a request for another page. */
  readonly hasMore: Signal<boolean>;
  /** Whether any page is being loaded or refreshed. */
  readonly isLoading: Signal<boolean>;
  /** Why the last load failed. The pages before the one that failed stay. */
  readonly error: Signal<Error | undefined>;
  /** A page is past its freshness, was invalidated, or could not be refreshed. */
  readonly stale: Signal<boolean>;
  /** Loads the next page, or tries it again. It does nothing during a load, or at the end. */
  loadMore(): void;
  /** Asks the server for as many pages as are shown, and swaps them in at once. */
  reload(): void;
}
