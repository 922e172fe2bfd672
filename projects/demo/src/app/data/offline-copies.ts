import { effect, inject } from '@angular/core';
import { RequestQueueService } from 'ngx-volley';
import { NOTES_URL } from '../notes/note';
import { pageRequest } from './feed-api';
import { PHOTO_CACHING } from './photo-api';
import { Session } from './session';

/**
 * Fetches each account's own lists ahead of their first visit. A waiting write shows as an update
 * of a list, so during an outage there has to be one in the cache.
 */
export function keepOfflineCopies(): void {
  const queue = inject(RequestQueueService);
  const { account } = inject(Session);
  const myLikes = pageRequest({ q: '', liked: true }, 1, 'queue');
  effect(() => {
    account();
    void queue.prefetch(NOTES_URL);
    void queue.prefetch(myLikes.url, { ...PHOTO_CACHING, params: myLikes.params });
  });
}
