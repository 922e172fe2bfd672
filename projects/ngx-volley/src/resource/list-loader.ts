import { EMPTY, Observable, concat, defer, filter, map, tap, throwError } from 'rxjs';
import { VolleyError } from '../api/errors';
import { failure } from '../core/failure';
import { LoadReason } from './load-state';
import { VolleyPagesOptions } from './pages-types';
import { Confirmed, Query } from './query';
import { Owner, ResourceLoader } from './resource-loader';
import { VolleyResourceOptions } from './resource-types';

/** A page, and what `next` made of it. */
export interface Page<T> extends Confirmed<T> {
  readonly next?: ReturnType<VolleyPagesOptions<T>['next']>;
}

type Pages<T> = readonly Page<T>[];

/** A loader whose load is a chain of requests, each made from the page before it. */
export class ListLoader<T> extends ResourceLoader<T> {
  /** How many pages `loadMore` has asked for. It outlasts a load that a change has aborted. */
  #wanted = 0;

  constructor(
    owner: Owner<T>,
    private readonly options: VolleyPagesOptions<T>,
    previous?: ListLoader<T>,
  ) {
    super(owner, previous);
  }

  loadMore(): void {
    if (this.refresh('more')) this.#wanted = this.shown().parts.length + 1;
  }

  /** A load that is under way may be for one page only, so it cannot stand for the reload. */
  override reload(): boolean {
    if (!super.reload()) this.invalidate('invalidate', 'refresh');
    return true;
  }

  /** The page that was put may lead to other pages than before. */
  protected override onPut(): void {
    this.invalidate();
  }

  protected override read(reason: LoadReason, shown: Pages<T>): Observable<Pages<T>> {
    const count = Math.max(this.#wanted, shown.length, 1);
    const { engine } = this.owner;

    const after = (before: Pages<T>): Observable<Pages<T>> => {
      const index = before.length;
      const request = before.at(-1)?.next;
      if (index && (!request || index >= count)) return EMPTY;
      const options = this.options as VolleyResourceOptions<T>;
      const query = request ? new Query(engine, request, options) : this.queries[0];
      this.queries.push(query);
      this.intact = before;
      let pages: Pages<T> | undefined;
      let thrown: VolleyError | undefined;
      const withPage = (page: Page<T>): Pages<T> => {
        thrown = undefined;
        try {
          page = { ...page, next: this.options.next(page.value, index) };
        } catch (cause) {
          thrown = failure(query, VolleyError, `next threw ${cause}`, { cause, error: cause });
        }
        return (pages = [...before, page]);
      };
      const reads = query.read(reason, shown[index]).pipe(
        // A stale page is better than none, but no better than the one that is shown.
        filter((page) => !page.isIntermediate || index >= shown.length),
        map(withPage),
        // The pages that are shown are replaced together.
        filter((all) => all.length >= shown.length || !all[index].next),
      );
      const rest = defer(() => {
        if (thrown) return throwError(() => thrown);
        // `cancelAll` leaves no final page.
        return pages && !pages[index].isIntermediate ? after(pages) : EMPTY;
      });
      return concat(reads, rest);
    };
    const forget = (): void => void (this.#wanted = 0);
    return after(reason === 'more' ? shown : []).pipe(tap({ error: forget, complete: forget }));
  }
}
