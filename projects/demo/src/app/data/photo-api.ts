import { HttpClient } from '@angular/common/http';
import { Injectable, Signal, computed, inject } from '@angular/core';
import { Outbox, VolleyOptions, volleyResource } from 'ngx-volley';
import { Observable, tap } from 'rxjs';
import { injectPlainHttp, plainResource } from '../lab/plain-http';
import { Photo, PhotoDetail } from './photo';
import { Session } from './session';
import { Timings, Wait } from './timings';

const MINUTE_MS = 60_000;

/** Show the last response at once and refresh it. If the server is down, any from this week will do. */
export const PHOTO_CACHING: VolleyOptions = {
  softTtl: 0,
  ttl: 10 * MINUTE_MS,
  staleIfError: 7 * 24 * 60 * MINUTE_MS,
  cacheTags: ['photos'],
};

const likeUrl = (id: number): string => `/api/photos/${id}/like`;

/** What a page needs of a resource, whichever client is behind it. */
export interface Loaded<T> {
  value: Signal<T | undefined>;
  isLoading: Signal<boolean>;
  error: Signal<Error | undefined>;
  stale: Signal<boolean>;
  reload(): void;
}

/** The app's calls, through whichever client the page has chosen. */
@Injectable({ providedIn: 'root' })
export class PhotoApi {
  private readonly http = inject(HttpClient);
  private readonly plainHttp = injectPlainHttp();
  private readonly outbox = inject(Outbox);
  private readonly session = inject(Session);
  private readonly timings = inject(Timings);

  photo(id: () => string): Loaded<PhotoDetail> {
    const url = (): string => `/api/photos/${encodeURIComponent(id())}`;
    return this.load('Photo page', () => ({ url: url() }), PHOTO_CACHING);
  }

  /** With no options, the server's Cache-Control decides. */
  titles(): Loaded<string[]> {
    return this.load('Gallery', () => ({ url: '/api/titles' }));
  }

  /** `LIKE_RULE` is what makes the queue's like outlast an outage. */
  like({ id, title, scene, light, palette, likes }: Photo, liked: boolean): Observable<Photo> {
    const body: Photo = {
      id,
      title,
      scene,
      light,
      palette,
      liked,
      likes: likes + (liked ? 1 : -1),
    };
    const http = this.session.client() === 'http' ? this.plainHttp : this.http;
    const saved = http.put<Photo>(likeUrl(id), body, { priority: 'high' });
    return saved.pipe(tap(this.timings.start('Like')));
  }

  /** Whether a like of the photo waits in the outbox, whichever page or tab gave it. */
  hasUnsentLike(id: number): boolean {
    return this.outbox
      .entries()
      .some(({ url, state }) => url === likeUrl(id) && state !== 'failed');
  }

  private load<T>(
    wait: Wait,
    address: () => { url: string; params?: object },
    options?: VolleyOptions,
  ): Loaded<T> {
    const { account, client } = this.session;
    const request = computed(() => {
      // The queue follows its `partition` by itself; httpResource must depend on the account.
      account();
      const { url, params } = address();
      // Each client has URLs of its own, so that neither warms the browser's cache for the other.
      return { url, params: { ...params, client: client() } };
    });
    const plain = plainResource<T>(() => (client() === 'http' ? request() : undefined));
    const queued = volleyResource<T>(() => (client() === 'queue' ? request() : undefined), {
      ...options,
      refreshOnReconnect: true,
    });
    const chosen = computed(() => (client() === 'http' ? plain : queued));
    const value = computed(() => (chosen().error() ? undefined : chosen().value()));

    this.timings.watch(wait, request, value, () => chosen().error());

    return {
      value,
      isLoading: computed(() => chosen().isLoading()),
      error: computed(() => chosen().error() ?? queued.refreshError()),
      stale: queued.stale,
      reload: () => chosen().reload(),
    };
  }
}
