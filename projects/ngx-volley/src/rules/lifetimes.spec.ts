import {
  HttpClient,
  HttpEventType,
  HttpInterceptorFn,
  HttpResponse,
  httpResource,
} from '@angular/common/http';
import { Injector, inject } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  VolleyRule,
  graphQlCacheKey,
  volleyContext,
  volleyInterceptor,
  volleyResource,
  withAuthRefresh,
  withRules,
} from 'ngx-volley';
import { catchError, firstValueFrom, of, repeat, switchMap } from 'rxjs';
import { Setup, mockedQueue, useFakeClock, watch, withoutLocks } from '../../test/queue';
import { settle } from '../../test/resource';

describe("a rule's lifetime", () => {
  const tick = useFakeClock();
  withoutLocks();
  const who = { status: 401, statusText: 'Who?' };

  function setUp(rule: Partial<VolleyRule> = { ttl: 60_000 }, setup: Setup = {}) {
    const { queue, http } = mockedQueue({
      partition: () => 'ann',
      retryPolicy: null,
      interceptors: [volleyInterceptor],
      ...setup,
      features: [withRules({ match: '/api/', ...rule }), ...(setup.features ?? [])],
    });
    const client = TestBed.inject(HttpClient);
    let version = 0;
    /** Gives each open request a new version. Returns how many there were. */
    const respond = (init = {}) =>
      http.match(() => true).map((open) => open.flush(++version, init)).length;
    const read = (url = '/api/a', options = {}) => {
      const body = firstValueFrom(client.get(url, options));
      respond();
      return body;
    };
    return { queue, http, client, respond, read };
  }

  it('serves a hit only after subscribe has returned', async () => {
    const { client, read } = setUp();
    await read();
    const call = watch(client.get('/api/a'));
    expect(call.values).toEqual([]);
    await Promise.resolve();
    expect(call.values).toEqual([1]);
  });

  describe('lets the server be asked by', () => {
    const addKey: HttpInterceptorFn = (request, next) =>
      next(request.clone({ setParams: { key: '1' }, setHeaders: { Authorization: 'a' } }));

    it('httpResource.reload(), behind an interceptor too', async () => {
      const { respond, read } = setUp(undefined, { interceptors: [addKey, volleyInterceptor] });
      await read();
      const ref = httpResource(() => '/api/a', { injector: TestBed.inject(Injector) });
      await settle();
      expect([respond(), ref.value()]).toEqual([0, 1]);
      ref.reload();
      await settle();
      respond();
      await settle();
      expect([ref.value(), await read()]).toEqual([2, 2]);
    });

    it('repeat()', () => {
      const { client, respond } = setUp();
      const call = watch(client.get('/api/a').pipe(repeat(3)));
      for (let n = 0; n < 3; n++) respond();
      expect(call.values).toEqual([1, 2, 3]);
    });

    it('no call that merely shares its context with an earlier one', async () => {
      const { read } = setUp();
      const context = volleyContext({ priority: 'high' });
      expect([await read('/api/a', { context }), await read('/api/a', { context })]).toEqual([
        1, 1,
      ]);
    });
  });

  for (const entryPoint of ['client', 'queue'] as const) {
    it(`lets timers run beside a long poll by the ${entryPoint}`, async () => {
      const app = setUp();
      await app.read();
      const through = app[entryPoint] as HttpClient;
      let polls = 0;
      const poll = () => void through.get('/api/a').subscribe(() => ++polls < 5000 && poll());
      poll();
      for (let turn = 0; turn < 5000; turn++) await Promise.resolve();
      const before = polls;
      tick(0);
      expect([before < 5000, polls > before]).toEqual([true, true]);
    });
  }

  describe('does not keep', () => {
    it('an event stream, nor any text that is read as it comes', () => {
      const { client, http } = setUp();
      const streaming = { observe: 'events', responseType: 'text', reportProgress: true } as const;
      const chunks = [0, 1].map(() => {
        const call = watch(client.get('/api/lines', streaming));
        const open = http.expectOne('/api/lines');
        open.event({ type: HttpEventType.DownloadProgress, loaded: 1, partialText: 'a' });
        open.flush('a');
        watch(client.get('/api/events', { responseType: 'text' }));
        http
          .expectOne('/api/events')
          .flush('a', { headers: { 'Content-Type': 'text/event-stream' } });
        return call.values.filter((event: any) => event.partialText).length;
      });
      expect(chunks).toEqual([1, 1]);
    });

    const refresh = () => inject(HttpClient).get('/api/token');
    const refreshAfter401: HttpInterceptorFn = (request, next) => {
      const renewing = refresh();
      return next(request).pipe(catchError(() => renewing.pipe(switchMap(() => next(request)))));
    };
    for (const [by, setup] of Object.entries<Setup>({
      withAuthRefresh: { features: [withAuthRefresh(refresh)] },
      'an interceptor': { interceptors: [refreshAfter401, volleyInterceptor] },
    })) {
      it(`a token that ${by} has refreshed by a GET`, async () => {
        const { client, queue, http } = setUp(undefined, setup);
        for (const url of ['/api/a', '/api/b']) {
          const body = firstValueFrom(client.get(url));
          http.expectOne(url).flush('', who);
          http.expectOne('/api/token').flush('secret');
          http.expectOne(url).flush('body');
          expect(await body).toBe('body');
        }
        expect(queue.cache.entries()).toHaveSize(2);
      });
    }

    it('a token that the app has asked for by itself', () => {
      const { client, queue, http } = setUp();
      watch(client.get('/api/token'));
      http.expectOne('/api/token').flush({ access_token: 'secret', expires_in: 60 });
      expect(queue.cache.entries()).toEqual([]);
    });

    it("what a later interceptor gave in the server's place, as the transfer cache does", async () => {
      let isHydrating = true;
      const carried: HttpInterceptorFn = (request, next) =>
        isHydrating ? of(new HttpResponse({ body: 'guest' })) : next(request);
      const { read } = setUp(undefined, { interceptors: [volleyInterceptor, carried] });
      expect(await read()).toBe('guest');
      isHydrating = false;
      expect(await read()).toBe(1);
    });

    for (const body of [
      { errors: [{}] },
      { data: { me: null }, errors: [{}] },
      [{ data: 1 }, { errors: [{}] }],
    ]) {
      it(`GraphQL's ${JSON.stringify(body)}`, () => {
        const { client, queue, http } = setUp({ ttl: 60_000, cacheKey: graphQlCacheKey });
        watch(client.post('/api/graphql', { query: '{ me }' }));
        http.expectOne('/api/graphql').flush(body);
        expect(queue.cache.entries()).toEqual([]);
      });
    }

    it('what a PUT may have changed behind a 503', async () => {
      const { client, respond, read } = setUp();
      await read();
      watch(client.put('/api/a', 1));
      respond({ status: 503, statusText: 'Gateway' });
      expect(await read()).toBe(3);
    });
  });

  it('keeps a list of errors that is no GraphQL response', async () => {
    const { client, queue, http } = setUp();
    watch(client.get('/api/log'));
    http.expectOne('/api/log').flush({ errors: [{}], total: 1 });
    expect(queue.cache.entries()).toHaveSize(1);
  });

  it('serves a GraphQL query though each response sets a new XSRF cookie', async () => {
    const { client, respond } = setUp({ ttl: 60_000, cacheKey: graphQlCacheKey });
    const bodies: unknown[] = [];
    for (const token of ['one', 'two']) {
      document.cookie = `XSRF-TOKEN=${token}; path=/`;
      const body = firstValueFrom(client.post('/api/graphql', { query: '{ me }' }));
      respond();
      bodies.push(await body);
    }
    document.cookie = 'XSRF-TOKEN=; path=/; max-age=0';
    expect(bodies).toEqual([1, 1]);
  });

  it('serves a resource what HttpClient has read', async () => {
    const { respond, read } = setUp();
    await read();
    const ref = volleyResource(() => '/api/a', { injector: TestBed.inject(Injector) });
    await settle();
    expect([respond(), ref.value()]).toEqual([0, 1]);
  });

  describe('past its softTtl, gives HttpClient', () => {
    async function stale() {
      const app = setUp({ softTtl: 1000 });
      await app.read();
      tick(60_000);
      return { ...app, call: watch(app.client.get('/api/a')) };
    }

    it("the server's response", async () => {
      const { call, respond } = await stale();
      tick(2999);
      respond();
      expect([call.values, call.completed]).toEqual([[2], true]);
    });

    it('the stored one in an outage', async () => {
      const { call, http } = await stale();
      http.expectOne('/api/a').error(new ProgressEvent('error'));
      expect([call.values, call.completed]).toEqual([[1], true]);
    });

    it("the stored one after 3 s, and stores the server's when it comes", async () => {
      const { call, respond, read } = await stale();
      tick(3000);
      expect([call.values, call.completed]).toEqual([[1], true]);
      respond();
      expect(await read()).toBe(2);
    });
  });
});
