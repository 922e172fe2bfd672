import { HttpClient, HttpContext, HttpInterceptorFn } from '@angular/common/http';
import { ErrorHandler, Injector, PLATFORM_ID, effect } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  Outbox,
  volleyContext,
  volleyInterceptor,
  volleyResource,
  withOutbox,
  withPersistentCache,
  withRules,
} from 'ngx-volley';
import { provideVolleyTesting } from 'ngx-volley/testing';
import { concatMap, firstValueFrom, timer } from 'rxjs';
import { BUSY, DURABLE, useOutboxTabs } from '../../test/outbox';
import { failureOf, queueOnMock, realQueue, watch } from '../../test/queue';
import { Endpoint, Step, serve, until } from '../../test/server';
describe('a rule for durable writes', () => {
  const tabs = useOutboxTabs();
  const addToken: HttpInterceptorFn = (request, next) =>
    next(request.clone({ setHeaders: { Authorization: 'secret' } }));

  describe("for HttpClient's own", () => {
    for (const order of ['before', 'after']) {
      it(`stores them without the token of an interceptor ${order} ours`, async () => {
        const server = await serve(BUSY, { json: 1 });
        const interceptors =
          order === 'before' ? [addToken, volleyInterceptor] : [volleyInterceptor, addToken];
        const features = [withRules({ match: server.url, durable: true, idempotencyKey: true })];
        const { http, outbox } = tabs.open({ interceptors, features });
        const write = firstValueFrom(http.post(server.url, { a: 1 }));
        await until(() => outbox.entries()[0]?.error);
        const stored = await tabs.dump();
        expect(stored.requests.map(({ body }) => body)).toEqual([{ a: 1 }]);
        expect(JSON.stringify(stored)).not.toContain('secret');
        await outbox.retry(outbox.entries()[0].id);
        expect(await write).toBe(1);
        expect((await server.seen()).map(({ headers }) => headers['authorization'])).toEqual([
          'secret',
          'secret',
        ]);
      });
    }

    it('matches the URL that an interceptor has made, and adds the base once', async () => {
      const server = await serve(BUSY, {});
      const addBase: HttpInterceptorFn = (request, next) =>
        next(request.clone({ url: server.url + request.url }));
      const setup = {
        interceptors: [addBase, addToken, volleyInterceptor],
        features: [withRules({ match: server.url, durable: true, idempotent: true })],
      };
      const first = tabs.open(setup);
      watch(first.http.put('/notes/1', 'a'));
      await until(() => first.outbox.entries()[0]?.error);
      first.close();
      tabs.open(setup);
      await until(async () => (await server.seen()).length === 2);
      expect((await server.seen()).map(({ url }) => url)).toEqual(
        Array(2).fill(`${server.url}/notes/1`),
      );
    });

    describe('whose URL an interceptor makes, while an earlier one waits', () => {
      async function createOffline(...steps: Step[]) {
        const server = await serve(...steps);
        const addBase: HttpInterceptorFn = (request, next) =>
          next(request.clone({ url: server.url + request.url }));
        const rule = {
          match: `${server.url}/notes`,
          ...DURABLE,
          creates: ({ method, body }) =>
            method === 'POST' ? { id: body.id, from: 'id' } : undefined,
        };
        const setup = { interceptors: [addBase, volleyInterceptor], features: [withRules(rule)] };
        const tab = tabs.open(setup);
        watch(tab.http.post('/notes', { id: 'new' }));
        await until(() => tab.outbox.entries()[0]?.error);
        const paths = async () =>
          (await server.seen()).map(({ url }) => url.slice(server.url.length));
        return { ...tab, setup, paths };
      }

      it('saves one that names the item of that write', async () => {
        const { http, outbox, close, setup, paths } = await createOffline(BUSY, {
          json: { id: 7 },
        });
        watch(http.put('/notes/new', 'edit'));
        await until(() => outbox.entries()[1]?.saved);
        close();
        tabs.open(setup);
        await until(async () => (await paths()).length === 3);
        expect(await paths()).toEqual(['/notes', '/notes', '/notes/7']);
      });

      it('blocks it if that write has failed', async () => {
        const { http, outbox } = await createOffline({ status: 422 });
        watch(http.put('/notes/new', 'edit'));
        await until(() => outbox.entries()[1]);
        expect(outbox.entries()[1].blockedBy).toBe(outbox.entries()[0].id);
      });

      it('still holds back one that is not durable', async () => {
        const { http, outbox, paths } = await createOffline(BUSY, { json: { id: 7 } });
        const plain = firstValueFrom(http.put('/views/new', 1));
        await outbox.retry(outbox.entries()[0].id);
        await plain;
        expect(await paths()).toEqual(['/notes', '/notes', '/views/7']);
      });
    });

    for (const entryPoint of ['queue', 'http'] as const) {
      it(`takes one by ${entryPoint} behind a base URL, though an interceptor waits and sets a new context`, async () => {
        const server = await serve(BUSY, { json: 1 });
        const addBase: HttpInterceptorFn = (request, next) =>
          timer(1).pipe(
            concatMap(() =>
              next(request.clone({ url: server.url + request.url, context: new HttpContext() })),
            ),
          );
        const tab = tabs.open({
          interceptors: [addBase, addToken, volleyInterceptor],
          features: [withRules({ match: server.url, ...DURABLE })],
        });
        const write = firstValueFrom((tab[entryPoint] as HttpClient).put('/notes/1', 'a'));
        await until(() => tab.outbox.entries()[0]?.error);
        expect(tab.outbox.entries().map(({ url, saved }) => [url, saved])).toEqual([
          ['/notes/1', true],
        ]);
        await tab.outbox.retry(tab.outbox.entries()[0].id);
        expect(await write).toBe(1);
      });
    }

    it('gives an interceptor the URL and the params apart, as for a plain write', async () => {
      const server = await serve({});
      const params = { print: 'silent', q: 'a b&c' };
      await tabs.leaveBehind((queue) => queue.put(`${server.url}/note`, 1, { ...DURABLE, params }));
      const addSuffix = (request, next) => next(request.clone({ url: `${request.url}.json` }));
      const { http } = tabs.open({ interceptors: [addSuffix] });
      await until(async () => (await server.seen()).length);
      await firstValueFrom(http.put(`${server.url}/note`, 1, { params }));
      const [durable, plain] = await server.seen();
      expect(durable.url).toBe(plain.url);
    });

    it('runs the interceptors once for a plain write behind a durable one, under a base URL', async () => {
      const server = await serve({ delayMs: 20 });
      const passes: unknown[] = [];
      const addBase: HttpInterceptorFn = (request, next) => {
        passes.push(request.body);
        return next(request.clone({ url: server.url + request.url }));
      };
      const match = ({ url, body }) => url.startsWith(server.url) && body === 'durable';
      const { http } = tabs.open({
        interceptors: [addBase, volleyInterceptor],
        features: [withRules({ match, ...DURABLE })],
      });
      watch(http.put('/note', 'durable'));
      await firstValueFrom(http.put('/note', 'plain'));
      expect(passes.filter((body) => body === 'plain')).toEqual(['plain']);
      expect((await server.seen()).map(({ body }) => body)).toEqual(['durable', 'plain']);
    });

    it("leaves reads alone, and gives way to a call's own options", async () => {
      const { url } = await serve({ status: 422 });
      const features = [withRules({ match: url, durable: true, idempotent: true })];
      const { http, outbox } = tabs.open({ interceptors: [volleyInterceptor], features });
      await failureOf(http.get(url));
      await failureOf(http.put(url, 'plain', { context: volleyContext({ durable: false }) }));
      await failureOf(http.put(`${url}/2`, 'durable'));
      expect(outbox.entries().map(({ body }) => body)).toEqual(['durable']);
    });

    it('loses no write to a function that throws', async () => {
      const { url } = await serve({ json: 1 });
      const handleError = jasmine.createSpy();
      const throwing = () => JSON.parse('{');
      const rule = {
        match: url,
        ...DURABLE,
        creates: throwing,
        coalesceKey: throwing,
        optimistic: throwing,
      };
      const { http } = tabs.open({
        interceptors: [volleyInterceptor],
        features: [withRules({ match: throwing }, { match: url, cacheKey: throwing }, rule)],
        providers: [{ provide: ErrorHandler, useValue: { handleError } }],
      });
      expect(await firstValueFrom(http.post(url, 1))).toBe(1);
      expect(handleError).toHaveBeenCalledWith(jasmine.any(SyntaxError));
    });
  });

  describe('with optimistic updates', () => {
    let notes: Endpoint;
    let writes: Endpoint;

    /** Starts the app anew. `seen` gets each value that its resource shows. */
    function start() {
      TestBed.resetTestingModule();
      const update =
        (body) =>
        (list, { response }) => [...list, response ?? body];
      const queue = realQueue('fetch', {
        partition: () => 'ann',
        retryPolicy: null,
        interceptors: [volleyInterceptor],
        features: [
          withPersistentCache({ name: `${tabs.name()}-cache` }),
          withOutbox({ name: tabs.name() }),
          withRules(
            { match: notes.url, softTtl: 60_000 },
            {
              match: writes.url,
              ...DURABLE,
              optimistic: ({ body }) => [{ which: { url: notes.url }, update: update(body) }],
            },
          ),
        ],
      });
      const injector = TestBed.inject(Injector);
      const ref = volleyResource<string[]>(() => notes.url, { injector });
      const seen: string[] = [];
      effect(() => ref.hasValue() && seen.push(`${ref.value()}`), { injector });
      const settle = async () => {
        await until(() => ref.hasValue() && !ref.isLoading());
        await queue.cache.remove({ tag: 'nothing has this tag' });
        TestBed.tick();
      };
      return {
        ref,
        seen,
        settle,
        outbox: TestBed.inject(Outbox),
        http: TestBed.inject(HttpClient),
      };
    }

    async function afterWrite(reads: Step[], ...steps: Step[]) {
      [notes, writes] = await Promise.all([serve({ json: ['a'] }, ...reads), serve(...steps)]);
      const first = start();
      await first.settle();
      const write = watch(first.http.post(writes.url, 'b'));
      expect(first.ref.value()).toEqual(['a', 'b']);
      await until(() => write.completed || first.outbox.entries()[0]?.error);
      await first.settle();
      const app = start();
      await app.settle();
      return app;
    }

    it('shows a waiting write after a reload, with no flash of the older value', async () => {
      expect((await afterWrite([], BUSY)).seen).toEqual(['a,b']);
    });

    it('shows one that the server has taken, across a reload, until a newer response is there', async () => {
      const down = { status: 504 };
      const { seen, ref } = await afterWrite([down, down, { json: ['a', 'B', 'c'] }], {
        json: 'B',
      });
      expect(seen).toEqual(['a,B']);
      ref.reload();
      await until(() => `${ref.value()}` === 'a,B,c');
    });

    for (const jumpMs of [-60_000, 60_000]) {
      it(`shows just the taken writes that a stored response lacks, though the clock jumps by ${jumpMs} ms`, async () => {
        const down = { status: 504 };
        [notes, writes] = await Promise.all([
          serve({ json: ['a'] }, { json: ['a', 'B'] }, down),
          serve({ json: 'B' }, { json: 'C' }),
        ]);
        const first = start();
        await first.settle();
        const { now } = Date;
        const clock = spyOn(Date, 'now');
        for (const [index, body] of ['b', 'c'].entries()) {
          clock.and.callFake(() => now() + index * jumpMs);
          await firstValueFrom(first.http.post(writes.url, body));
          await until(async () => (await notes.seen()).length === index + 2);
          await first.settle();
        }
        const app = start();
        await app.settle();
        expect(app.seen).toEqual(['a,B,C']);
      });
    }

    it('does not show a failed one', async () => {
      expect((await afterWrite([], { status: 422 })).seen).toEqual(['a']);
    });

    it("shows another tab's write, and not another user's", async () => {
      [notes, writes] = await Promise.all([serve({ json: ['a'] }), serve(BUSY)]);
      const { ref, settle } = start();
      await settle();
      const bobs = tabs.open({ partition: () => 'bob' });
      watch(bobs.queue.post(writes.url, 'of bob', DURABLE));
      await until(() => bobs.outbox.entries().length);
      watch(tabs.open().queue.post(writes.url, 'b', DURABLE));
      await until(() => ref.value()!.length > 1);
      expect(ref.value()).toEqual(['a', 'b']);
    });
  });

  for (const [place, provider] of [
    ['under provideVolleyTesting()', provideVolleyTesting()],
    ['on the server', { provide: PLATFORM_ID, useValue: 'server' }],
  ] as const) {
    it(`sends at once ${place}`, () => {
      const rule = {
        match: '/a',
        durable: true,
        idempotencyKey: true,
        maxAgeMs: 1,
        creates: () => ({ id: 'x', from: 'id' }),
        coalesceKey: () => 'k',
      };
      const { http } = queueOnMock({
        partition: () => 'ann',
        interceptors: [addToken, volleyInterceptor],
        features: [withOutbox(), withRules(rule)],
        providers: [provider],
      });
      const write = watch(TestBed.inject(HttpClient).post('/a', 1));
      const sent = http.expectOne('/a');
      sent.flush({ id: 7 });
      expect([write.values, sent.request.headers.has('Idempotency-Key')]).toEqual([
        [{ id: 7 }],
        true,
      ]);
      expect(TestBed.inject(Outbox).ready()).toBeTrue();
    });
  }
});
