import { DecimalPipe } from '@angular/common';
import {
  ChangeDetectionStrategy,
  Component,
  computed,
  inject,
  input,
  linkedSignal,
} from '@angular/core';
import { Params, Router, RouterLink } from '@angular/router';
import { Feed } from '../data/photo';
import { PhotoApi } from '../data/photo-api';
import { Session } from '../data/session';
import { LikeButton } from './like-button';
import { LoadStatus } from './load-status';
import { PhotoImage } from './photo-image';

@Component({
  selector: 'demo-feed-page',
  imports: [DecimalPipe, LikeButton, LoadStatus, PhotoImage, RouterLink],
  changeDetection: ChangeDetectionStrategy.OnPush,
  templateUrl: './feed-page.html',
  styleUrl: './feed-page.css',
})
export class FeedPage {
  readonly q = input<string>();
  readonly liked = input<string>();
  readonly page = input<string>();

  private readonly router = inject(Router);
  private readonly account = inject(Session).account;
  protected readonly pageNumber = computed(() => Number(this.page()) || 1);

  // No debounce: each key cancels the search before it.
  protected readonly feed = inject(PhotoApi).feed(() => ({
    q: this.q() ?? '',
    liked: !!this.liked(),
    page: this.pageNumber(),
  }));

  /** The last results stay while the next load, unless they are another account's. */
  protected readonly shown = linkedSignal({
    source: () => ({
      account: this.account(),
      feed: this.feed.value(),
      isLoading: this.feed.isLoading(),
    }),
    computation: ({ account, feed, isLoading }, last): Feed | undefined =>
      feed ?? (isLoading && last?.source.account === account ? last.value : undefined),
  });

  protected filter(params: Params): void {
    void this.router.navigate([], {
      queryParams: { ...params, page: null },
      queryParamsHandling: 'merge',
      replaceUrl: true,
      scroll: 'manual',
    });
  }
}
