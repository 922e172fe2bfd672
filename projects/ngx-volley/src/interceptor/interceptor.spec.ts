import {
  HttpClient,
  HttpContext,
  HttpContextToken,
  HttpEventType,
  HttpResponse,
  httpResource,
  provideHttpClient,
  withFetch,
  withInterceptors,
} from '@angular/common/http';
import { ApplicationRef, EnvironmentInjector, createEnvironmentInjector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { VOLLEY_ATTEMPT, volleyContext, volleyInterceptor, withRules } from 'ngx-volley';
import { Subject, firstValueFrom, forkJoin, map, takeUntil, tap } from 'rxjs';
import { BACKENDS, mockedQueue, realQueue, useFakeClock, watch } from '../../test/queue';
import { serve } from '../../test/server';

describe('volleyInterceptor', () => {
  const cacheable = { headers: { 'Cache-Control': 'max-age=60' } };

  describe('on a fake clock', () => {
    const tick = useFakeClock();
    const setUp = (setup = {}) => ({
      ...mockedQueue({ interceptors: [volleyInterceptor], ...setup }),
      client: TestBed.inject(HttpClient),
    });

    it('queues reads and marked requests, and lets other writes straight through', () => {
      const { queue, http, client } = setUp();
      queue.stop();
      [
        client.get('/get'),
        client.head('/head'),
        client.post('/marked', 1, { context: volleyContext() }),
        client.post('/plain', 1),
      ].forEach(watch);
      expect(http.match(() => true).map(({ request }) => request.url)).toEqual(['/plain']);
      queue.start();
      expect(http.match(() => true).length).toBe(3);
    });

    it('lets a write that passes through invalidate its URL', async () => {
      const { http, client } = setUp();
      const read = () => client.get('/a', { context: volleyContext({ ttl: 60_000 }) });
      watch(read());
      http.expectOne('/a').flush('old');
      expect(await firstValueFrom(read())).toBe('old');
      client.put('/a', 1).subscribe(() => watch(read()));
      http.expectOne({ method: 'PUT' }).flush(1);
      http.expectOne({ method: 'GET' }).flush('new');
      expect(await firstValueFrom(read())).toBe('new');
    });

    it('does not send a write that a later interceptor has caused to be cancelled', () => {
      const loggedOut = new Subject<void>();
      const logOut = (request, next) => (loggedOut.next(), next(request));
      const { http, client } = setUp({ interceptors: [volleyInterceptor, logOut] });
      watch(client.post('/a', 1).pipe(takeUntil(loggedOut)));
      expect(http.match('/a')).toEqual([]);
    });

    it('queues nothing twice when the service is used beside it', () => {
      const { queue, http, client } = setUp({ maxConcurrent: 1 });
      const calls = [watch(queue.get('/a')), watch(client.get('/b'))];
      http.expectOne('/a').flush(1);
      http.expectOne('/b').flush(2);
      expect([calls.map(({ values }) => values), queue.stats().requests]).toEqual([[[1], [2]], 2]);
    });

    it('runs later interceptors for each attempt, and earlier ones once', () => {
      const toasts: unknown[] = [];
      const attempts: number[] = [];
      const toast = (request, next) =>
        next(request).pipe(tap({ error: (error) => toasts.push(error.kind) }));
      const count = (request, next) => (
        attempts.push(request.context.get(VOLLEY_ATTEMPT)),
        next(request)
      );
      const { http, client } = setUp({ interceptors: [toast, volleyInterceptor, count] });
      watch(client.get('/a'));
      for (let n = 0; n < 3; n++) {
        http.expectOne('/a').flush('', { status: 503, statusText: 'Busy' });
        tick(500);
      }
      expect([toasts, attempts]).toEqual([['server'], [0, 1, 2]]);
    });

    it('does not run an earlier interceptor twice over a response that the service cached', () => {
      const unwrap = (request, next) =>
        next(request).pipe(
          map((event) =>
            event instanceof HttpResponse ? event.clone({ body: event.body.data }) : event,
          ),
        );
      const { queue, http, client } = setUp({ interceptors: [unwrap, volleyInterceptor] });
      const calls = [queue, client, queue, client].map((entryPoint: Pick<HttpClient, 'get'>) => {
        const call = watch(entryPoint.get('/a'));
        http.match('/a').forEach((request) => request.flush({ data: 1 }, cacheable));
        return call.values;
      });
      expect(calls).toEqual([[1], [1], [1], [1]]);
    });

    it("takes options from volleyContext, and never changes the caller's context", () => {
      const OWN = new HttpContextToken(() => 0);
      const base = new HttpContext().set(OWN, 1);
      const context = volleyContext({ tag: 'screen' }, base);
      const before = [...context.keys()];
      const { queue, http, client } = setUp();
      const call = watch(client.get('/a', { context }));
      expect(http.expectOne('/a').request.context.get(OWN)).toBe(1);
      queue.cancelAll('screen');
      expect([call.error.kind, [...base.keys()], [...context.keys()]]).toEqual([
        'cancelled',
        [OWN],
        before,
      ]);
    });

    it('gives each caller one Sent and one response', () => {
      const { http, client } = setUp();
      const calls = [0, 1].map(() =>
        watch(client.get('/a', { observe: 'events', context: volleyContext({ ttl: 0 }) })),
      );
      http.expectOne('/a').flush(1);
      for (const { values } of calls)
        expect(values.map(({ type }) => type)).toEqual([
          HttpEventType.Sent,
          HttpEventType.Response,
        ]);
    });
  });

  for (const backend of BACKENDS) {
    it(`shares and retries for HttpClient and httpResource, on ${backend}`, async () => {
      const server = await serve({ status: 503 }, { json: 1 });
      const features = [withRules({ match: '/api/', ttl: 0 })];
      realQueue(backend, { interceptors: [volleyInterceptor], features });
      const resource = TestBed.runInInjectionContext(() => httpResource(() => server.url));
      TestBed.tick();
      const call = watch(TestBed.inject(HttpClient).get(server.url));
      await TestBed.inject(ApplicationRef).whenStable();
      expect([resource.value(), call.values, (await server.seen()).length]).toEqual([1, [1], 2]);
    });
  }

  it('keeps the responses of two interceptor chains apart', async () => {
    const server = await serve({ json: 1 });
    const features = [withRules({ match: '/api/', ttl: 1000 })];
    realQueue('fetch', { interceptors: [volleyInterceptor], features });
    const route = createEnvironmentInjector(
      [provideHttpClient(withFetch(), withInterceptors([volleyInterceptor]))],
      TestBed.inject(EnvironmentInjector),
    );
    await firstValueFrom(
      forkJoin([TestBed.inject(HttpClient).get(server.url), route.get(HttpClient).get(server.url)]),
    );
    expect((await server.seen()).length).toBe(2);
  });
});
