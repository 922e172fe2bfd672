import {
  ChangeDetectionStrategy,
  Component,
  ElementRef,
  afterRenderEffect,
  inject,
  input,
} from '@angular/core';
import { LoadedFeed } from '../data/feed-api';

/** The foot of the feed. It asks for the next page as it comes near the screen. */
@Component({
  selector: 'demo-load-more',
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @if (!of().hasMore()) {
      That is all.
    } @else if (of().isLoadingMore()) {
      Loading…
    } @else if (of().loadMoreError()) {
      No more photos could be loaded.
      <button type="button" (click)="of().loadMore()">Load more</button>
    }
  `,
  styles: `
    :host {
      display: flex;
      align-items: center;
      justify-content: center;
      gap: 0.6rem;
      min-height: 2.25rem;
      margin-top: 1.5rem;
      color: var(--muted);
      /* The browser must not hold it in place as rows come in above it. */
      overflow-anchor: none;
    }
  `,
})
export class LoadMore {
  readonly of = input.required<LoadedFeed>();

  constructor() {
    const foot = inject<ElementRef<Element>>(ElementRef).nativeElement;
    // A new observer for each page: on a tall screen the foot may never have left.
    afterRenderEffect((onCleanup) => {
      const feed = this.of();
      if (!feed.hasMore() || feed.isLoading() || feed.loadMoreError()) return;
      const observer = new IntersectionObserver(
        (seen) => seen.at(-1)!.isIntersecting && feed.loadMore(),
        { rootMargin: '400px' },
      );
      observer.observe(foot);
      onCleanup(() => observer.disconnect());
    });
  }
}
