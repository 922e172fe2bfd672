import { EMPTY, Observable, concat, map, of, switchMap, take } from 'rxjs';
import { VolleyError } from '../api/errors';
import { failure } from '../core/failure';
import { Page, Route, walkPages } from './page-walk';
import { VolleyPagesOptions } from './pages-types';
import { Part, Query, ReadMode, Reply, asStale, isGone } from './query';
import { Read } from './resource-loader';
import { Direction, Load, LoadResult } from './resource-state';

type Pages<T> = readonly Page<T>[];

/** The read function of a list. */
export function readPages<T>(options: VolleyPagesOptions<T>): Read<T> {
  const { maxPages = Infinity } = options;
  const readPage: Route<T>['readPage'] = (query, pageIndex, mode, last) =>
    query.read(mode, last).pipe(
      map((reply) => {
        const { part, error } = reply;
        // After a failure, the part may be the last page itself.
        if (!part || (error && part.response === last?.response)) return reply as Reply<Page<T>>;
        const isRefreshed = mode === 'refresh' && !part.stale;
        return withNeighbours(reply, { ...part, query, pageIndex, isRefreshed }, options);
      }),
    );

  function add(shown: Pages<T>, direction: Direction): Observable<LoadResult<T>> {
    const start = edgeOf(shown, direction);
    if (!start?.[direction]) return EMPTY;
    return walkPages({ start, counts: { [direction]: 1 }, mode: 'request', readPage }).pipe(
      map((walked) => {
        const added = walked.parts.filter((page) => page !== start);
        const parts =
          direction === 'next'
            ? [...shown, ...added].slice(-maxPages)
            : [...added, ...shown].slice(0, maxPages);
        return { ...walked, parts, isAddFailure: !added.length };
      }),
    );
  }

  /** The pages are replaced together. A failure keeps the old ones, unless it forbids them. */
  function reload(load: Load, shown: Pages<T>, first: Query<T>): Observable<LoadResult<T>> {
    const pageCount = Math.min(load.pageCount ?? 1, maxPages);
    const route =
      shown.length && !load.pageCount
        ? routeOver(shown)
        : { start: { query: first, pageIndex: 0 }, counts: { next: pageCount - 1 } };
    return walkPages({ ...route, mode: load.reason as ReadMode, readPage }).pipe(
      map((walked) => {
        const { error } = walked;
        return error && shown.length && !isGone(error)
          ? { parts: shown.map(asStale), error }
          : walked;
      }),
    );
  }

  /** Shows the cached pages that follow from the first request, and then reloads those. */
  function restore(load: Load, first: Query<T>): Observable<LoadResult<T>> {
    const start = { query: first, pageIndex: 0 };
    const counts = { next: maxPages - 1, previous: maxPages - 1 };
    return walkPages({ start, counts, mode: 'restore', readPage }).pipe(
      take(1),
      switchMap((cached) => {
        const parts = cached.parts.slice(-maxPages);
        const meanwhile = parts.length ? of({ parts, isIntermediate: true }) : EMPTY;
        return concat(meanwhile, reload(load, parts, first));
      }),
    );
  }

  return (load, parts, first) => {
    const shown = parts as Pages<T>;
    if (load.reason === 'next' || load.reason === 'previous') return add(shown, load.reason);
    const restores = options.restore && !shown.length && load.reason === 'request';
    return restores ? restore(load, first) : reload(load, shown, first);
  };
}

export function edgeOf<T>(pages: readonly Part<T>[], direction: Direction): Page<T> | undefined {
  return pages.at(direction === 'next' ? -1 : 0) as Page<T> | undefined;
}

/** Outwards from the page that is nearest to the first request's, as the pages were loaded. */
function routeOver<T>(shown: Pages<T>): Pick<Route<T>, 'start' | 'counts' | 'shown'> {
  const at = Math.min(Math.max(-shown[0].pageIndex, 0), shown.length - 1);
  const { query, pageIndex } = shown[at];
  return {
    start: { query, pageIndex },
    counts: { previous: at, next: shown.length - 1 - at },
    shown,
  };
}

/** If `next` or `previous` throws or gives a bad request, the page has no such neighbour and the reply fails. */
function withNeighbours<T>(
  { error, isIntermediate }: Reply<Part<T>>,
  page: Page<T>,
  options: VolleyPagesOptions<T>,
): Reply<Page<T>> {
  const { query, value, pageIndex, response } = page;
  for (const direction of ['next', 'previous'] as const) {
    try {
      const request = options[direction]?.(value, pageIndex, response!.headers);
      page[direction] = request ? query.sibling(request) : undefined;
    } catch (cause) {
      // A stale page may have an old shape, and the fresh one may do.
      if (isIntermediate) continue;
      error ??= failure(query, VolleyError, `${direction} threw ${cause}`, { cause, error: cause });
    }
  }
  return { part: page, error, isIntermediate };
}
