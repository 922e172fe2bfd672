import { HttpClient } from '@angular/common/http';
import {
  ChangeDetectionStrategy,
  Component,
  DestroyRef,
  ElementRef,
  computed,
  inject,
  signal,
  viewChild,
  viewChildren,
} from '@angular/core';
import { takeUntilDestroyed } from '@angular/core/rxjs-interop';
import { concat } from 'rxjs';
import { CLIENTS, CLIENT_NAMES, Client } from '../data/session';
import { JourneyRace } from './journey-race';
import { injectPlainHttp } from './plain-http';
import { LEGS, Leg, Run } from './race';
import { RaceGallery } from './race-gallery';
import { RaceResults, timeRow, toRow } from './race-results';

@Component({
  selector: 'demo-race-page',
  imports: [JourneyRace, RaceGallery, RaceResults],
  changeDetection: ChangeDetectionStrategy.OnPush,
  templateUrl: './race-page.html',
  styleUrl: './race-page.css',
})
export class RacePage {
  private readonly plainHttp = injectPlainHttp();
  private readonly queuedHttp = inject(HttpClient);
  private readonly destroyRef = inject(DestroyRef);
  private readonly galleries = viewChildren(RaceGallery);
  private readonly results = viewChild.required(RaceResults, { read: ElementRef<Element> });
  private isReversed = false;

  protected readonly clients = CLIENTS;
  protected readonly names = CLIENT_NAMES;
  protected readonly runs = signal(this.newRuns());
  protected readonly isRunning = signal(false);
  protected readonly rows = computed(() => [
    ...(Object.keys(LEGS) as Leg[]).map((leg) =>
      timeRow(LEGS[leg], (client) => this.runs()[client].legs()[leg]),
    ),
    toRow('Images downloaded to get there', (client) => this.runs()[client].downloads()),
  ]);

  protected race(): void {
    if (this.isRunning()) return;
    this.isRunning.set(true);
    const runs = this.newRuns();
    this.runs.set(runs);
    const galleries = [...this.galleries()];
    if (this.isReversed) galleries.reverse();
    this.isReversed = !this.isReversed;
    galleries.forEach((gallery) => gallery.clear());
    concat(
      ...galleries.map((gallery) => runs[gallery.client()].makeCalls()),
      ...galleries.map((gallery) => runs[gallery.client()].flingThrough(gallery)),
    )
      .pipe(takeUntilDestroyed(this.destroyRef))
      .subscribe({ complete: () => this.finish() });
  }

  private finish(): void {
    this.isRunning.set(false);
    // On a small screen the galleries have scrolled the results away.
    this.results().nativeElement.scrollIntoView({ block: 'nearest' });
  }

  private newRuns(): Record<Client, Run> {
    return { http: new Run(this.plainHttp), queue: new Run(this.queuedHttp) };
  }
}
