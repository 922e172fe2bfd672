import { HttpClient } from '@angular/common/http';
import { Component, inject, signal } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { ActivatedRoute } from '@angular/router';
import { Observable } from 'rxjs';
import { Problem, Trail } from './state';

@Component({
  selector: 'app-trail-page',
  template: `
    @if (trail(); as trail) {
      <h1>{{ trail.name }}</h1>
      <p>{{ trail.km }} km</p>
      <button [attr.aria-pressed]="trail.isFavourite" (click)="favour()">
        Favourite {{ trail.isFavourite ? '♥' : '♡' }} {{ trail.favourites }}
      </button>
      @for (review of reviews(); track $index) {
        <blockquote>{{ review }}</blockquote>
      }
    }
    @if (problem(); as problem) {
      <p role="alert">{{ problem.message }}</p>
    }
  `,
})
export class TrailPage {
  private readonly http = inject(HttpClient);
  private readonly url = `/trails/${inject(ActivatedRoute).snapshot.params['id']}`;
  protected readonly trail = signal<Trail | null>(null);
  protected readonly problem = signal<Problem | null>(null);
  protected readonly reviews = toSignal(this.http.get<string[]>(`${this.url}/reviews`));

  constructor() {
    this.show(this.http.get<Trail>(this.url));
  }

  protected favour(): void {
    this.show(this.http.post<Trail>(`${this.url}/favourite`, {}));
  }

  private show(request: Observable<Trail>): void {
    request.subscribe({
      next: (trail) => this.trail.set(trail),
      error: (problem) => this.problem.set(problem),
    });
  }
}
