import { HttpClient, HttpContext } from '@angular/common/http';
import { computed, signal } from '@angular/core';
import { volleyContext } from 'ngx-volley';
import {
  Observable,
  catchError,
  concat,
  defer,
  finalize,
  forkJoin,
  map,
  merge,
  of,
  switchMap,
  takeUntil,
  tap,
  timer,
} from 'rxjs';
import { FLING_IMAGES, Outcome, RaceGallery } from './race-gallery';
import { Score } from './verdict';

const BACKGROUND_CALLS = 100;
const CLICK_AFTER_MS = 700;
const READERS = 10;

export const LEGS = {
  click: `A click amid ${BACKGROUND_CALLS} background calls`,
  background: `All ${BACKGROUND_CALLS} background calls`,
  shared: `${READERS} components ask at once, with a ttl`,
  again: 'One of them asks again',
  firstScreen: 'The gallery’s first screen',
  lastScreen: `The screen after a fling past ${FLING_IMAGES} images`,
};

export type Leg = keyof typeof LEGS;

/** One client's run. Both make the very same HttpClient calls: only the interceptor differs. */
export class Run {
  readonly calls = signal<Outcome[]>(Array(BACKGROUND_CALLS).fill('waiting'));
  readonly legs = signal<Partial<Record<Leg, Score>>>({});
  readonly downloads = signal<Score | undefined>(undefined);
  readonly wasInterrupted = signal(false);
  readonly doneCount = computed(() => this.calls().filter((call) => call === 'done').length);
  /** In every URL, so that each run starts with nothing in any cache. */
  private readonly id = crypto.randomUUID();

  constructor(private readonly http: HttpClient) {}

  /** No call has a priority, as in an ordinary app. */
  makeCalls(): Observable<unknown> {
    const background = this.calls().map((_, index) =>
      this.get(`background-${index}`).pipe(
        tap((outcome) => this.calls.update((all) => Object.assign([...all], { [index]: outcome }))),
      ),
    );
    const click = this.time('click', forkJoin([this.get('click')]));
    // The queue shares and keeps only what has a lifetime. HttpClient has the same one by `max-age`.
    const shared = (): Observable<Outcome> => this.get('shared', volleyContext({ ttl: 60_000 }));
    return concat(
      merge(
        this.time('background', forkJoin(background)),
        timer(CLICK_AFTER_MS).pipe(switchMap(() => click)),
      ),
      this.time('shared', forkJoin(Array.from({ length: READERS }, shared))),
      this.time('again', forkJoin([shared()])),
    );
  }

  flingThrough(gallery: RaceGallery): Observable<unknown> {
    return defer(() => {
      gallery.open(this.id);
      return concat(
        this.time('firstScreen', gallery.visibleImages()),
        gallery.fling(),
        this.time('lastScreen', gallery.visibleImages()).pipe(
          // A side that did not get there has saved nothing.
          tap(({ failed }) => this.downloads.set({ amount: gallery.loadedCount(), failed })),
        ),
      ).pipe(
        takeUntil(gallery.outOfView.pipe(tap(() => this.wasInterrupted.set(true)))),
        finalize(() => gallery.stop()),
      );
    });
  }

  private get(name: string, context?: HttpContext): Observable<Outcome> {
    const params = { run: this.id, name };
    return this.http.get('/api/payload', { params, context, responseType: 'arraybuffer' }).pipe(
      map((): Outcome => 'done'),
      catchError(() => of<Outcome>('failed')),
    );
  }

  private time(leg: Leg, work: Observable<Outcome[]>): Observable<Score> {
    return defer(() => {
      const startedAt = performance.now();
      return work.pipe(
        map((outcomes) => ({
          amount: performance.now() - startedAt,
          failed: outcomes.filter((outcome) => outcome === 'failed').length,
        })),
        tap((score) => this.legs.update((legs) => ({ ...legs, [leg]: score }))),
      );
    });
  }
}
