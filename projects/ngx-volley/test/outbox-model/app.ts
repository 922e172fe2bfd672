import { HttpBackend, HttpClient, provideHttpClient, withInterceptors } from '@angular/common/http';
import {
  EnvironmentInjector,
  ErrorHandler,
  PLATFORM_ID,
  WritableSignal,
  createEnvironmentInjector,
  effect,
  signal,
  ɵChangeDetectionScheduler,
  ɵEffectScheduler,
  ɵINJECTOR_SCOPE,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  Outbox,
  RequestQueueService,
  VolleyResourceRef,
  VolleyRule,
  provideVolley,
  volleyInterceptor,
  volleyResource,
  withOutbox,
  withRules,
} from 'ngx-volley';
import { Browser, Tab } from './browser';
import { Note, Notes, Server } from './server';

/** What a write does to the list. A create may find its note there already, if its response was lost. */
export function withWrite(notes: Note[], method: string, url: string, body: any): Note[] {
  if (method !== 'POST')
    return notes.map((note) =>
      url.endsWith(`/${note.id}`) ? { ...note, value: body.number } : note,
    );
  const made = { id: body.id, made: body.number, value: body.number };
  return [...notes.filter((note) => note.made !== body.number), made];
}

/** The app in one tab: plain HttpClient writes, one rule, and a resource. */
export class App {
  readonly injector: EnvironmentInjector;
  readonly http: HttpClient;
  readonly queue: RequestQueueService;
  readonly outbox: Outbox;
  readonly list: VolleyResourceRef<Notes | undefined>;
  /** In memory, so it lags behind the token, which all tabs share. */
  readonly user: WritableSignal<string>;
  readonly sent: number[] = [];
  isStopped = false;

  constructor(
    readonly tab: Tab,
    browser: Browser,
    server: Server,
    session: { token: string },
    maxBytes: number,
    errors: unknown[],
  ) {
    this.user = signal(session.token);
    browser.tabs.add(tab);
    const addToken = (request, next) =>
      next(request.clone({ setHeaders: { Authorization: session.token } }));
    const rule: VolleyRule = {
      match: '/notes',
      durable: true,
      idempotencyKey: true,
      creates: ({ method, body }) =>
        method === 'POST' ? { id: body.id, from: 'data.id' } : undefined,
      coalesceKey: ({ url, body }) => (body.isDraft ? url : undefined),
      optimistic: ({ method, url, body }) => [
        {
          which: { url: '/notes' },
          update: (list) => ({ ...list, notes: withWrite(list.notes, method, url, body) }),
        },
      ],
    };
    this.injector = createEnvironmentInjector(
      [
        { provide: ɵINJECTOR_SCOPE, useValue: 'root' },
        { provide: PLATFORM_ID, useValue: 'browser' },
        { provide: ɵChangeDetectionScheduler, useValue: { notify: () => {} } },
        { provide: ErrorHandler, useValue: { handleError: (error) => errors.push(error) } },
        provideHttpClient(withInterceptors([addToken, volleyInterceptor])),
        { provide: HttpBackend, useValue: { handle: (request) => server.handle(request) } },
        provideVolley(
          { partition: this.user, maxConcurrent: Infinity },
          withOutbox({ maxBytes }),
          withRules(rule),
        ),
      ],
      TestBed.inject(EnvironmentInjector),
    );
    this.http = this.injector.get(HttpClient);
    this.queue = this.injector.get(RequestQueueService);
    this.outbox = this.injector.get(Outbox);
    this.outbox.sent.subscribe(({ entry }) => this.sent.push((entry.body as any)?.number));
    this.list = volleyResource<Notes>(() => '/notes', {
      injector: this.injector,
      retryPolicy: null,
    });
    effect(() => void this.list.status(), { injector: this.injector });
    const effects = this.injector.get(ɵEffectScheduler);
    tab.afterTask = () => effects.flush();
  }
}
