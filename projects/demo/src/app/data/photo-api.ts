import { Injectable, Signal, computed, inject } from '@angular/core';
import { Outbox, Priority, RequestQueueService, VolleyOptions, volleyResource } from 'ngx-volley';
import { Observable, tap } from 'rxjs';
import { injectPlainHttp, plainResource } from '../lab/plain-http';
import { Feed, Photo, PhotoDetail } from './photo';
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

/** Makes a feed page or a photo show a like. One that shows it already stays as it is. */
function withLike(id: number, liked: boolean): (body: Feed | Photo) => Feed | Photo {
  const update = (photo: Photo): Photo =>
    photo.id === id ? { ...photo, liked, likes: photo.likes - +photo.liked + +liked } : photo;
  return (body) => ('photos' in body ? { ...body, photos: body.photos.map(update) } : update(body));
}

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
  private readonly http = injectPlainHttp();
  private readonly queue = inject(RequestQueueService);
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

  like(id: number, liked: boolean): Observable<Photo> {
    const url = likeUrl(id);
    const saved =
      this.session.client() === 'http'
        ? this.http.put<Photo>(url, { liked }, { priority: 'high' })
        : this.queue.put<Photo>(
            url,
            { liked },
            {
              priority: Priority.HIGH,
              idempotent: true,
              durable: true,
              optimistic: [{ which: { tag: 'photos' }, update: withLike(id, liked) }],
            },
          );
    return saved.pipe(tap(this.timings.start('Like')));
  }

  /** The last like of a photo that waits in the outbox, whichever page or tab gave it. */
  unsentLike(id: number): boolean | undefined {
    const entries = this.outbox.entries();
    const unsent = entries.filter(({ url, state }) => url === likeUrl(id) && state !== 'failed');
    return (unsent.at(-1)?.body as Pick<Photo, 'liked'> | undefined)?.liked;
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
    const queued = volleyResource<T>(() => (client() === 'queue' ? request() : undefined), options);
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
