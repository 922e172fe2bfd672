import {
  HttpBackend,
  HttpInterceptorFn,
  provideHttpClient,
  withFetch,
  withInterceptors,
} from '@angular/common/http';
import { HttpTestingController, provideHttpClientTesting } from '@angular/common/http/testing';
import { EnvironmentProviders, Provider, inject } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  QueueEvent,
  RequestQueueService,
  VolleyConfig,
  VolleyFeature,
  provideVolley,
} from 'ngx-volley';
import { Observable } from 'rxjs';

export const BACKENDS = ['fetch', 'xhr'] as const;

export interface Setup extends VolleyConfig {
  interceptors?: HttpInterceptorFn[];
  features?: VolleyFeature[];
  providers?: (Provider | EnvironmentProviders)[];
}

/** A queue that talks to the real server. */
export function realQueue(backend: (typeof BACKENDS)[number], setup: Setup = {}) {
  const { interceptors = [], features = [], providers = [], ...config } = setup;
  TestBed.configureTestingModule({
    providers: [
      provideHttpClient(
        withInterceptors(interceptors),
        ...(backend === 'fetch' ? [withFetch()] : []),
      ),
      provideVolley(config, ...features),
      providers,
    ],
  });
  return TestBed.inject(RequestQueueService);
}

/**
 * A queue whose requests the spec responds to by hand, through `http`. The queue is not shown the
 * mock, so it runs the code that it runs on fetch.
 */
export function mockedQueue(setup: Setup = {}) {
  const useFactory = (): HttpBackend => {
    const mock = inject(HttpTestingController) as HttpTestingController & HttpBackend;
    return { handle: (request) => mock.handle(request) };
  };
  const providers = [{ provide: HttpBackend, useFactory }, ...(setup.providers ?? [])];
  return queueOnMock({ ...setup, providers });
}

/** As `mockedQueue`, for specs of what the queue does because it sees a mock. */
export function queueOnMock(setup: Setup = {}) {
  const providers = [provideHttpClientTesting(), ...(setup.providers ?? [])];
  const queue = realQueue('xhr', { ...setup, providers });
  return { queue, http: TestBed.inject(HttpTestingController) };
}

/** Puts each spec of the suite on a fake clock. Returns the way to move it. */
export function useFakeClock() {
  beforeEach(() => jasmine.clock().install().mockDate(new Date('2030-01-01T00:00:00Z')));
  afterEach(() => jasmine.clock().uninstall());
  return (ms: number) => jasmine.clock().tick(ms);
}

/** Takes Web Locks away from each spec of the suite, as on a page that is not served over HTTPS. */
export function withoutLocks() {
  beforeEach(() => spyOnProperty(navigator, 'locks').and.returnValue(undefined as never));
}

/** Subscribes, and notes all that comes. */
export function watch<T>(source: Observable<T>) {
  const seen = { values: [] as T[], error: undefined as any, completed: false };
  const subscription = source.subscribe({
    next: (value) => seen.values.push(value),
    error: (error) => (seen.error = error),
    complete: () => (seen.completed = true),
  });
  return Object.assign(seen, { leave: () => subscription.unsubscribe() });
}

/** The error with which `source` ends. */
export function failureOf(source: Observable<unknown>): Promise<any> {
  return new Promise((resolve, reject) =>
    source.subscribe({ error: resolve, complete: () => reject(new Error('It did not fail')) }),
  );
}

/** A growing list of the queue's events of one type. */
export function eventsOf<T extends QueueEvent['type']>(queue: RequestQueueService, type: T) {
  const events: Extract<QueueEvent, { type: T }>[] = [];
  queue.events.subscribe((event) => event.type === type && events.push(event as never));
  return events;
}
