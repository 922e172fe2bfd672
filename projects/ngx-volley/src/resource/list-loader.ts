import { signal } from '@angular/core';
import {
  EMPTY,
  Observable,
  Subscription,
  catchError,
  concat,
  defer,
  filter,
  map,
  of,
  tap,
  throwError,
} from 'rxjs';
import { VolleyError } from '../api/errors';
import { failure, isOutage } from '../core/failure';
import { link, relay } from '../primitives/relay';
import { LoadReason } from './load-state';
import { PageRequest, VolleyPagesOptions } from './pages-types';
import { Confirmed, Query } from './query';
import { Owner, ResourceLoader } from './resource-loader';
import { VolleyResourceOptions, VolleyResourceRequest } from './resource-types';

/** A page, and the requests for its neighbours. */
export interface Page<T> extends Confirmed<T> {
  readonly pageIndex: number;
  readonly next?: PageRequest;
  readonly previous?: PageRequest;
  /** It was asked of the server, past every cache. So must the pages be that follow from it. */
  readonly isRefreshed?: boolean;
}

export type Direction = 'next' | 'previous';
type Pages<T> = readonly Page<T>[];

/** A loader whose load is a chain of requests, each made from the page before it. */
export class ListLoader<T> extends ResourceLoader<T> {
  /** Whether the last load failed to add a page. */
  readonly hasFailedToAdd = signal(false);
  /** The pages that the app has asked for, in order. Each is added once no other load is under way. */
  #wanted: Direction[] = [];
  /** Set by `reload({ pages })`, until a load has replaced the pages. */
  #restartWith?: number;
  /** Whether the present or last load began after that call. */
  #hasRestarted = false;

  constructor(
    owner: Owner<T>,
    private readonly options: VolleyPagesOptions<T>,
    previous?: ListLoader<T>,
  ) {
    super(owner, previous);
  }

  addPage(direction: Direction): void {
    if (!this.#wanted.includes(direction)) this.#wanted.push(direction);
    if (!this.shown().loading) this.refresh('more');
  }

  restart(pageCount: number): void {
    this.#restartWith = pageCount;
    this.#hasRestarted = false;
    this.#wanted = [];
    this.reload();
  }

  /** The page that was put may lead to other pages than before. */
  protected override onPut(): void {
    this.markStaleAndReload();
  }

  protected override afterLoad(reason: LoadReason, error?: Error): void {
    if (reason === 'more') this.#wanted.shift();
    if (!error && this.#hasRestarted) this.#restartWith = undefined;
    const pages = this.shown().parts as Pages<T>;
    this.#wanted = this.#wanted.filter((direction) => edgeOf(pages, direction)?.[direction]);
    if (this.#wanted.length) this.refresh('more');
  }

  protected override read(
    reason: LoadReason,
    parts: readonly Confirmed<T>[],
  ): Observable<Pages<T>> {
    const shown = parts as Pages<T>;
    this.hasFailedToAdd.set(false);
    if (reason === 'more') return this.#add(shown, this.#wanted[0]);
    if (shown.length || !this.options.restore || reason !== 'request')
      return this.#reload(shown, reason);
    let restored: Pages<T> = [];
    const restoring = this.#restore([], 'next', new Set()).pipe(tap((pages) => (restored = pages)));
    return concat(
      restoring,
      defer(() => this.#reload(restored, reason)),
    );
  }

  #add(shown: Pages<T>, direction: Direction): Observable<Pages<T>> {
    const edge = edgeOf(shown, direction);
    if (!edge?.[direction]) return EMPTY;
    this.intact = shown;
    let isAdded = false;
    return this.#readBeside(edge, direction, 'more').pipe(
      tap({ next: () => (isAdded = true), error: () => this.hasFailedToAdd.set(!isAdded) }),
      map((page) => this.#withPage(shown, page, direction)),
    );
  }

  /** Reads the shown pages again, from the first of them. They are replaced together. */
  #reload(shown: Pages<T>, reason: LoadReason): Observable<Pages<T>> {
    this.#hasRestarted = !!this.#restartWith;
    const old = this.#restartWith ? [] : shown;
    const count = Math.min(
      this.#restartWith ?? (old.length || 1),
      this.options.maxPages ?? Infinity,
    );
    const shownCount = Math.min(shown.length, count);

    const after = (before: Pages<T>): Observable<Pages<T>> => {
      const [edge, last] = [before.at(-1), old[before.length]];
      if (edge && (!edge.next || before.length >= count)) return EMPTY;
      this.intact = before;
      const reads = edge
        ? this.#readBeside(edge, 'next', reason, last)
        : this.#readPage(last?.query ?? this.firstQuery(), last?.pageIndex ?? 0, reason, last);
      let pages: Pages<T> | undefined;
      const replaced = reads.pipe(
        // A stale page is better than none, but no better than the one that is shown.
        filter((page) => !page.isIntermediate || before.length >= shownCount),
        map((page) => (pages = [...before, page])),
        filter((all) => all.length >= shownCount || !all.at(-1)!.next),
      );
      // `cancelAll` leaves no final page.
      return concat(
        replaced,
        defer(() => (pages && !pages.at(-1)!.isIntermediate ? after(pages) : EMPTY)),
      );
    };
    return after([]);
  }

  /** Emits the cached pages that follow from the first request, if there are any. `seen` stops a cycle. */
  #restore(pages: Pages<T>, direction: Direction, seen: Set<string>): Observable<Pages<T>> {
    const edge = edgeOf(pages, direction);
    const goOn = (): Observable<Pages<T>> => {
      if (!pages.length) return EMPTY;
      const hasRoom = pages.length < (this.options.maxPages ?? Infinity);
      return direction === 'next' && hasRoom ? this.#restore(pages, 'previous', seen) : of(pages);
    };
    if (edge && !edge[direction]) return goOn();
    const query = edge ? this.#toQuery(edge[direction]!) : this.firstQuery();
    if (seen.has(query.job.key)) return goOn();
    seen.add(query.job.key);
    let page: Page<T> | undefined;
    const reading = this.#readPage(query, edge ? indexBeside(edge, direction) : 0, 'restore').pipe(
      tap((found) => (page = found)),
      filter((): boolean => false),
      catchError(() => EMPTY),
    ) as Observable<never>;
    return concat(
      reading,
      defer(() =>
        page ? this.#restore(this.#withPage(pages, page, direction), direction, seen) : goOn(),
      ),
    );
  }

  /** Reads the neighbour of `edge`. A cached one that is older may overlap it or leave a gap. */
  #readBeside(
    edge: Page<T>,
    direction: Direction,
    reason: LoadReason,
    last?: Page<T>,
  ): Observable<Page<T>> {
    const query = this.#toQuery(edge[direction]!);
    const read = (reason: LoadReason): Observable<Page<T>> =>
      this.#readPage(query, indexBeside(edge, direction), reason, last);
    if (edge.isRefreshed || reason === 'refresh') return read('refresh');
    // These two have been shown side by side, and the edge has not been fetched since.
    const isShownPair =
      last?.query!.job.key === query.job.key && edge.response!.source !== 'network';
    const isOlder = ({ response, entry }: Page<T>): boolean =>
      response!.source !== 'network' && entry!.storedAt < edge.entry!.storedAt;

    return new Observable((subscriber) => {
      const cached = new Subscription();
      const refresh = (older: Page<T>): void => {
        cached.unsubscribe();
        relay(read('refresh'), subscriber, {
          error: (error) => {
            if (isOutage(error) && !last)
              subscriber.next({ ...older, stale: true, isIntermediate: false });
            subscriber.error(error);
          },
        });
      };
      subscriber.add(cached);
      link(read(reason), cached, {
        next: (page) => (!isShownPair && isOlder(page) ? refresh(page) : subscriber.next(page)),
        error: (error) => subscriber.error(error),
        complete: () => subscriber.complete(),
      });
    });
  }

  /** If `next` or `previous` throws, the page is emitted without neighbours and then the read fails. */
  #readPage(
    query: Query<T>,
    pageIndex: number,
    reason: LoadReason | 'restore',
    last?: Page<T>,
  ): Observable<Page<T>> {
    return defer(() => {
      if (reason !== 'restore') this.queries.push(query);
      let thrown: VolleyError | undefined;
      const toPage = (part: Confirmed<T>): Page<T> => {
        const page = { ...part, pageIndex, isRefreshed: reason === 'refresh' && !part.stale };
        thrown = undefined;
        for (const direction of ['next', 'previous'] as const) {
          try {
            Object.assign(page, {
              [direction]: this.options[direction]?.(part.value, pageIndex, part.response!.headers),
            });
          } catch (cause) {
            thrown = failure(query, VolleyError, `${direction} threw ${cause}`, {
              cause,
              error: cause,
            });
          }
        }
        return page;
      };
      return concat(
        query.read(reason, last).pipe(map(toPage)),
        defer(() => (thrown ? throwError(() => thrown) : EMPTY)),
      );
    });
  }

  #toQuery(request: string | VolleyResourceRequest): Query<T> {
    const options = this.options as VolleyResourceOptions<T>;
    return new Query(
      this.owner.engine,
      this.owner.overlay,
      request,
      options,
      this.firstQuery().ownTag,
    );
  }

  #withPage(pages: Pages<T>, page: Page<T>, direction: Direction): Pages<T> {
    const { maxPages = Infinity } = this.options;
    return direction === 'next'
      ? [...pages, page].slice(-maxPages)
      : [page, ...pages].slice(0, maxPages);
  }
}

export function edgeOf<T>(pages: Pages<T>, direction: Direction): Page<T> | undefined {
  return direction === 'next' ? pages.at(-1) : pages[0];
}

function indexBeside<T>({ pageIndex }: Page<T>, direction: Direction): number {
  return direction === 'next' ? pageIndex + 1 : pageIndex - 1;
}
