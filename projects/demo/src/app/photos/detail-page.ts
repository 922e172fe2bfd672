import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import { RouterLink } from '@angular/router';
import { FeedApi } from '../data/feed-api';
import { PhotoApi } from '../data/photo-api';
import { LikeButton } from './like-button';
import { LoadStatus } from './load-status';
import { PhotoImage } from './photo-image';

@Component({
  selector: 'demo-detail-page',
  imports: [LikeButton, LoadStatus, PhotoImage, RouterLink],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <demo-load-status [of]="detail"><a routerLink="/">All photos</a></demo-load-status>
    @if (detail.error() && !photo()) {
      <a routerLink="/">All photos</a>
    }
    @if (photo(); as photo) {
      <demo-photo-image
        [photoId]="photo.id"
        [size]="detail.value() ? 'large' : 'medium'"
        [alt]="photo.title"
      />
      <header>
        <h1>{{ photo.title }}</h1>
        <demo-like-button [photo]="photo" />
      </header>
      <p>
        @for (tag of [photo.scene, photo.light]; track tag) {
          <a routerLink="/" [queryParams]="{ q: '#' + tag }">#{{ tag }}</a>
        }
        <span role="img" [aria-label]="'Palette: ' + photo.palette.join(', ')">
          @for (colour of photo.palette; track $index) {
            <i [style.background]="colour" [title]="colour"></i>
          }
        </span>
      </p>
    }
    @if (detail.value()?.related; as related) {
      <h2>More like this</h2>
      <ul class="tiles">
        @for (other of related; track other.id) {
          <li>
            <a [routerLink]="['/photos', other.id]">
              <demo-photo-image [photoId]="other.id" size="small" [alt]="other.title" />
            </a>
          </li>
        }
      </ul>
    }
  `,
  styles: `
    :host {
      display: block;
      max-width: max(40rem, 100vh);
      margin: -0.5rem auto 0;
    }
    header,
    p,
    span {
      display: flex;
      align-items: center;
      gap: 0.75rem;
    }
    header {
      justify-content: space-between;
      margin-top: 1rem;
    }
    span {
      gap: 0.25rem;
      margin-left: auto;
    }
    i {
      padding: 0.6rem;
      border: 1px solid var(--line);
      border-radius: 50%;
    }
    .tiles {
      --tile: 6rem;
      grid-template-columns: repeat(auto-fit, minmax(var(--tile), 1fr));
    }
  `,
})
export class DetailPage {
  readonly id = input.required<string>();
  protected readonly detail = inject(PhotoApi).photo(this.id);
  /** In an outage, a photo that was never opened shows what the feed has: its row and its image. */
  private readonly listed = inject(FeedApi).listed(() =>
    this.detail.error() ? Number(this.id()) : undefined,
  );
  protected readonly photo = computed(() => this.detail.value() ?? this.listed());
}
