import {
  HTTP_INTERCEPTORS,
  HttpClient,
  HttpInterceptorFn,
  HttpRequest,
  HttpResponse,
  provideHttpClient,
  withFetch,
  withInterceptors,
  withInterceptorsFromDi,
  withRequestsMadeViaParent,
} from '@angular/common/http';
import { EnvironmentInjector, createEnvironmentInjector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { RequestQueueService, VolleyModule, provideVolley, volleyInterceptor } from 'ngx-volley';
import { NEVER, firstValueFrom, from, last, map, of, retry, switchMap, tap } from 'rxjs';
import { useDisk } from '../../test/disk';
import { BACKENDS, mockedQueue, realQueue, useFakeClock, watch } from '../../test/queue';
import { serve } from '../../test/server';

const TTL = { ttl: 60_000 };
const unwrap: HttpInterceptorFn = (request, next) =>
  next(request).pipe(
    map((event: any) =>
      event instanceof HttpResponse ? event.clone({ body: event.body.data }) : event,
    ),
  );

describe('the service enters the queue once', () => {
  const route = (...providers) =>
    createEnvironmentInjector(providers, TestBed.inject(EnvironmentInjector));

  /** Two reads share a call that is retried, and a third is a hit. */
  async function expectQueued(queue: RequestQueueService) {
    const server = await serve({ status: 503, headers: { 'Retry-After': '0' } }, { json: 1 });
    const read = () => firstValueFrom(queue.get(server.url, TTL));
    expect([...(await Promise.all([read(), read()])), await read()]).toEqual([1, 1, 1]);
    expect([(await server.seen()).length, queue.stats().requests]).toEqual([2, 3]);
  }

  for (const backend of BACKENDS) {
    const features = () => (backend === 'fetch' ? [withFetch()] : []);

    it(`in an app that only imports VolleyModule, behind a class interceptor, on ${backend}`, async () => {
      const intercept = jasmine.createSpy().and.callFake((request, next) => next.handle(request));
      TestBed.configureTestingModule({
        imports: [VolleyModule],
        providers: [
          provideHttpClient(withInterceptorsFromDi(), ...features()),
          { provide: HTTP_INTERCEPTORS, useValue: { intercept }, multi: true },
        ],
      });
      await expectQueued(TestBed.inject(RequestQueueService));
      expect(intercept).toHaveBeenCalledTimes(3);
    });

    for (const inRoot of [[], [volleyInterceptor]]) {
      for (const inRoute of [[], [volleyInterceptor]]) {
        for (const way of ['its own backend', 'its parent']) {
          it(`on a route that sends by ${way}, with ${inRoot.length} and ${inRoute.length} volleyInterceptor, on ${backend}`, async () => {
            const root = realQueue(backend, { interceptors: inRoot });
            const via = way === 'its parent' ? [withRequestsMadeViaParent()] : features();
            const injector = route(
              provideHttpClient(withInterceptors(inRoute), ...via),
              provideVolley(),
            );
            await expectQueued(injector.get(RequestQueueService));
            expect(root.stats().requests).toBe(0);
          });
        }
      }
    }

    const rebuild: HttpInterceptorFn = ({ method, url, body, headers, context }, next) =>
      next(new HttpRequest(method, url, body, { headers, context }));
    for (const [place, interceptors] of Object.entries({
      'ahead of the queue': [rebuild, volleyInterceptor],
      'after the queue': [volleyInterceptor, rebuild],
      'with no volleyInterceptor': [rebuild],
    })) {
      it(`past an interceptor that builds a new request ${place}, on ${backend}`, () =>
        expectQueued(realQueue(backend, { interceptors })));
    }
  }
});

describe('an interceptor ahead of the queue', () => {
  it("that reads another URL first does not give its caller that URL's entry", async () => {
    const [config, data] = [await serve({ json: 'config' }), await serve({ json: 'data' })];
    const readConfigFirst: HttpInterceptorFn = (request, next) =>
      request.url === config.url
        ? next(request)
        : next(request.clone({ url: config.url })).pipe(
            last(),
            switchMap(() => next(request)),
          );
    const queue = realQueue('fetch', { interceptors: [readConfigFirst, volleyInterceptor] });
    queue.cache.put(config.url, 'put', TTL);
    expect(await firstValueFrom(queue.get(data.url))).toBe('data');
  });

  const tick = useFakeClock();
  const wait: HttpInterceptorFn = (request, next) =>
    from(Promise.resolve()).pipe(switchMap(() => next(request)));

  it('that holds a request cannot keep it from its tag, its signal or its timeout', () => {
    const { queue } = mockedQueue({ interceptors: [() => NEVER] });
    const aborter = new AbortController();
    const [tagged, signalled, timed] = [
      { tag: 't' },
      { signal: aborter.signal },
      { timeout: 9 },
    ].map((options) => watch(queue.get('/a', options)));
    queue.cancelTag('t');
    aborter.abort();
    tick(9);
    expect([tagged.completed, signalled.error.kind, timed.error.kind]).toEqual([
      true,
      'cancelled',
      'timeout',
    ]);
  });

  it('that responds by itself still gives a parsed VolleyResponse', () => {
    const { queue } = mockedQueue({ interceptors: [() => of(new HttpResponse({ body: '7' }))] });
    const [response] = watch(queue.get('/a', { observe: 'response', parse: Number })).values;
    expect([response.body, response.source]).toEqual([7, 'network']);
  });

  it('that builds a new response loses neither its source nor the fresh one', () => {
    const rebuild: HttpInterceptorFn = (request, next) =>
      next(request).pipe(
        map((event: any) => (event.body ? new HttpResponse({ body: event.body }) : event)),
      );
    const { queue, http } = mockedQueue({ interceptors: [rebuild] });
    const [, second] = ['old', 'new'].map((body) => {
      const call = watch(queue.get('/a', { softTtl: 0, observe: 'response' }));
      http.expectOne('/a').flush(body);
      return call.values.map(({ body, source, stale }) => [body, source, stale]);
    });
    expect(second).toEqual([
      ['old', 'memory', true],
      ['new', 'network', false],
    ]);
  });

  it('that refuses a response keeps it from being stored', () => {
    const refuse: HttpInterceptorFn = (request, next) =>
      next(request).pipe(
        tap((event: any) => {
          if (event.body?.code) throw new Error('Refused');
        }),
      );
    const { queue, http } = mockedQueue({ interceptors: [refuse] });
    watch(queue.get('/a', TTL));
    http.expectOne('/a').flush({ code: 7 });
    expect(queue.cache.entries()).toEqual([]);
  });

  it('that retries a write sends it under one Idempotency-Key', () => {
    const again: HttpInterceptorFn = (request, next) => next(request).pipe(retry(1));
    const { queue, http } = mockedQueue({ interceptors: [again] });
    watch(queue.post('/a', 1, { idempotencyKey: true }));
    const keys = [500, 200].map((status) => {
      const open = http.expectOne('/a');
      open.flush('', { status, statusText: 'Said' });
      return open.request.headers.get('Idempotency-Key');
    });
    expect(keys).toEqual([jasmine.any(String), keys[0]] as never);
  });

  it('that waits to learn who the user is fails no write', async () => {
    let user: string | null = null;
    const { queue, http } = mockedQueue({ partition: () => user, interceptors: [wait] });
    const call = watch(queue.post('/a', 1));
    user = 'ann';
    await Promise.resolve();
    http.expectOne('/a').flush('saved');
    expect(call.values).toEqual(['saved']);
  });

  it('that unwraps bodies leaves cache.get and cache.put with the unwrapped shape', () => {
    const { queue, http } = mockedQueue({ interceptors: [unwrap, volleyInterceptor] });
    watch(queue.get('/a', TTL));
    http.expectOne('/a').flush({ data: { likes: 1 } });
    queue.cache.put('/a', { likes: queue.cache.get<any>('/a').likes + 1 });
    expect([queue.cache.get('/a'), ...watch(queue.get('/a')).values]).toEqual([
      { likes: 2 },
      { likes: 2 },
    ]);
    watch(TestBed.inject(HttpClient).get('/a'));
    expect(http.match('/a')).toHaveSize(1);
  });

  it('that waits delays cache.put as it does a read', async () => {
    const { queue, http } = mockedQueue({ interceptors: [wait] });
    queue.cache.put('/a', 'put', TTL);
    expect(await firstValueFrom(queue.get('/a'))).toBe('put');
    http.verify();
  });
});

describe('a pinned entry', () => {
  const disk = useDisk();

  it("is found offline by every reader, after its user's token was renewed", async () => {
    let token = 'first';
    const add: HttpInterceptorFn = (request, next) =>
      next(request.clone({ setHeaders: { Authorization: token } }));
    const setup = {
      partition: () => 'ann',
      retryPolicy: null,
      interceptors: [add, unwrap, volleyInterceptor],
    };
    const { url } = await serve({ json: { data: 'site' } }, { status: 401 }, { status: 503 });
    expect(await disk.start({}, setup).prefetch(url, { pin: true })).toBeTrue();
    const queue = await disk.reload({}, setup);
    await expectAsync(firstValueFrom(queue.get(url, { staleIfError: Infinity }))).toBeRejected();
    token = 'renewed';
    expect(await firstValueFrom(queue.get(url))).toBe('site');
  });
});
