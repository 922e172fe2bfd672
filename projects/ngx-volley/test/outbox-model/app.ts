import {
  HttpBackend,
  HttpClient,
  provideHttpClient,
  withInterceptors,
  withRequestsMadeViaParent,
} from '@angular/common/http';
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
  CacheStore,
  Outbox,
  RequestQueueService,
  VolleyResourceRef,
  VolleyRule,
  provideVolley,
  volleyInterceptor,
  volleyResource,
  withOutbox,
  withPersistentCache,
  withRules,
} from 'ngx-volley';
import { Browser, Tab } from './browser';
import { Note, Notes, Server } from './server';

/** The list as plain HttpClient reads it. */
export const PLAIN_LIST = '/notes?plain';

/** Who is logged in. All tabs share that, in a cookie or as a token that an interceptor adds. */
export interface Session {
  token: string;
  readonly isCookie: boolean;
}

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
  /** The root's HttpClient, and those of two routes: one goes by its parent's, and one has a queue of its own. */
  readonly http: Record<'root' | 'viaParent' | 'apart', HttpClient>;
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
    session: Session,
    maxBytes: number,
    errors: unknown[],
    /** The persistent cache of all tabs, in a run that has plain reads. */
    store?: CacheStore,
  ) {
    this.user = signal(session.token);
    browser.tabs.add(tab);
    const addToken = (request, next) =>
      next(
        session.isCookie
          ? request
          : request.clone({ setHeaders: { Authorization: session.token } }),
      );
    const http = [
      provideHttpClient(withInterceptors([addToken, volleyInterceptor])),
      {
        provide: HttpBackend,
        useValue: { handle: (request) => server.handle(request, session.token) },
      },
    ];
    const rule: VolleyRule = {
      match: '/notes',
      durable: true,
      idempotencyKey: true,
      creates: ({ method, body }) =>
        method === 'POST' ? { id: body.id, from: 'data.id' } : undefined,
      coalesceKey: ({ url, body }) => (body.isDraft ? url.split('/').pop() : undefined),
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
        http,
        provideVolley(
          { partition: this.user, maxConcurrent: Infinity },
          withOutbox({ maxBytes }),
          withRules(rule, { match: PLAIN_LIST, ttl: 0, staleIfError: Infinity, invalidates: [] }),
          ...(store ? [withPersistentCache({ store })] : []),
        ),
      ],
      TestBed.inject(EnvironmentInjector),
    );
    const ofRoute = (...providers) =>
      createEnvironmentInjector(providers, this.injector).get(HttpClient);
    this.http = {
      root: this.injector.get(HttpClient),
      viaParent: ofRoute(provideHttpClient(withRequestsMadeViaParent())),
      apart: ofRoute(http, provideVolley()),
    };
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
