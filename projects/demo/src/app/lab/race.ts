import { HttpClient } from '@angular/common/http';
import { computed, signal } from '@angular/core';
import {
  Observable,
  catchError,
  concat,
  defer,
  forkJoin,
  map,
  merge,
  of,
  switchMap,
  tap,
  timer,
} from 'rxjs';

const BACKGROUND_CALLS = 40;
const URGENT_AFTER_MS = 700;
const READERS = 10;

export const LEGS = {
  urgent: `An urgent call, ${URGENT_AFTER_MS / 1000} s into the background calls`,
  background: `${BACKGROUND_CALLS} background calls`,
  shared: `${READERS} components ask for one thing at once`,
  again: 'One of them asks again',
};

export type Leg = keyof typeof LEGS;
type Outcome = 'waiting' | 'done' | 'failed';

/** One client's run. The queue takes HttpClient's place as it is, so both run this very code. */
export class Run {
  readonly calls = signal<Outcome[]>(Array(BACKGROUND_CALLS).fill('waiting'));
  readonly legs = signal<Partial<Record<Leg, { ms: number; failed: number }>>>({});
  readonly doneCount = computed(() => this.calls().filter((call) => call === 'done').length);
  /** In every URL, so that each run starts with nothing in any cache. */
  private readonly id = crypto.randomUUID();

  constructor(private readonly client: Pick<HttpClient, 'get'>) {}

  start(): Observable<unknown> {
    const background = this.calls().map((_, index) =>
      this.get(`background-${index}`, 'low').pipe(
        tap((outcome) => this.calls.update((all) => Object.assign([...all], { [index]: outcome }))),
      ),
    );
    const urgent = this.time('urgent', [this.get('urgent', 'high')]);
    const shared = this.get('shared', 'auto');
    return concat(
      merge(
        this.time('background', background),
        timer(URGENT_AFTER_MS).pipe(switchMap(() => urgent)),
      ),
      this.time('shared', Array(READERS).fill(shared)),
      this.time('again', [shared]),
    );
  }

  private get(name: string, priority: RequestPriority): Observable<Outcome> {
    const params = { run: this.id, name };
    return this.client.get('/api/payload', { params, priority, responseType: 'arraybuffer' }).pipe(
      map((): Outcome => 'done'),
      catchError(() => of<Outcome>('failed')),
    );
  }

  private time(leg: Leg, calls: Observable<Outcome>[]): Observable<unknown> {
    return defer(() => {
      const startedAt = performance.now();
      return forkJoin(calls).pipe(
        tap((outcomes) => {
          const ms = performance.now() - startedAt;
          const failed = outcomes.filter((outcome) => outcome === 'failed').length;
          this.legs.update((legs) => ({ ...legs, [leg]: { ms, failed } }));
        }),
      );
    });
  }
}
