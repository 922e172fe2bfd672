import { Injectable, Signal, computed, effect, inject, linkedSignal, signal } from '@angular/core';
import { VolleyPagesRef, volleyPages } from 'ngx-volley';
import { plainResource } from '../lab/plain-http';
import { Feed, Photo, Search } from './photo';
import { Loaded, PHOTO_CACHING } from './photo-api';
import { Client, Session } from './session';
import { Timings } from './timings';

/** The pages so far as one feed, whichever client is behind it. */
export interface LoadedFeed extends Loaded<Feed> {
  hasMore: Signal<boolean>;
  isLoadingMore: Signal<boolean>;
  loadMoreError: Signal<Error | undefined>;
  loadMore(): void;
}

/** As much of a list as the feed uses. */
type Pages = Omit<VolleyPagesRef<Feed>, 'hasPrevious' | 'loadPrevious'>;

/** Each client has URLs of its own, so that neither warms the browser's cache for the other. */
export function pageRequest(
  search: Search,
  page: number,
  client: Client,
): { url: string; params: Record<string, string | number | boolean> } {
  return { url: '/api/photos', params: { ...search, page, client } };
}

/** The feed that scrolls without end, through whichever client the page has chosen. */
@Injectable({ providedIn: 'root' })
export class FeedApi {
  private readonly session = inject(Session);
  private readonly timings = inject(Timings);
  private readonly search = signal<Search | undefined>(undefined, {
    equal: (a, b) => a?.q === b?.q && a?.liked === b?.liked,
  });

  /** It follows the cache, so it can outlive the page: Back finds the rows that were left. */
  private readonly queued = volleyPages<Feed>(
    () => {
      const search = this.session.client() === 'queue' && this.search();
      return search ? pageRequest(search, 1, 'queue') : undefined;
    },
    {
      ...PHOTO_CACHING,
      keepPreviousValue: true,
      restore: true,
      refreshOnReconnect: true,
      next: ({ q, liked, remaining }, index) =>
        remaining ? pageRequest({ q, liked }, index + 2, 'queue') : undefined,
    },
  );

  feed(search: Signal<Search>): LoadedFeed {
    const { account, client } = this.session;
    effect(() => this.search.set(search()));
    const plain = this.plainPages(search);
    const chosen = computed(() => (client() === 'http' ? plain : this.queued));
    const value = computed(() => {
      const pages = chosen().pages();
      const last = pages.at(-1);
      return last && { ...last, photos: pages.flatMap(({ photos }) => photos) };
    });
    const error = computed(() => chosen().error());
    const isLoading = computed(() => chosen().isLoading());

    // The wait ends with the first rows of this search, not with those kept from the last.
    const hasRows = computed(() => value()?.q === search().q && value()?.liked === search().liked);
    this.timings.watch('Feed', () => [search(), account(), client()], hasRows, error);

    return {
      value,
      error,
      isLoading,
      stale: computed(() => chosen().stale() && !isLoading()),
      hasMore: computed(() => chosen().hasMore()),
      isLoadingMore: computed(() => chosen().isLoadingMore()),
      loadMoreError: computed(() => chosen().loadMoreError()),
      loadMore: () => chosen().loadMore(),
      reload: () => chosen().reload(),
    };
  }

  /** A photo as the queue's feed lists it, while `id` gives one. Call it in an injection context. */
  listed(id: () => number | undefined): Signal<Photo | undefined> {
    const wanted = computed(() => (this.session.client() === 'queue' ? id() : undefined));
    // After a reload no page has asked for the feed, though the disk may have it.
    effect(() => wanted() && this.search.update((search) => search ?? { q: '', liked: false }));
    return computed(() => {
      const pages = wanted() ? this.queued.pages() : [];
      return pages.flatMap(({ photos }) => photos).find((photo) => photo.id === wanted());
    });
  }

  /** As much of `volleyPages` as an app on plain HttpClient would write by hand. */
  private plainPages(search: Signal<Search>): Pages {
    const { account, client } = this.session;
    const wanted = linkedSignal(() => ({ account: account(), search: search(), page: 1 }));
    const last = plainResource<Feed>(() =>
      client() === 'http' ? pageRequest(wanted().search, wanted().page, 'http') : undefined,
    );
    const pages = linkedSignal({
      source: () => ({ ...wanted(), value: last.hasValue() && last.value(), error: last.error() }),
      computation: ({ account, page, value, error }, before): Feed[] => {
        const shown = before?.source.account === account ? before.value : [];
        return value || error ? [...shown.slice(0, page - 1), ...(value ? [value] : [])] : shown;
      },
    });
    const hasMore = computed(() => !!pages().at(-1)?.remaining);
    return {
      pages,
      hasMore,
      isLoading: last.isLoading,
      isLoadingMore: computed(() => last.isLoading() && wanted().page > 1),
      error: last.error,
      loadMoreError: last.error,
      stale: signal(false),
      loadMore: () => {
        if (last.isLoading() || !hasMore()) return;
        wanted.update((before) => ({ ...before, page: pages().length + 1 }));
      },
      reload: () => last.reload(),
    };
  }
}
