import { DecimalPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import { Params, Router, RouterLink } from '@angular/router';
import { FeedApi } from '../data/feed-api';
import { LikeButton } from './like-button';
import { LoadMore } from './load-more';
import { LoadStatus } from './load-status';
import { PhotoImage } from './photo-image';

@Component({
  selector: 'demo-feed-page',
  imports: [DecimalPipe, LikeButton, LoadMore, LoadStatus, PhotoImage, RouterLink],
  changeDetection: ChangeDetectionStrategy.OnPush,
  templateUrl: './feed-page.html',
  styleUrl: './feed-page.css',
})
export class FeedPage {
  readonly q = input<string>();
  readonly liked = input<string>();

  private readonly router = inject(Router);

  // No debounce: each key cancels the search before it.
  protected readonly feed = inject(FeedApi).feed(
    computed(() => ({ q: this.q() ?? '', liked: !!this.liked() })),
  );

  protected filter(params: Params): void {
    void this.router.navigate([], {
      queryParams: params,
      queryParamsHandling: 'merge',
      replaceUrl: true,
      scroll: 'manual',
    });
  }
}
