// A small app of its own, which knows nothing of ngx-volley: a list, and a screen that reads in three steps.

import { HttpClient } from '@angular/common/http';
import { ChangeDetectionStrategy, Component, Signal, inject, input } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import {
  ActivatedRoute,
  ActivatedRouteSnapshot,
  RouterLink,
  RouterOutlet,
  Routes,
} from '@angular/router';
import { Observable, catchError, of } from 'rxjs';
import { Feed, Photo, PhotoDetail } from '../data/photo';

/** Gives `null` for a failure. */
function read<T>(url: string): Observable<T | null> {
  return inject(HttpClient)
    .get<T>(url)
    .pipe(catchError(() => of(null)));
}

function readOfPhoto<T>(part: string): Signal<T | null | undefined> {
  return toSignal(read<T>(`/api/photos/${inject(ActivatedRoute).snapshot.params['id']}/${part}`));
}

@Component({
  selector: 'demo-journey-part',
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @if (data() === undefined) {
      <p class="pending">Loading…</p>
    } @else if (data() === null) {
      <p class="bad">This failed to load.</p>
    } @else {
      <ng-content />
    }
  `,
})
class Part {
  readonly data = input.required<unknown>();
}

@Component({
  selector: 'demo-journey-list',
  imports: [Part, RouterLink],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <demo-journey-part [data]="feed()">
      <h4>Lakes</h4>
      @for (photo of feed()?.photos?.slice(0, 5); track photo.id) {
        <a [routerLink]="['/photos', photo.id]">{{ photo.title }}</a>
      }
    </demo-journey-part>
  `,
})
class ListScreen {
  protected readonly feed = toSignal(read<Feed>('/api/photos?q=lake'));
}

@Component({
  selector: 'demo-journey-similar',
  imports: [Part],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <demo-journey-part [data]="similar()">
      <p>Like it: {{ similar()?.[0]?.title }}</p>
    </demo-journey-part>
    <demo-journey-part [data]="settings()">
      <p>Prints from {{ settings()?.printPrice }}</p>
    </demo-journey-part>
  `,
})
class Similar {
  protected readonly similar = readOfPhoto<PhotoDetail['related']>('similar');
  protected readonly settings = toSignal(read<{ printPrice: string }>('/api/settings'));
}

@Component({
  selector: 'demo-journey-photo',
  imports: [Part, Similar],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <demo-journey-part [data]="photo">
      <h4>{{ photo?.title }}</h4>
    </demo-journey-part>
    <demo-journey-part [data]="palette()">
      <div class="palette">
        @for (colour of palette(); track $index) {
          <i [style.background]="colour"></i>
        }
      </div>
    </demo-journey-part>
    @if (palette()) {
      <demo-journey-similar />
    }
  `,
})
class PhotoScreen {
  protected readonly photo: Photo | null = inject(ActivatedRoute).snapshot.data['photo'];
  protected readonly palette = readOfPhoto<string[]>('palette');
}

@Component({
  selector: 'demo-journey-app',
  imports: [RouterOutlet],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: '<router-outlet />',
})
export class JourneyApp {}

export const JOURNEY_ROUTES: Routes = [
  { path: '', component: ListScreen },
  {
    path: 'photos/:id',
    component: PhotoScreen,
    resolve: { photo: ({ params }: ActivatedRouteSnapshot) => read(`/api/photos/${params['id']}`) },
  },
];
