// An app that edits notes offline. It leaves its storage behind when a release is recorded, and
// starts on that in offline.test.js.
import '@angular/compiler';
import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { createApplication } from '@angular/platform-browser';
import {
  Outbox,
  RequestQueueService,
  provideVolley,
  volleyInterceptor,
  volleyResource,
  withOutbox,
  withPersistentCache,
  withRules,
} from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { BASE_URL, appInterceptors } from './interceptors.js';
import { dumpStorage, restoreStorage } from './storage-dump.js';

const DURABLE = { durable: true, idempotencyKey: true };
const LIST = { softTtl: 10_000, retryPolicy: null };
const ignore = { error: () => undefined };

function withNote(notes, note) {
  const old = notes.find(({ id }) => id === note.id);
  return [...notes.filter((other) => other !== old), { ...old, ...note }];
}

/** It matches only the URL that the interceptors make, and the app gives another. */
const NOTES = {
  match: `${BASE_URL}/notes`,
  ...DURABLE,
  creates: ({ method, body }) => (method === 'POST' ? { id: body.id, from: 'id' } : undefined),
  optimistic: ({ body }) => [{ which: { url: '/notes' }, update: (all) => withNote(all, body) }],
};

async function start(token) {
  const { injector } = await createApplication({
    providers: [
      provideHttpClient(
        withFetch(),
        withInterceptors([...appInterceptors(token), volleyInterceptor]),
      ),
      provideVolley(
        { partition: () => 'ann' },
        withPersistentCache(),
        withOutbox(),
        withRules(NOTES),
      ),
    ],
  });
  const [http, queue, outbox] = [HttpClient, RequestQueueService, Outbox].map((type) =>
    injector.get(type),
  );
  window.app = { injector, http, queue, outbox };
}

function saveDraft(text) {
  const options = { ...DURABLE, coalesceKey: 'draft', maxAgeMs: 86_400_000 };
  window.app.queue.put('/draft', { text }, options).subscribe(ignore);
}

/** The list as a resource shows it. */
function shownNotes() {
  const { app } = window;
  app.notes ??= volleyResource(() => '/notes', { injector: app.injector, ...LIST });
  return app.notes.hasValue() ? app.notes.value() : undefined;
}

async function until(condition) {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 10));
}

/**
 * Returns what the page leaves stored. The connection must be lost at the first PATCH. Recorded
 * releases were filled by these very calls, so do not change any.
 */
async function fillOffline() {
  await start('first');
  const { http, queue, outbox } = window.app;
  await firstValueFrom(queue.get('/notes', LIST));
  queue.put('/refused', { title: '' }, DURABLE).subscribe(ignore);
  await until(() => outbox.entries()[0]?.state === 'failed');

  // The edit is saved with the app's id. The server then takes the create, and never gets the edit.
  queue.stop();
  http.post('/notes', { id: 'made-1', title: 'Taken' }).subscribe(ignore);
  http.patch('/notes/made-1', { id: 'made-1', done: true }).subscribe(ignore);
  await until(() => outbox.entries().length === 3);
  queue.start();
  await until(() => outbox.entries()[1].error);
  queue.stop();

  http.post('/notes', { id: 'made-2', title: 'Unsent' }).subscribe(ignore);
  http.patch('/notes/made-2', { id: 'made-2', done: true }).subscribe(ignore);
  saveDraft('old');
  await until(() => outbox.entries().length === 5);
  // The cache takes calls in order, so the list is on disk once a later change is.
  await queue.cache.remove({ tag: 'no entry has this' });
  const { databases } = await dumpStorage();

  // The page goes before IndexedDB has this write.
  queue.post('/visits', { note: 'made-2' }, DURABLE).subscribe(ignore);
  dispatchEvent(new PageTransitionEvent('pagehide'));
  return { localStorage: { ...localStorage }, databases };
}

Object.assign(window, { start, saveDraft, shownNotes, fillOffline, restoreStorage });
