import {
  ChangeDetectionStrategy,
  Component,
  ElementRef,
  WritableSignal,
  inject,
  input,
  signal,
} from '@angular/core';
import { NetworkImageDirective } from 'ngx-volley';
import {
  Observable,
  animationFrames,
  filter,
  first,
  fromEvent,
  map,
  merge,
  of,
  takeWhile,
  tap,
} from 'rxjs';
import { Client } from '../data/session';

export type Outcome = 'waiting' | 'done' | 'failed';

interface Tile {
  url: string;
  outcome: WritableSignal<Outcome>;
}

// The grid is the same at every page width, so that a phone does the same work as a desktop.
const COLUMNS = 3;
const VISIBLE_ROWS = 3;
const ROW_PX = 80;
const TILE_COUNT = 300;
/** 4,000 px in a second: one hard swipe. */
const FLING_ROWS = 50;
const FLING_MS = 1000;

export const FLING_IMAGES = FLING_ROWS * COLUMNS;

/** A small gallery that the race scrolls, with `networkImage` or the browser's own lazy loading. */
@Component({
  selector: 'demo-race-gallery',
  imports: [NetworkImageDirective],
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: {
    role: 'img',
    '[style.--columns]': `${COLUMNS}`,
    '[style.--rows]': `${VISIBLE_ROWS}`,
    '[style.--row.px]': `${ROW_PX}`,
  },
  template: `
    @for (tile of tiles(); track tile) {
      <div>
        {{ $index + 1 }}
        @if (isLoading() || tile.outcome() === 'done') {
          @if (client() === 'queue') {
            <img
              [networkImage]="tile.url"
              alt=""
              (loaded)="tile.outcome.set('done')"
              (failed)="tile.outcome.set('failed')"
            />
          } @else {
            <img
              loading="lazy"
              [src]="tile.url"
              alt=""
              (load)="tile.outcome.set('done')"
              (error)="tile.outcome.set('failed')"
            />
          }
        }
      </div>
    } @empty {
      <span>{{ client() === 'queue' ? 'networkImage' : 'loading="lazy"' }}</span>
    }
  `,
  styles: `
    :host {
      display: grid;
      grid-template-columns: repeat(var(--columns), minmax(0, 1fr));
      grid-auto-rows: var(--row);
      height: calc(var(--rows) * var(--row));
      overflow: hidden;
      border-radius: var(--radius);
      background: var(--well);
      color: var(--muted);
    }
    div {
      position: relative;
      display: grid;
      place-items: center;
      border: 1px solid var(--page);
    }
    img {
      position: absolute;
      width: 100%;
      height: 100%;
      object-fit: cover;
    }
    span {
      grid-area: 1 / 1 / span var(--rows) / -1;
      place-self: center;
    }
  `,
})
export class RaceGallery {
  readonly client = input.required<Client>();

  private readonly element: HTMLElement = inject(ElementRef).nativeElement;
  protected readonly tiles = signal<Tile[]>([]);
  protected readonly isLoading = signal(false);

  /** Emits while the gallery is off screen or its tab is hidden, where lazy images do not load. */
  readonly outOfView: Observable<unknown> = merge(
    of(null),
    animationFrames(),
    fromEvent(document, 'visibilitychange'),
  ).pipe(
    filter(() => {
      const { top, bottom } = this.element.getBoundingClientRect();
      return document.hidden || bottom <= 0 || top >= innerHeight;
    }),
  );

  clear(): void {
    this.tiles.set([]);
  }

  open(runId: string): void {
    this.element.scrollIntoView({ block: 'nearest' });
    this.isLoading.set(true);
    this.tiles.set(
      Array.from({ length: TILE_COUNT }, (_, index) => ({
        url: `/images/${index + 1}-small.jpg?run=${runId}`,
        outcome: signal<Outcome>('waiting'),
      })),
    );
  }

  /** Scrolls by elapsed time, so that a dropped frame does not slow the fling. */
  fling(): Observable<unknown> {
    return animationFrames().pipe(
      map(({ elapsed }) => Math.min(elapsed / FLING_MS, 1)),
      tap((progress) => (this.element.scrollTop = progress * FLING_ROWS * ROW_PX)),
      takeWhile((progress) => progress < 1),
    );
  }

  /** Emits the outcomes of the visible images, once each has loaded or failed. */
  visibleImages(): Observable<Outcome[]> {
    return animationFrames().pipe(
      map(() => {
        const start = Math.round(this.element.scrollTop / ROW_PX) * COLUMNS;
        return this.tiles()
          .slice(start, start + VISIBLE_ROWS * COLUMNS)
          .map((tile) => tile.outcome());
      }),
      first((outcomes) => !outcomes.includes('waiting')),
    );
  }

  loadedCount(): number {
    return this.tiles().filter((tile) => tile.outcome() === 'done').length;
  }

  /** Aborts the images that have not loaded, so that they do not slow what runs next. */
  stop(): void {
    this.isLoading.set(false);
    // A plain image goes on loading after it leaves the page, unless it loses its `src`.
    for (const image of this.element.querySelectorAll<HTMLImageElement>('img[loading=lazy]')) {
      if (!image.complete) image.removeAttribute('src');
    }
  }
}
