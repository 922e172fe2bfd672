import { DecimalPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import { Params, Router, RouterLink } from '@angular/router';
import { FeedApi } from '../data/feed-api';
import { Session } from '../data/session';
import { LikeButton } from './like-button';
import { LoadMore } from './load-more';
import { LoadStatus } from './load-status';
import { PhotoImage } from './photo-image';

type QueryParam = string | string[] | undefined;

@Component({
  selector: 'demo-feed-page',
  imports: [DecimalPipe, LikeButton, LoadMore, LoadStatus, PhotoImage, RouterLink],
  changeDetection: ChangeDetectionStrategy.OnPush,
  templateUrl: './feed-page.html',
  styleUrl: './feed-page.css',
})
export class FeedPage {
  // The router gives a query param as text, as a list if it is repeated, or as `undefined`.
  readonly q = input('', { transform: (param: QueryParam) => [param ?? ''].flat().join(' ') });
  readonly liked = input(false, { transform: (param: QueryParam) => param === 'true' });

  private readonly router = inject(Router);
  protected readonly client = inject(Session).client;

  // No debounce: each key cancels the search before it.
  protected readonly feed = inject(FeedApi).feed(
    computed(() => ({ q: this.q(), liked: this.liked() })),
  );
  /** Counted here, so that it follows the likes that wait. */
  protected readonly total = computed((): number => {
    const shown = this.feed.value();
    return shown ? shown.photos.length + shown.remaining : 0;
  });

  protected filter(params: Params): void {
    void this.router.navigate([], {
      queryParams: params,
      queryParamsHandling: 'merge',
      replaceUrl: true,
      scroll: 'manual',
    });
  }
}
