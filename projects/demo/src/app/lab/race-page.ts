import { DecimalPipe } from '@angular/common';
import { HttpClient } from '@angular/common/http';
import {
  ChangeDetectionStrategy,
  Component,
  DestroyRef,
  inject,
  signal,
  viewChildren,
} from '@angular/core';
import { takeUntilDestroyed } from '@angular/core/rxjs-interop';
import { RequestQueueService } from 'ngx-volley';
import { concat } from 'rxjs';
import { CLIENTS, CLIENT_NAMES, Client } from '../data/session';
import { LEGS, Leg, Run } from './race';
import { RaceGallery } from './race-gallery';

@Component({
  selector: 'demo-race-page',
  imports: [DecimalPipe, RaceGallery],
  changeDetection: ChangeDetectionStrategy.OnPush,
  templateUrl: './race-page.html',
  styleUrl: './race-page.css',
})
export class RacePage {
  private readonly http = inject(HttpClient);
  private readonly queue = inject(RequestQueueService);
  private readonly destroyRef = inject(DestroyRef);
  private readonly galleries = viewChildren(RaceGallery);
  private isReversed = false;

  protected readonly clients = CLIENTS;
  protected readonly names = CLIENT_NAMES;
  protected readonly legs = Object.entries(LEGS) as [Leg, string][];
  protected readonly runs = signal(this.newRuns());
  protected readonly isRunning = signal(false);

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
      .subscribe({ complete: () => this.isRunning.set(false) });
  }

  private newRuns(): Record<Client, Run> {
    return { http: new Run(this.http), queue: new Run(this.queue) };
  }
}
