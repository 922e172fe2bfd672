import { HttpRequest } from '@angular/common/http';
import { OptimisticContext, VolleyRule } from 'ngx-volley';
import { Feed, Photo } from './photo';

/**
 * A like's body is the photo, with `liked` as the user wants it. The server reads only `liked`. The
 * rest lets a like that waits be listed under "My likes", after a reload too.
 */
export const LIKE_RULE: VolleyRule = {
  match: /\/api\/photos\/\d+\/like$/,
  durable: true,
  idempotent: true,
  // Of several changes of mind about one photo, only the last is sent.
  coalesceKey: ({ url }) => url,
  optimistic: ({ body }: HttpRequest<Photo>) => [
    {
      which: { tag: 'photos' },
      update: (value: Feed | Photo, { pageIndex }: OptimisticContext) =>
        'photos' in value ? feedWith(body!, value, pageIndex === 0) : photoWith(body!, value),
    },
  ],
};

/** A photo that shows the like already stays as it is. */
function photoWith({ id, liked }: Photo, photo: Photo): Photo {
  if (photo.id !== id || photo.liked === liked) return photo;
  return { ...photo, liked, likes: photo.likes + (liked ? 1 : -1) };
}

/** "My likes" lists the latest like first. */
function feedWith(like: Photo, feed: Feed, isFirstPage: boolean): Feed {
  if (!feed.liked) return { ...feed, photos: feed.photos.map((photo) => photoWith(like, photo)) };
  const others = feed.photos.filter(({ id }) => id !== like.id);
  const isListedHere = like.liked && isFirstPage && isFound(like, feed.q);
  return { ...feed, photos: isListedHere ? [like, ...others] : others };
}

/** As the server searches. */
function isFound({ title, scene, light }: Photo, query: string): boolean {
  const text = `${title} #${scene} #${light}`.toLowerCase();
  const words = query.toLowerCase().split(/\s+/);
  return words.every((word) => text.includes(word));
}
