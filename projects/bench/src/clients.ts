import {
  HttpBackend,
  HttpClient,
  provideHttpClient,
  withFetch,
  withInterceptors,
} from '@angular/common/http';
import {
  type EnvironmentProviders,
  inject,
  type Provider,
  runInInjectionContext,
} from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import {
  provideHttpCache,
  withCache,
  withHttpCacheInterceptor,
  withLocalStorage,
} from '@ngneat/cashew';
import { provideTanStackQuery, QueryClient } from '@tanstack/angular-query-experimental';
import {
  provideVolley,
  RequestQueueService,
  volleyInterceptor,
  withPersistentCache,
} from 'ngx-volley';
import PQueue from 'p-queue';
import { lastValueFrom, type Observable, type Unsubscribable } from 'rxjs';
import type { Answer } from './answer';
import type { Trial } from './trial';

export type Urgency = 'low' | 'normal' | 'high';

export interface Listener {
  next(answer: Answer): void;
  error(error: unknown): void;
}

/** One GET, or with a `body` one POST. Callbacks spare observables and promises the cost of turning into each other. */
export type Read = (
  url: string,
  urgency: Urgency,
  listener: Listener,
  body?: ArrayBuffer,
) => Unsubscribable | void;

interface Client {
  providers(trial: Trial): (Provider | EnvironmentProviders)[];
  /** Runs in an injection context. */
  connect(): Read;
}

/** Every peer tells the browser what is urgent, by fetch's priority hints. */
const HINTS = { low: { priority: 'low' }, normal: {}, high: { priority: 'high' } } as const;
const RANKS = { low: 0, normal: 1, high: 2 };

function send(
  client: Pick<HttpClient, 'get' | 'post'>,
  url: string,
  options?: { priority?: RequestPriority; copy?: boolean },
  body?: ArrayBuffer,
): Observable<Answer> {
  return body ? client.post<Answer>(url, body, options) : client.get<Answer>(url, options);
}

export function readByHttpClient(): Read {
  const http = inject(HttpClient);
  return (url, urgency, listener, body) =>
    send(http, url, HINTS[urgency], body).subscribe(listener);
}

export function readByVolley(options?: { copy: boolean }): Read {
  const queue = inject(RequestQueueService);
  const byUrgency = {
    low: { ...options, ...HINTS.low },
    normal: options,
    high: { ...options, ...HINTS.high },
  };
  return (url, urgency, listener, body) =>
    send(queue, url, byUrgency[urgency], body).subscribe(listener);
}

const plainHttp = (): EnvironmentProviders => provideHttpClient(withFetch());
const cashewHttp = (): EnvironmentProviders =>
  provideHttpClient(withFetch(), withInterceptors([withHttpCacheInterceptor()]));
const volleyProviders: Client['providers'] = ({ config }) => [plainHttp(), provideVolley(config)];

const CLIENTS: Record<string, Client> = {
  'http-client': { providers: () => [plainHttp()], connect: readByHttpClient },
  tanstack: {
    providers: () => [plainHttp(), provideTanStackQuery(new QueryClient())],
    connect(): Read {
      const [http, queries] = [inject(HttpClient), inject(QueryClient)];
      return (url, urgency, { next, error }) => {
        const queryFn = (): Promise<Answer> => lastValueFrom(http.get<Answer>(url, HINTS[urgency]));
        queries.query({ queryKey: [url], queryFn, staleTime: 3_600_000 }).then(next, error);
      };
    },
  },
  cashew: {
    providers: () => [cashewHttp(), provideHttpCache({ strategy: 'implicit' })],
    connect: readByHttpClient,
  },
  'cashew-storage': {
    providers: () => [cashewHttp(), provideHttpCache(withLocalStorage())],
    connect(): Read {
      const http = inject(HttpClient);
      const context = withCache({ storage: 'localStorage' });
      return (url, _, listener) => http.get<Answer>(url, { context }).subscribe(listener);
    },
  },
  'p-queue': {
    providers: () => [plainHttp()],
    connect(): Read {
      const [http, queue] = [inject(HttpClient), new PQueue({ concurrency: 4 })];
      return (url, urgency, { next, error }, body) => {
        const task = (): Promise<Answer> => lastValueFrom(send(http, url, HINTS[urgency], body));
        queue.add(task, { priority: RANKS[urgency] }).then(next, error);
      };
    },
  },
  volley: { providers: volleyProviders, connect: () => readByVolley() },
  'volley-interceptor': {
    providers: () => [
      provideHttpClient(withFetch(), withInterceptors([volleyInterceptor])),
      provideVolley(),
    ],
    connect: readByHttpClient,
  },
  'volley-disk': {
    providers: ({ entries }) => [
      plainHttp(),
      provideVolley({ partition: () => null }, withPersistentCache({ name: `bench-${entries}` })),
    ],
    connect: () => readByVolley(),
  },
  'volley-no-copy': { providers: volleyProviders, connect: () => readByVolley({ copy: false }) },
};

/** A new app with the trial's client in it, over the network or over `backend`. */
export async function openClient(
  trial: Trial,
  backend?: HttpBackend,
): Promise<{ read: Read; close(): void }> {
  const { providers, connect } = CLIENTS[trial.client];
  const app = await createApplication({
    providers: [...providers(trial), backend ? { provide: HttpBackend, useValue: backend } : []],
  });
  return { read: runInInjectionContext(app.injector, connect), close: () => app.destroy() };
}

/** One read as a promise. */
export function ask(
  read: Read,
  url: string,
  urgency: Urgency = 'normal',
  body?: ArrayBuffer,
): Promise<Answer> {
  return new Promise((next, error) => read(url, urgency, { next, error }, body));
}

/**
 * Reads `urlOf(0)` to `urlOf(count - 1)`, each after the last has been answered and seen by
 * `onAnswer`. A client that answers at once is never made to wait for a promise.
 */
export function readInTurn(
  read: Read,
  count: number,
  urlOf: (index: number) => string,
  onAnswer: (answer: Answer, index: number) => void,
): Promise<void> {
  return new Promise((resolve, error) => {
    let [asked, answered, isLooping] = [0, 0, false];
    const loop = (): void => {
      isLooping = true;
      while (asked === answered && asked < count) read(urlOf(asked++), 'normal', listener);
      isLooping = false;
      if (answered === count) resolve();
    };
    const next = (answer: Answer): void => {
      onAnswer(answer, answered++);
      if (!isLooping) loop();
    };
    const listener = { next, error };
    loop();
  });
}
