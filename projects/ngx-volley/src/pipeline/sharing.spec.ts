import {
  HttpContext,
  HttpContextToken,
  HttpInterceptorFn,
  HttpResponse,
} from '@angular/common/http';
import { signal } from '@angular/core';
import { volleyInterceptor } from 'ngx-volley';
import { Subject, concatMap, firstValueFrom, forkJoin, map, retry, switchMap, timer } from 'rxjs';
import { BACKENDS, mockedQueue, realQueue, useFakeClock, watch } from '../../test/queue';
import { Seen, serve } from '../../test/server';

describe('sharing', () => {
  const [A, B] = [new HttpContextToken<unknown>(() => 0), new HttpContextToken<unknown>(() => 0)];
  const context = (value, token = A) => ({ context: new HttpContext().set(token, value) });
  const object = {};

  describe('by key', () => {
    const tick = useFakeClock();

    const callsFor = (first, second) => {
      const { queue, http } = mockedQueue();
      for (const { method = 'GET', url = '/a', ...options } of [first, second]) {
        watch(queue.request(method, url, options));
      }
      return http.match(() => true).length;
    };
    const same = {
      'params given in another way': [{ params: { a: 1, b: 2 } }, { url: '/a?a=1&b=2' }],
      'tracing headers': [{ headers: { traceparent: '1' } }, { headers: { 'X-Request-Id': '2' } }],
      'a relative and an absolute URL': [{}, { url: `${location.origin}/a#top` }],
      'headers in another order and case': [
        { headers: { A: '1', b: '2' } },
        { headers: { B: '2', a: '1' } },
      ],
      'the same context value': [context(object), context(object)],
      'one cacheKey': [{ cacheKey: 'k' }, { url: '/b', cacheKey: 'k' }],
      'POSTs with one cacheKey': [1, 2].map((body) => ({ method: 'POST', body, cacheKey: 'k' })),
      'other tags, priorities and lifetimes': [
        { tag: 1, ttl: 5 },
        { priority: 'high', timeout: 9 },
      ],
      'a read after a reload': [{ cache: 'reload' }, {}],
    };
    const different = {
      methods: [{}, { method: 'HEAD' }],
      'the order of one param': [{ params: { a: [1, 2] } }, { params: { a: [2, 1] } }],
      'bytes in a query that are not UTF-8': [{ url: '/a?q=%E9' }, { url: '/a?q=%E8' }],
      'response types': [{}, { responseType: 'text' }],
      credentials: [{}, { withCredentials: true }],
      'credentials modes': [{ credentials: 'omit' }, { credentials: 'same-origin' }],
      headers: [{ headers: { Authorization: 'a' } }, { headers: { Authorization: 'b' } }],
      'look-alike context values': [context({}), context({})],
      'context values of other types': [context(1), context('1')],
      'context tokens': [context(1, A), context(1, B)],
      'a URL and a cacheKey that spells it': [{}, { cacheKey: `${location.origin}/a` }],
      'PUTs with one cacheKey': [1, 1].map((body) => ({ method: 'PUT', body, cacheKey: 'k' })),
      "'no-store'": [{ cache: 'no-store' }, { cache: 'no-store' }],
      "a 'reload' after a read": [{ cache: 'reload' }, { cache: 'reload' }],
      "'no-cache' after a read that the browser's cache may serve": [{}, { cache: 'no-cache' }],
      'progress events': [{}, { observe: 'events', reportProgress: true }],
      'params in another order': [
        { url: '/a?by[name]=1&by[age]=1' },
        { url: '/a?by[age]=1&by[name]=1' },
      ],
    };
    for (const [name, [first, second]] of Object.entries(same)) {
      it(`makes one call for ${name}`, () => expect(callsFor(first, second)).toBe(1));
    }
    for (const [name, [first, second]] of Object.entries(different)) {
      it(`tells apart ${name}`, () => expect(callsFor(first, second)).toBe(2));
    }

    it('aborts a shared request only when its last subscriber leaves', () => {
      const { queue, http } = mockedQueue();
      const [first, second] = [watch(queue.get('/a')), watch(queue.get('/a'))];
      const request = http.expectOne('/a');
      first.leave();
      expect(request.cancelled).toBeFalse();
      second.leave();
      expect(request.cancelled).toBeTrue();
    });

    it("gives all the one failure, by the first subscriber's policy", () => {
      const { queue, http } = mockedQueue();
      const calls = [watch(queue.get('/a', { retryPolicy: null })), watch(queue.get('/a'))];
      http.expectOne('/a').flush('', { status: 503, statusText: 'Busy' });
      tick(60_000);
      expect(calls.map(({ error }) => error.status)).toEqual([503, 503]);
      http.verify();
    });

    it('times out one subscriber and goes on for the other', () => {
      const { queue, http } = mockedQueue();
      const [hasty, patient] = [watch(queue.get('/a', { timeout: 100 })), watch(queue.get('/a'))];
      tick(100);
      http.expectOne('/a').flush(1);
      expect([hasty.error.kind, patient.values]).toEqual(['timeout', [1]]);
    });

    it('makes a new call for a subscriber who tries again after its timeout', () => {
      const { queue, http } = mockedQueue();
      watch(queue.get('/a', { timeout: 100 }).pipe(retry(1)));
      tick(100);
      expect(http.match('/a').map(({ cancelled }) => cancelled)).toEqual([true, false]);
    });

    it('joins no call older than a write, however the write ends', () => {
      const { queue, http } = mockedQueue();
      watch(queue.get('/a'));
      const write = watch(queue.post('/elsewhere', 1));
      watch(queue.get('/a'));
      write.leave();
      watch(queue.get('/a'));
      expect(http.match('/a').length).toBe(3);
    });

    it('keeps partitions apart, and fails a write that the change overtook', () => {
      let user = 'ann';
      const { queue, http } = mockedQueue({ maxConcurrent: 1, partition: () => user });
      watch(queue.get('/me', { ttl: 1000 }));
      const write = watch(queue.post('/save', 1));
      user = 'bob';
      const bobs = watch(queue.get('/me'));
      http.expectOne('/me').flush('ann');
      http.expectOne('/me').flush('bob');
      expect([bobs.values, write.error.kind, queue.cache.entries()]).toEqual([
        ['bob'],
        'cancelled',
        [],
      ]);
      http.verify();
    });

    it('neither stores nor shares a response fetched while another user was in', () => {
      let user = 'ann';
      const { queue, http } = mockedQueue({ partition: () => user });
      queue.stop();
      watch(queue.get('/me', { ttl: 1000 }));
      user = 'bob';
      queue.start();
      const sentAsBob = http.expectOne('/me');
      user = 'ann';
      const anns = watch(queue.get('/me'));
      sentAsBob.flush('bob');
      expect([anns.values, queue.cache.get('/me')]).toEqual([[], undefined]);
    });

    describe('while a later interceptor waits for the token', () => {
      const setUp = (first: string | null) => {
        const user = signal(first);
        const addsToken: HttpInterceptorFn = (request, next) =>
          timer(50).pipe(
            concatMap(() => next(request.clone({ setHeaders: { Authorization: `${user()}` } }))),
          );
        const interceptors = [volleyInterceptor, addsToken];
        return { user, ...mockedQueue({ partition: user, interceptors }) };
      };

      it("neither writes nor stores for one user with the next one's token", () => {
        const { queue, http, user } = setUp('ann');
        const write = watch(queue.post('/save', 1));
        watch(queue.get('/me', { ttl: 1000 }));
        user.set('bob');
        tick(50);
        user.set('ann');
        http.expectOne('/me').flush('bob');
        http.expectNone('/save');
        expect([write.error?.kind, queue.cache.entries()]).toEqual(['cancelled', []]);
      });

      for (const [what, from, to] of [
        ['a logout', 'ann', null],
        ['a write whose user it has waited to learn', null, 'ann'],
      ]) {
        it(`sends ${what}`, () => {
          const { queue, http, user } = setUp(from);
          const write = watch(queue.post('/save', 1));
          user.set(to);
          tick(50);
          http.expectOne('/save').flush('done');
          expect(write.values).toEqual(['done']);
        });
      }
    });

    it('goes on for the others when a subscriber throws', () => {
      const { queue, http } = mockedQueue({ maxConcurrent: 1 });
      queue.get('/a').subscribe(() => {
        throw new Error('mine');
      });
      const [same, next] = [watch(queue.get('/a')), watch(queue.get('/b'))];
      http.expectOne('/a').flush(1);
      http.expectOne('/b').flush(2);
      expect([same.values, next.values]).toEqual([[1], [2]]);
      expect(() => tick(0)).toThrowError('mine');
    });
  });

  describe('of bodies', () => {
    useFakeClock();

    const twoBodies = (body, options = {}) => {
      const replace = (request, next) =>
        next(request).pipe(
          map((event) => (event instanceof HttpResponse ? event.clone({ body }) : event)),
        );
      const { queue, http } = mockedQueue({
        interceptors: [volleyInterceptor, replace],
        partition: () => null,
      });
      const calls = [0, 1].map(() =>
        watch(queue.get<typeof body>('/a', { ttl: 1000, ...options })),
      );
      http.expectOne('/a').flush(0);
      return { queue, first: calls[0].values[0], second: calls[1].values[0] };
    };

    it('copies plain data, dates, maps, sets and buffers for each subscriber', () => {
      const make = () => ({
        list: [{ n: 1 }],
        date: new Date(5),
        map: new Map([[1, { a: 1 }]]),
        set: new Set([1]),
        bytes: new Uint8Array([1]),
        buffer: new ArrayBuffer(1),
      });
      const { queue, first, second } = twoBodies(make());
      first.list[0].n = 2;
      first.date.setTime(9);
      first.map.get(1).a = 2;
      first.set.add(2);
      first.bytes[0] = 2;
      new Uint8Array(first.buffer)[0] = 2;
      expect(second).toEqual(make());
      expect(queue.cache.get('/a')).toEqual(make());
    });

    it('copies JSON of any depth and any key name', () => {
      let deep = JSON.parse('{"__proto__":{"admin":true},"constructor":{"a":1},"toString":1}');
      for (let level = 0; level < 100_000; level++) deep = level % 2 ? [deep] : { deep };
      let { first, second } = twoBodies(deep);
      for (let level = 0; level < 100_000; level++)
        [first, second] = [first, second].map((node) => node.deep ?? node[0]);
      expect(JSON.stringify(first)).toBe(
        '{"__proto__":{"admin":true},"constructor":{"a":1},"toString":1}',
      );
      expect([first.admin, first.constructor === second.constructor]).toEqual([undefined, false]);
    });

    const cycle = { self: {} };
    cycle.self = cycle;
    for (const [name, body] of Object.entries({
      'a class instance': [new (class Photo {})()],
      'a cycle': cycle,
      'a function': { run: () => 1 },
    })) {
      it(`passes a body with ${name} as it is, and does not store it`, () => {
        const { queue, first, second } = twoBodies(body);
        expect([first === body, second === body, queue.cache.entries()]).toEqual([true, true, []]);
      });
    }

    it('hands all the same body under copy: false, frozen in dev mode', () => {
      const { first, second } = twoBodies({ list: [1] }, { copy: false });
      expect(first).toBe(second);
      expect(() => first.list.push(2)).toThrowError(TypeError);
    });
  });

  for (const backend of BACKENDS) {
    describe(`on ${backend}`, () => {
      it('sends each of two POSTs, with different bodies or the same', async () => {
        const server = await serve({ echo: true });
        const queue = realQueue(backend);
        const responses = await firstValueFrom(
          forkJoin(['a', 'b', 'b'].map((body) => queue.post<Seen>(server.url, body))),
        );
        expect(responses.map(({ body }) => body)).toEqual(['a', 'b', 'b']);
        expect((await server.seen()).length).toBe(3);
      });

      it('serves a GET that switchMap subscribes as it drops the same one', async () => {
        const { url } = await serve({ json: 1 });
        const queue = realQueue(backend);
        const typed = new Subject<void>();
        const response = firstValueFrom(typed.pipe(switchMap(() => queue.get(url))));
        typed.next();
        typed.next();
        expect(await response).toBe(1);
      });

      it('serves the one who stays when the other leaves', async () => {
        const server = await serve({ json: 1, delayMs: 20 });
        const queue = realQueue(backend);
        const leaver = watch(queue.get(server.url));
        const response = firstValueFrom(queue.get(server.url));
        leaver.leave();
        expect(await response).toBe(1);
        expect((await server.seen()).map(({ aborted }) => aborted)).toEqual([false]);
      });

      it('serves a subscriber who asks for the same URL from inside next', async () => {
        const { url } = await serve({ json: 1 }, { json: 2 });
        const queue = realQueue(backend);
        expect(
          await new Promise((resolve) =>
            queue.get(url).subscribe(() => queue.get(url).subscribe(resolve)),
          ),
        ).toBe(2);
        expect(await firstValueFrom(queue.get(url).pipe(concatMap(() => queue.get(url))))).toBe(2);
      });
    });
  }
});
