import { HttpClient } from '@angular/common/http';
import { Component, inject } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { RouterLink } from '@angular/router';
import { Trail } from './state';

@Component({
  selector: 'app-trail-list',
  imports: [RouterLink],
  template: `
    <h1>All trails</h1>
    <p>Regions: {{ regions()?.join(', ') }}</p>
    <ul>
      @for (trail of trails(); track trail.id) {
        <li>
          <a [routerLink]="['/trails', trail.id]">{{ trail.name }}</a>
          {{ trail.isFavourite ? '♥' : '♡' }} {{ trail.favourites }}
        </li>
      }
    </ul>
  `,
})
export class TrailList {
  private readonly http = inject(HttpClient);
  protected readonly trails = toSignal(
    this.http.get<Trail[]>('/trails', { params: { limit: 10 } }),
  );
  protected readonly regions = toSignal(this.http.get<string[]>('/regions'));
}
