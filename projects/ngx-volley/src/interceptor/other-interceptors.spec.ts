import {
  HttpClient,
  HttpContext,
  HttpErrorResponse,
  HttpInterceptorFn,
  HttpParams,
} from '@angular/common/http';
import { Injectable, inject } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { volleyContext, volleyInterceptor, withAuthRefresh, withRules } from 'ngx-volley';
import { Observable, catchError, from, of, share, switchMap } from 'rxjs';
import {
  BACKENDS,
  Setup,
  failureOf,
  mockedQueue,
  realQueue,
  useFakeClock,
  watch,
} from '../../test/queue';
import { serve } from '../../test/server';

describe("the queue among an app's interceptors", () => {
  const API = 'https://api.test/v1';
  const busy = { status: 503, statusText: 'Busy' };
  const retryPolicy = {
    timeoutMs: () => Infinity,
    retryDelayMs: ({ attempt }) => (attempt ? null : 0),
  };
  const addBase: HttpInterceptorFn = (request, next) =>
    next(request.clone({ url: API + request.url }));
  const mapErrors =
    (map: (error: HttpErrorResponse) => unknown): HttpInterceptorFn =>
    (request, next) =>
      next(request).pipe(
        catchError((error) => {
          throw map(error);
        }),
      );
  const toBody = mapErrors(({ error, status }) => ({ ...error, status }));
  const toError = mapErrors(() => new Error('Sorry'));

  let warn: jasmine.Spy;
  beforeEach(() => (warn = spyOn(console, 'warn')));
  const warnings = () => warn.calls.allArgs().map(String);

  function setUp(interceptors: HttpInterceptorFn[], setup: Setup = {}) {
    const { queue, http } = mockedQueue({
      interceptors,
      retryPolicy,
      partition: () => null,
      ...setup,
    });
    const client = TestBed.inject(HttpClient);
    /** Responds to all that is open, and returns how many that was. */
    const respond = (body: any = 'body', init = {}) =>
      http.match(() => true).map((open) => open.flush(body, init)).length;
    return { queue, http, client, respond, entryPoints: [client, queue] as HttpClient[] };
  }

  describe('retries by what the server said, and gives the last failure as mapped', () => {
    class AppError extends HttpErrorResponse {}
    const mappers = {
      'its body': [toBody, jasmine.objectContaining({ why: 'last', status: 503 })],
      'an Error': [toError, new Error('Sorry')],
      'a subclass': [mapErrors(() => new AppError({})), jasmine.any(AppError)],
      'a string': [mapErrors(({ error }) => error.why), 'last'],
    } as Record<string, [HttpInterceptorFn, unknown]>;

    for (const backend of BACKENDS) {
      for (const [kind, [map, mapped]] of Object.entries(mappers)) {
        const orders = {
          last: [map, volleyInterceptor],
          first: [volleyInterceptor, map],
          absent: [map],
        };
        for (const [place, interceptors] of Object.entries(orders)) {
          it(`to ${kind}, on ${backend}, with volleyInterceptor ${place}`, async () => {
            const queue = realQueue(backend, { interceptors, retryPolicy });
            const entryPoints = place === 'absent' ? [queue] : [queue, TestBed.inject(HttpClient)];
            for (const entryPoint of entryPoints as HttpClient[]) {
              const steps = ['first', 'last'].map((why) => ({ status: 503, json: { why } }));
              const server = await serve(...steps, { status: 400, json: {} });
              expect(await failureOf(entryPoint.get(server.url))).toEqual(mapped);
              await failureOf(entryPoint.get(server.url));
              expect((await server.seen()).length).toBe(3);
            }
            expect(warnings()).toEqual([]);
          });
        }
      }
    }

    it("but not an interceptor's own error about a good response", async () => {
      const server = await serve({ json: { code: 503 } });
      const reject: HttpInterceptorFn = (request, next) =>
        next(request).pipe(
          switchMap((event: any) => {
            if (event.body) throw { status: event.body.code };
            return of(event);
          }),
        );
      const queue = realQueue('fetch', { interceptors: [reject], retryPolicy });
      expect(await failureOf(queue.get(server.url))).toEqual({ status: 503 });
      expect((await server.seen()).length).toBe(1);
    });
  });

  describe('on a fake clock', () => {
    const tick = useFakeClock();

    for (const [name, interceptors] of Object.entries({
      'in the documented order': [toError, volleyInterceptor],
      'whose status is kept': [volleyInterceptor, toBody],
      'of a later interceptor': [volleyInterceptor, toError],
    })) {
      it(`retries a lost connection and a repeatable write, for an error ${name}`, () => {
        const { queue, http, respond } = setUp(interceptors);
        const calls = [
          queue.get('/a'),
          queue.put('/b', 1, { idempotent: true }),
          queue.post('/c', 1),
        ].map(watch);
        http.expectOne('/a').error(new ProgressEvent('error'));
        respond({}, busy);
        tick(0);
        expect(respond()).toBe(2);
        expect(calls.map(({ values }) => values)).toEqual([['body'], ['body'], []]);
      });
    }

    it('goes by a mapped failure for Retry-After, a token refresh, a stand-in and a removal', () => {
      spyOnProperty(navigator, 'locks').and.returnValue(undefined as never);
      const refresh = jasmine.createSpy().and.returnValue(of(1));
      const { queue, respond } = setUp([toError, volleyInterceptor], {
        features: [withAuthRefresh(refresh)],
      });
      const read = () => watch(queue.get('/a', { ttl: 0, staleIfError: 60_000 }));
      read();
      respond('', { status: 401, statusText: 'Who?' });
      expect([refresh.calls.count(), respond('old')]).toEqual([1, 1]);

      const covered = read();
      respond('', { ...busy, headers: { 'Retry-After': '2' } });
      tick(1999);
      expect(respond()).toBe(0);
      tick(1);
      respond('', busy);
      expect(covered.values).toEqual(['old']);

      const gone = read();
      respond('', { status: 404, statusText: 'Gone' });
      expect([gone.error, queue.cache.entries()]).toEqual([new Error('Sorry'), []]);
    });

    describe('behind a base URL', () => {
      it("stores by the server's max-age", () => {
        const base: HttpInterceptorFn = (request, next) =>
          next(request.clone({ url: `/v1${request.url}` }));
        const { queue, respond } = setUp([base, volleyInterceptor]);
        watch(queue.get('/a'));
        respond('body', { headers: { 'Cache-Control': 'max-age=60' } });
        expect([watch(queue.get('/a')).values, warnings()]).toEqual([['body'], []]);
      });

      for (const [place, interceptors, match] of [
        ['the rule has the real URL', [addBase, volleyInterceptor], API],
        ['the rule has the URL as given', [addBase, volleyInterceptor], '/'],
      ] as [string, HttpInterceptorFn[], string][]) {
        it(`lets either entry point's write invalidate the entry of both, when ${place}`, () => {
          // With a list of its own, the rule leaves a write to invalidate its URL alone.
          const features = [withRules({ match, ttl: 1000, invalidates: [] })];
          const { queue, entryPoints, respond } = setUp(interceptors, { features });
          const read = (url: string) => (
            entryPoints.forEach((entryPoint) => watch(entryPoint.get(url))),
            respond()
          );
          expect([read('/a?page=1'), read('/b')]).toEqual([1, 1]);
          for (const entryPoint of entryPoints) {
            watch(entryPoint.put('/a', 1));
            respond();
            expect([read('/a?page=1'), read('/b')]).toEqual([1, 0]);
          }
          watch(queue.put('/c', 1, { invalidates: [{ url: '/b' }] }));
          respond();
          expect([read('/a?page=1'), read('/b')]).toEqual([0, 1]);
        });
      }

      it('holds the one rule for both entry points, also for a read in flight', () => {
        const features = [withRules({ match: API, ttl: 1000 })];
        const { http, entryPoints, respond } = setUp([addBase, volleyInterceptor], { features });
        const start = (url: string) =>
          entryPoints.forEach((entryPoint) => watch(entryPoint.get(url)));
        const read = (url: string) => (start(url), respond());
        entryPoints.forEach((entryPoint, index) => {
          read('/list');
          expect(read('/list')).toBe(0);
          start(`/slow${index}`);
          watch(entryPoint.post('/a/favorite', 1));
          http.expectOne({ method: 'POST' }).flush(1);
          respond();
          expect([read('/list'), read(`/slow${index}`)]).toEqual([1, 1]);
        });
        expect(warnings()).toEqual([]);
      });

      for (const by of ['the cache', 'a write']) {
        it(`lets ${by} invalidate by the URL as given, or by the real one`, () => {
          const { queue, client, respond } = setUp([addBase, volleyInterceptor]);
          const read = () => {
            watch(client.get('/a/b', { context: volleyContext({ ttl: 1000 }) }));
            return respond();
          };
          read();
          const reads = ['/b', `${API}/a/b`, '/a/b'].map((url) => {
            const context = volleyContext({ invalidates: [{ url }] });
            if (by === 'a write') watch(client.put('/c', 1, { context }));
            else void queue.cache.invalidate({ url });
            respond();
            return read();
          });
          expect(reads).toEqual([0, 1, 1]);
        });
      }

      it("gives the service's call all options of a rule for the real URL", () => {
        const features = [withRules({ match: API, priority: 'low', tag: 'api', timeout: 100 })];
        const { queue, http } = setUp([addBase, volleyInterceptor], { features });
        const slow = watch(queue.get('/a'));
        expect(http.expectOne(`${API}/a`).request.priority).toBe('low');
        tick(100);
        const tagged = watch(queue.get('/b'));
        queue.cancelTag('api');
        expect([slow.error.kind, tagged.completed]).toEqual(['timeout', true]);
      });
    });

    it('queues a call of the service once, though an interceptor replaces its context', () => {
      const replace: HttpInterceptorFn = (request, next) =>
        next(request.clone({ context: new HttpContext() }));
      const { queue, respond } = setUp([replace, addBase, volleyInterceptor], { maxConcurrent: 1 });
      const call = watch(queue.get('/a', { retryPolicy: null }));
      respond('', busy);
      expect([call.error?.status, queue.stats().requests]).toEqual([503, 1]);
    });

    for (const [name, toBody] of Object.entries({
      URLSearchParams: (tenant) => new URLSearchParams({ tenant }),
      HttpParams: (tenant) => new HttpParams({ fromObject: { tenant } }),
    })) {
      it(`tells apart, under one cacheKey, the ${name} that an interceptor has made`, () => {
        let tenant = 'a';
        const addTenant: HttpInterceptorFn = (request, next) =>
          next(request.clone({ body: toBody(tenant) }));
        const { queue, respond } = setUp([addTenant, volleyInterceptor]);
        const sent = ['a', 'b', 'a'].map((each) => {
          tenant = each;
          watch(queue.post('/search', null, { cacheKey: 'all', ttl: 1000 }));
          return respond();
        });
        expect(sent).toEqual([1, 1, 0]);
      });
    }

    it('serves a read from the cache though each has its own request id', () => {
      let id = 0;
      const addId: HttpInterceptorFn = (request, next) =>
        next(request.clone({ setHeaders: { 'X-Request-Id': `${id++}` } }));
      const { queue, respond } = setUp([addId, volleyInterceptor]);
      const read = () => (watch(queue.get('/a', { ttl: 1000 })), respond());
      expect([read(), read()]).toEqual([1, 0]);
    });

    describe('with four slots, and an interceptor that refreshes its token by a GET', () => {
      const expired = { status: 401, statusText: 'Expired' };
      /** It refreshes after a 401, or before it sends a request. */
      function refresher(when: 'after' | 'before'): HttpInterceptorFn {
        let token: Observable<unknown>;
        return (request, next) => {
          if (request.url === '/token') return next(request);
          token ??= inject(HttpClient)
            .get('/token')
            .pipe(share({ resetOnComplete: false }));
          const again = token.pipe(switchMap(() => next(request)));
          return when === 'before' ? again : next(request).pipe(catchError(() => again));
        };
      }

      for (const when of ['after', 'before'] as const) {
        for (const entryPoint of ['client', 'queue'] as const) {
          it(`does not jam in the documented order: ${when} a request of the ${entryPoint}`, () => {
            const app = setUp([refresher(when), volleyInterceptor], { maxConcurrent: 4 });
            app.queue.stop();
            for (const n of [1, 2, 3, 4, 5]) watch((app[entryPoint] as HttpClient).get(`/${n}`));
            app.queue.start();
            const failing = () => app.http.match(({ url }) => url !== '/token');
            for (let n = 0; n < 2; n++) failing().forEach((open) => open.flush('', expired));
            expect(app.http.match('/token').length).toBe(1);
          });
        }
      }

      for (const when of ['after', 'before'] as const) {
        it(`does not jam when it comes after the queue: ${when} a request`, async () => {
          const { client, http } = setUp([volleyInterceptor, refresher(when)], {
            maxConcurrent: 4,
          });
          const calls = Array.from({ length: 12 }, (_, n) => watch(client.get(`/${n}`)));
          let hasToken = false;
          for (let turn = 0; turn < 20; turn++) {
            const open = http.match(() => true);
            expect(open.length).toBeLessThanOrEqual(4);
            for (const request of open) {
              hasToken ||= request.request.url === '/token';
              request.flush('body', hasToken ? {} : expired);
            }
            await Promise.resolve();
          }
          expect(calls.map(({ values }) => values)).toEqual(calls.map(() => ['body']));
        });
      }

      it('keeps the pool to four when an interceptor merely takes its time', async () => {
        const wait: HttpInterceptorFn = (request, next) =>
          from(Promise.resolve()).pipe(switchMap(() => next(request)));
        const { client, http } = setUp([volleyInterceptor, wait], { maxConcurrent: 4 });
        for (let n = 0; n < 12; n++) watch(client.get(`/${n}`));
        await Promise.resolve();
        expect(http.match(() => true).length).toBe(4);
      });
    });

    describe('with a partition whose service makes a request as it is built', () => {
      @Injectable({ providedIn: 'root' })
      class Translations {
        readonly loading = watch(inject(HttpClient).get('/en.json'));
      }
      @Injectable({ providedIn: 'root' })
      class Auth {
        readonly translations = inject(Translations);
        readonly id = 'ann';
      }
      const partition = () => inject(Auth).id;

      for (const first of ['the app', 'the partition']) {
        it(`sends it once ${first} has built the service`, async () => {
          const { http, client } = setUp([volleyInterceptor], { partition });
          if (first === 'the partition') watch(client.get('/a'));
          const { translations } = TestBed.inject(Auth);
          await Promise.resolve();
          http.expectOne('/en.json').flush('Hello');
          expect([translations.loading.values, warnings()]).toEqual([['Hello'], []]);
        });
      }

      it('names the partition and the cycle, where Angular cannot build the service', async () => {
        setUp([volleyInterceptor], { partition });
        const { loading } = TestBed.inject(Translations);
        await Promise.resolve();
        expect(loading.error.message).toContain('NG0200');
        expect(loading.error.message).toMatch(/`partition` .* cycle/);
      });
    });
  });
});
