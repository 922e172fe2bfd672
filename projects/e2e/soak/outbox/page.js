// The app of the outbox's soak, on the built library: plain HttpClient writes, one rule and a resource.
import '@angular/compiler';
import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { ErrorHandler, signal } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import {
  DefaultRetryPolicy,
  Outbox,
  VolleyError,
  provideVolley,
  volleyInterceptor,
  volleyResource,
  withOutbox,
  withPersistentCache,
  withRules,
} from 'ngx-volley';
import { withWrite } from './notes.js';

/** In memory, so it lags behind the token, which all tabs share. */
const user = signal(localStorage.getItem('token') ?? 'ann');
const addToken = (request, next) =>
  next(request.clone({ setHeaders: { Authorization: localStorage.getItem('token') ?? 'ann' } }));

const rule = {
  match: '/api/notes',
  softTtl: 1000,
  durable: true,
  idempotencyKey: true,
  creates: ({ method, body }) => (method === 'POST' ? { id: body.id, from: 'data.id' } : undefined),
  coalesceKey: ({ url, body }) => (body.isDraft ? url.split('/').pop() : undefined),
  optimistic: ({ body }) => [
    { which: { url: '/api/notes' }, update: (notes) => withWrite(notes, body) },
  ],
};

/** A refusal whose page has gone is reported here. Anything else is a fault. */
function handleError(error) {
  if (!(error instanceof VolleyError)) reportError(error);
}

// The soak sets the wall clock, for all tabs and pages alike.
const { now } = Date;
Date.now = () => now() + Number(localStorage.getItem('clock'));

const { injector } = await createApplication({
  providers: [
    provideHttpClient(withFetch(), withInterceptors([addToken, volleyInterceptor])),
    { provide: ErrorHandler, useValue: { handleError } },
    provideVolley(
      { partition: user, retryPolicy: new DefaultRetryPolicy(500, 0, 1) },
      withPersistentCache(),
      withOutbox(),
      withRules(rule),
    ),
  ],
});
const outbox = injector.get(Outbox);
// The user is in the URL, so that a tab which has missed a login is refused and caches nothing wrong.
const notes = volleyResource(() => `/api/notes?user=${user()}`, {
  injector,
  refreshOnReconnect: true,
});
const answered = new Set();

window.app = {
  outbox,
  notes,
  user,
  logIn(name) {
    localStorage.setItem('token', name);
    user.set(name);
  },
  write({ method, url, body }) {
    const tell = (outcome) => {
      answered.add(body.number);
      window.report({ number: body.number, ...outcome });
    };
    injector
      .get(HttpClient)
      .request(method, url, { body })
      .subscribe({
        next: (response) => tell({ takenAs: response.number }),
        error: ({ status, message }) => tell({ status, message }),
      });
  },
  /** Whether the write is on disk, or has been answered already. */
  isSafe: (number) =>
    answered.has(number) ||
    outbox.entries().some(({ body, saved }) => saved && body.number === number),
};
