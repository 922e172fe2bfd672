import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { inject, provideEnvironmentInitializer } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import {
  Routes,
  provideRouter,
  withComponentInputBinding,
  withInMemoryScrolling,
} from '@angular/router';
import {
  provideVolley,
  restCollection,
  volleyInterceptor,
  withImages,
  withOutbox,
  withPersistentCache,
  withRules,
} from 'ngx-volley';
import { App } from './app/app';
import { LIKE_RULE } from './app/data/like-rule';
import { keepOfflineCopies } from './app/data/offline-copies';
import { watchOutages } from './app/data/outage-watch';
import { Session, addToken } from './app/data/session';
import { guardDoubleClicks } from './app/double-clicks';
import { RacePage } from './app/lab/race-page';
import { ATTACH_RULE } from './app/notes/attach-rule';
import { NOTES_URL } from './app/notes/note';
import { NotesPage } from './app/notes/notes-page';
import { DetailPage } from './app/photos/detail-page';
import { FeedPage } from './app/photos/feed-page';
import { GalleryPage } from './app/photos/gallery-page';
import { keepScrollPlaces } from './app/scroll-places';

const routes: Routes = [
  { path: '', component: FeedPage, title: 'Feed · ngx-volley demo' },
  { path: 'photos/:id', component: DetailPage, title: 'Photo · ngx-volley demo' },
  { path: 'gallery', component: GalleryPage, title: 'Gallery · ngx-volley demo' },
  { path: 'notes', component: NotesPage, title: 'Notes · ngx-volley demo' },
  { path: 'race', component: RacePage, title: 'Race · ngx-volley demo' },
  { path: '**', redirectTo: '' },
];

bootstrapApplication(App, {
  providers: [
    provideHttpClient(withFetch(), withInterceptors([addToken, volleyInterceptor])),
    provideVolley(
      { partition: () => inject(Session).account() },
      withPersistentCache(),
      withOutbox(),
      withImages(),
      withRules(
        restCollection({
          url: NOTES_URL,
          idempotencyKey: true,
          // Show the last list at once, and refresh it.
          softTtl: 0,
          // Each key press saves, and only the last text that waits is sent.
          coalesceKey: ({ method, url }) => (method === 'PATCH' ? url : undefined),
          // The page takes every refusal from the outbox, where the user can correct it.
          keepIfRefused: true,
        }),
        ATTACH_RULE,
        LIKE_RULE,
      ),
    ),
    provideEnvironmentInitializer(watchOutages),
    provideEnvironmentInitializer(keepOfflineCopies),
    provideEnvironmentInitializer(guardDoubleClicks),
    provideEnvironmentInitializer(keepScrollPlaces),
    provideRouter(
      routes,
      withComponentInputBinding(),
      withInMemoryScrolling({ scrollPositionRestoration: 'top' }),
    ),
  ],
}).catch(console.error);
