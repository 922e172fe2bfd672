import {
  ChangeDetectionStrategy,
  Component,
  DestroyRef,
  ElementRef,
  ViewEncapsulation,
  computed,
  inject,
  signal,
  viewChildren,
} from '@angular/core';
import { takeUntilDestroyed } from '@angular/core/rxjs-interop';
import { concat } from 'rxjs';
import { CLIENTS, CLIENT_NAMES, Client } from '../data/session';
import { Journey, STEPS, Step } from './journey';
import { RaceResults, timeRow } from './race-results';

/** Walks one small app twice, with and without instant navigation. */
@Component({
  selector: 'demo-journey-race',
  imports: [RaceResults],
  changeDetection: ChangeDetectionStrategy.OnPush,
  templateUrl: './journey-race.html',
  styleUrl: './journey-race.css',
  // The frames hold other apps, which emulated styles would not reach.
  encapsulation: ViewEncapsulation.None,
})
export class JourneyRace {
  private readonly destroyRef = inject(DestroyRef);
  private readonly frames = viewChildren<ElementRef<HTMLElement>>('frame');
  private readonly journeys = signal<Partial<Record<Client, Journey>>>({});

  protected readonly clients = CLIENTS;
  protected readonly names = CLIENT_NAMES;
  protected readonly isRunning = signal(false);
  protected readonly rows = computed(() =>
    (Object.keys(STEPS) as Step[]).map((step) =>
      timeRow(STEPS[step], (client) => this.journeys()[client]?.scores()[step]),
    ),
  );

  constructor() {
    this.destroyRef.onDestroy(() => this.close());
  }

  protected walk(): void {
    if (this.isRunning()) return;
    this.close();
    this.isRunning.set(true);
    const [http, queue] = this.frames().map(
      (frame, i) => new Journey(CLIENTS[i], frame.nativeElement),
    );
    this.journeys.set({ http, queue });
    concat(http.walk(), queue.walk())
      .pipe(takeUntilDestroyed(this.destroyRef))
      .subscribe({ complete: () => this.isRunning.set(false) });
  }

  private close(): void {
    for (const journey of Object.values(this.journeys())) journey.close();
  }
}
