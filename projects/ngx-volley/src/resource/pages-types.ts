import { HttpHeaders } from '@angular/common/http';
import { Signal } from '@angular/core';
import { VolleyResourceOptions, VolleyResourceRequest } from './resource-types';

/** The request for another page of a list; nothing at its end. */
export type PageRequest = string | VolleyResourceRequest | null | undefined;

/** The settings of a `volleyPages`. Those that it shares with a resource hold for every page. */
export interface VolleyPagesOptions<T, Body = unknown> extends Omit<
  VolleyResourceOptions<T, Body>,
  'cacheKey' | 'defaultValue' | 'equal' | 'refreshIntervalMs'
> {
  /** The request for the page after this one. `index` is 0 for the first request's page. */
  next: (page: NoInfer<T>, index: number, headers: HttpHeaders) => PageRequest;
  /** The request for the page before this one. Pages before the first request's have negative indexes. */
  previous?: (page: NoInfer<T>, index: number, headers: HttpHeaders) => PageRequest;
  /** Adding a page past this many drops one from the far end. */
  maxPages?: number;
  /** A list that is made again shows all its pages that are still cached, at once. */
  restore?: boolean;
  /** Reloads this often, while the page is visible. A function returns `undefined` to stop. */
  refreshIntervalMs?: number | ((pages: readonly NoInfer<T>[]) => number | undefined);
}

/** A list that is loaded page by page. */
export interface VolleyPagesRef<T> {
  /** The pages so far, in order. */
  readonly pages: Signal<readonly T[]>;
  /** Whether `next` has given a request for another page. */
  readonly hasMore: Signal<boolean>;
  /** Whether `previous` has given a request for an earlier page. */
  readonly hasPrevious: Signal<boolean>;
  /** Whether any page is being loaded or refreshed. */
  readonly isLoading: Signal<boolean>;
  /** Whether a page is being added, at either end. */
  readonly isLoadingMore: Signal<boolean>;
  /** Why the last load failed. The pages before the one that failed stay. */
  readonly error: Signal<Error | undefined>;
  /** `error()`, if it kept a page from being added. A failed refresh of shown pages does not set it. */
  readonly loadMoreError: Signal<Error | undefined>;
  /** A page is past its freshness, was invalidated, or could not be refreshed. */
  readonly stale: Signal<boolean>;
  /** Adds the next page, or tries it again. During a reload it does so afterwards. */
  loadMore(): void;
  /** As `loadMore`, for the page before the first that is shown. */
  loadPrevious(): void;
  /**
   * Asks the server for as many pages as are shown, and swaps them in at once. With `pages`, it starts
   * again from the first request, with that many.
   */
  reload(options?: { pages?: number }): void;
}
