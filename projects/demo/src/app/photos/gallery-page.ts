import { DecimalPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { RouterLink } from '@angular/router';
import { PhotoApi } from '../data/photo-api';
import { LoadStatus } from './load-status';
import { PhotoImage } from './photo-image';

/** Every tile is in the page at once, with no virtual scrolling: the images pace themselves. */
@Component({
  selector: 'demo-gallery-page',
  imports: [DecimalPipe, LoadStatus, PhotoImage, RouterLink],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <h1>Gallery</h1>
    <demo-load-status [of]="titles">
      {{ titles.value()?.length | number }} images, and one that is broken on purpose. Scroll far
      and fast.
    </demo-load-status>
    @if (titles.value(); as titles) {
      <ul class="tiles">
        <li><demo-photo-image photoId="missing" size="small" alt="A broken image" /></li>
        @for (title of titles; track $index) {
          <li>
            <a [routerLink]="['/photos', $index + 1]">
              <demo-photo-image [photoId]="$index + 1" size="small" [alt]="title" />
            </a>
          </li>
        }
      </ul>
    }
  `,
})
export class GalleryPage {
  protected readonly titles = inject(PhotoApi).titles();
}
