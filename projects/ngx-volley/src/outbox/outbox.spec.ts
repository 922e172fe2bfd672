import {
  HttpContext,
  HttpContextToken,
  HttpEventType,
  HttpInterceptorFn,
  HttpParams,
} from '@angular/common/http';
import { ApplicationRef, PLATFORM_ID, signal, untracked } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  ClientError,
  JsonRequest,
  Outbox,
  ParseError,
  provideVolley,
  volleyInterceptor,
  volleyResource,
  withOutbox,
} from 'ngx-volley';
import { provideVolleyTesting } from 'ngx-volley/testing';
import { EMPTY, catchError, firstValueFrom, lastValueFrom, throwError, toArray } from 'rxjs';
import { DURABLE, bodiesAt, goOnline, useOutboxTabs } from '../../test/outbox';
import { failureOf, queueOnMock, realQueue, watch } from '../../test/queue';
import { serve, until } from '../../test/server';

describe('the outbox', () => {
  const tabs = useOutboxTabs();

  describe('with an optimistic update', () => {
    async function like(...steps: Parameters<typeof serve>) {
      const [page, likes] = await Promise.all([
        serve({ json: 'a' }, { json: 'b' }),
        serve(...steps),
      ]);
      const features = [withOutbox({ name: tabs.name() })];
      const queue = realQueue('fetch', { partition: () => 'ann', features });
      const ref = TestBed.runInInjectionContext(() =>
        volleyResource(() => page.url, { ttl: 60_000 }),
      );
      await until(() => ref.value() === 'a');
      const write = (update = (value: string) => `${value}+`) =>
        watch(
          queue.put(likes.url, 1, {
            ...DURABLE,
            optimistic: [{ which: { url: page.url }, update }],
          }),
        );
      return { queue, outbox: TestBed.inject(Outbox), ref, write };
    }

    it('shows it at once, through failures and with no subscriber, until the server has it', async () => {
      const { ref, write, outbox } = await like(
        { status: 504, headers: { 'Retry-After': '60' } },
        { json: 1 },
      );
      write().leave();
      expect(ref.value()).toBe('a+');
      await until(() => outbox.entries()[0]?.error && ref.value() === 'b+');
      goOnline();
      await until(() => ref.value() === 'b');
      expect(outbox.entries()).toEqual([]);
    });

    it('takes it away when the write is refused', async () => {
      const { ref, write } = await like({ status: 422 });
      const sent = write();
      expect(ref.value()).toBe('a+');
      await until(() => sent.error);
      expect(ref.value()).not.toContain('+');
    });

    it('takes it away when the write is discarded', async () => {
      const { ref, write, queue, outbox } = await like({ json: 1 });
      queue.stop();
      write();
      await until(() => outbox.entries().length);
      expect(ref.value()).toBe('a+');
      await outbox.clear();
      expect(ref.value()).toBe('a');
    });

    it('keeps it until a newer response when another tab sends the write', async () => {
      const { ref, write, queue, outbox } = await like({ json: 1 });
      const seen = new Set<unknown>();
      const locks = navigator.locks.request.bind(navigator.locks);
      spyOn(navigator.locks, 'request').and.returnValue(new Promise(() => undefined));
      const sent = write();
      await until(() => outbox.entries().length);
      (navigator.locks.request as jasmine.Spy).and.callFake(locks);
      queue.events.subscribe(() => seen.add(untracked(ref.value)));
      tabs.open();
      await until(() => sent.completed && ref.value() === 'b');
      expect([...seen]).not.toContain('a');
      expect([...seen]).not.toContain('a++');
    });

    it('stores what it names, for a page that has no update', async () => {
      const optimistic = [{ which: { tag: 'photos' }, update: String }];
      await tabs.leaveBehind((queue) => queue.put('/like', 1, { ...DURABLE, optimistic }));
      expect((await tabs.records())[0].invalidates).toEqual([{ tag: 'photos' }]);
    });

    it('stores no write whose update throws', async () => {
      const { write, outbox } = await like({ json: 1 });
      const sent = write(() => JSON.parse('{'));
      await outbox.retry(0);
      expect([sent.error?.cause, await tabs.records()]).toEqual([jasmine.any(SyntaxError), []]);
    });
  });

  describe('sending', () => {
    it('stores a write before it is sent, and deletes it before the response is given', async () => {
      const { url } = await serve({ json: 'done', delayMs: 100 });
      let storedAtSending: Promise<any[]> | undefined;
      const { queue, outbox } = tabs.open({
        interceptors: [(request, next) => ((storedAtSending = tabs.records()), next(request))],
      });
      expect(await firstValueFrom(queue.put(url, { a: 1 }, DURABLE))).toBe('done');
      expect(outbox.entries()).toEqual([]);
      expect((await storedAtSending)!.map(({ body }) => body)).toEqual([{ a: 1 }]);
      expect(await tabs.records()).toEqual([]);
    });

    it('sends one write at a time, in order, through transient failures and a 401', async () => {
      const server = await serve({ status: 503 }, { status: 401 }, { json: 1 });
      const { queue, outbox } = tabs.open();
      const writes = ['a', 'b', 'c'].map((body) => watch(queue.put(server.url, body, DURABLE)));
      await until(() => outbox.entries()[0]?.error?.status === 503);
      await until(() => writes[2].completed);
      expect(await bodiesAt(server)).toEqual(['a', 'a', 'a', 'b', 'c']);
      expect(writes.map(({ values }) => values)).toEqual([[1], [1], [1]]);
    });

    it('waits out Retry-After, unless the browser comes online or the app retries', async () => {
      const busy = { status: 429, headers: { 'Retry-After': '3600' } };
      const server = await serve(busy, busy, {});
      const { queue, outbox } = tabs.open();
      const write = watch(queue.put(server.url, 'a', DURABLE));
      const isPausedAfter = async (attempts) =>
        (await server.seen()).length === attempts && outbox.entries()[0].state === 'waiting';
      await until(() => isPausedAfter(1));
      expect((await tabs.records())[0].state.pause.ms).toBe(3_600_000);
      goOnline();
      await until(() => isPausedAfter(2));
      await outbox.retry(outbox.entries()[0].id);
      await until(() => write.completed);
      expect((await server.seen()).length).toBe(3);
    });

    it('keeps a refused write as failed, lets later ones go, and sends it again on retry', async () => {
      const server = await serve({ status: 422, json: { why: 'no' } }, {});
      const { queue, outbox } = tabs.open();
      const refused = failureOf(queue.put(server.url, 'a', DURABLE));
      await firstValueFrom(queue.put(`${server.url}/other`, 'b', DURABLE));
      expect(await refused).toBeInstanceOf(ClientError);
      const [entry] = outbox.entries();
      expect(entry).toEqual(jasmine.objectContaining({ state: 'failed', body: 'a', saved: true }));
      expect(entry.error!.error).toEqual({ why: 'no' });
      await outbox.retry(entry.id);
      await until(() => !outbox.entries().length);
      expect(await bodiesAt(server)).toEqual(['a', 'b', 'a']);
    });

    it('outlives its subscriber, its signal, cancelAll() and cache.clear()', async () => {
      const server = await serve({ delayMs: 50 });
      const { queue, outbox } = tabs.open();
      const controller = new AbortController();
      watch(queue.put(server.url, 'a', DURABLE)).leave();
      const aborted = failureOf(
        queue.put(server.url, 'b', { ...DURABLE, signal: controller.signal }),
      );
      const last = watch(queue.put(server.url, 'c', DURABLE));
      await until(() => outbox.entries()[0]?.state === 'sending');
      controller.abort();
      queue.cancelAll();
      await queue.cache.clear();
      await until(() => last.completed);
      expect((await aborted).kind).toBe('cancelled');
      expect(await bodiesAt(server)).toEqual(['a', 'b', 'c']);
    });

    it('aborts a discarded write, fails its subscriber and goes on', async () => {
      const server = await serve({ hang: true }, {});
      const { queue, outbox } = tabs.open();
      const hung = failureOf(queue.put(server.url, 'a', DURABLE));
      const next = watch(queue.put(server.url, 'b', DURABLE));
      await until(async () => (await server.seen()).length);
      await outbox.discard(outbox.entries()[0].id);
      expect((await hung).kind).toBe('cancelled');
      await until(async () => next.completed && (await server.seen())[0].aborted);
      expect(await tabs.records()).toEqual([]);
    });

    it('keeps a write whose response is unreadable as failed, and one that its parser rejects', async () => {
      const { url } = await serve({ text: '<html>' }, { json: 1 });
      const { queue, outbox } = tabs.open();
      const parse = () => Promise.reject(new Error('bad'));
      expect(await failureOf(queue.put(url, 'a', DURABLE))).toBeInstanceOf(ParseError);
      expect(await failureOf(queue.put(url, 'b', { ...DURABLE, parse }))).toBeInstanceOf(
        ParseError,
      );
      expect(outbox.entries().map(({ body, state }) => [body, state])).toEqual([
        ['a', 'failed'],
        ['b', 'failed'],
      ]);
    });

    it('tries again when an interceptor swallows the failure', async () => {
      const { url } = await serve({ status: 503 }, { json: 1 });
      const swallow: HttpInterceptorFn = (request, next) =>
        next(request).pipe(catchError(() => EMPTY));
      const { queue } = tabs.open({ interceptors: [swallow] });
      expect(await firstValueFrom(queue.put(url, 'a', DURABLE))).toBe(1);
    });

    it("goes by the server's failure, and gives the subscriber what an interceptor made of it", async () => {
      const { url } = await serve({ status: 503 }, { status: 401 }, { status: 400 });
      const own = new RangeError('Not now');
      const map: HttpInterceptorFn = (request, next) =>
        next(request).pipe(catchError(() => throwError(() => own)));
      const { queue, outbox } = tabs.open({ interceptors: [map, volleyInterceptor] });
      expect(await failureOf(queue.put(url, 'a', DURABLE))).toBe(own);
      expect(outbox.entries()[0].error!.status).toBe(400);
    });

    it('waits if an interceptor throws while the browser is offline, and fails otherwise', async () => {
      const onLine = spyOnProperty(navigator, 'onLine').and.returnValue(false);
      const { queue, outbox } = tabs.open({
        interceptors: [() => throwError(() => new Error('No token'))],
      });
      const write = failureOf(queue.put('/a', 'a', DURABLE));
      await until(() => outbox.entries()[0]?.error);
      expect(outbox.entries()[0].state).not.toBe('failed');
      onLine.and.returnValue(true);
      expect((await write).message).toBe('No token');
      expect(outbox.entries()[0].state).toBe('failed');
    });

    it('serves observe, parse, context and request objects', async () => {
      const { url } = await serve({ json: 2 });
      const TOKEN = new HttpContextToken(() => '');
      const seen: string[] = [];
      const { queue } = tabs.open({
        interceptors: [(request, next) => (seen.push(request.context.get(TOKEN)), next(request))],
      });
      const context = new HttpContext().set(TOKEN, 'mine');
      const events = queue.put(url, 1, { ...DURABLE, context, observe: 'events' }).pipe(toArray());
      expect((await lastValueFrom(events)).map(({ type }) => type)).toEqual([
        HttpEventType.Sent,
        HttpEventType.Response,
      ]);
      expect(seen).toEqual(['mine']);
      const parse = (body: unknown) => `${body}!`;
      expect(await firstValueFrom(queue.put(url, 1, { ...DURABLE, parse }))).toBe('2!');
      const request = new JsonRequest<number>(url, { ...DURABLE, method: 'PUT', body: {} });
      expect((await firstValueFrom(queue.add(request))).body).toBe(2);
    });

    it('lets the app become stable while a write waits', async () => {
      const { url } = await serve({ status: 503, headers: { 'Retry-After': '3600' } });
      const queue = realQueue('fetch', {
        partition: () => 'ann',
        features: [withOutbox({ name: tabs.name() })],
      });
      const write = watch(queue.put(url, 'a', DURABLE));
      await until(() => TestBed.inject(Outbox).entries()[0]?.error);
      await TestBed.inject(ApplicationRef).whenStable();
      expect(write.completed || write.error).toBeFalsy();
    });
  });

  describe('after a reload', () => {
    const form = () => {
      const data = new FormData();
      data.append('note', 'é');
      data.append('note', new File(['<svg/>'], 'a b.svg', { type: 'image/svg+xml' }));
      return data;
    };
    const BODIES: Record<string, () => unknown> = {
      JSON: () => ({ list: [1, null], when: new Date(0), gone: undefined }),
      'a class instance': () =>
        new (class Note {
          text = 'a';
          save = () => {};
        })(),
      'a bare date': () => new Date(0),
      false: () => false,
      'no body': () => null,
      text: () => '{"not": json',
      params: () => new HttpParams().set('a', 'b c'),
      URLSearchParams: () => new URLSearchParams({ a: 'b c' }),
      FormData: form,
      'a file': () => new File(['a,b'], 'a.csv', { type: 'text/csv' }),
      bytes: () => new Uint8Array([0, 1, 127]).buffer,
    };
    for (const [kind, make] of Object.entries(BODIES)) {
      it(`sends ${kind} as HttpClient does`, async () => {
        const server = await serve({});
        const options = { headers: { 'X-Author': ['a', 'b'] }, params: { q: 'a&b' } };
        await tabs.leaveBehind((queue) =>
          queue.post(server.url, make(), { ...options, ...DURABLE }),
        );
        const { http } = tabs.open();
        await until(async () => (await server.seen()).length);
        await firstValueFrom(http.post(server.url, make(), options));
        const [ours, plain] = (await server.seen()).map(({ method, url, headers, body }) =>
          JSON.stringify([method, url, headers['content-type'], headers['x-author'], body]).replace(
            /WebKitFormBoundary\w+|geckoformboundary\w+|-{9,}\d+/g,
            '',
          ),
        );
        expect(ours).toBe(plain);
      });
    }

    it('sends the body as it was at subscription', async () => {
      const server = await serve({});
      const { queue } = tabs.open();
      const [note, bytes, data] = [{ text: 'a' }, new Uint8Array([97]), form()];
      const writes = [note, bytes.buffer, data].map((body) =>
        watch(queue.put(server.url, body, DURABLE)),
      );
      note.text = 'b';
      bytes[0]++;
      data.append('late', '');
      await until(() => writes[2].completed);
      expect(await bodiesAt(server)).toEqual([
        '{"text":"a"}',
        'a',
        jasmine.stringMatching(/^(?!.*late)/s),
      ]);
    });

    it('takes the token from the interceptors as it sends, and stores none', async () => {
      const server = await serve({ status: 401, headers: { 'Retry-After': '9' } }, {});
      const bearing = (token: string): HttpInterceptorFn[] => [
        (request, next) => next(request.clone({ setHeaders: { Authorization: token } })),
      ];
      const first = tabs.open({ interceptors: bearing('old-token') });
      watch(first.queue.put(server.url, 'a', DURABLE));
      await until(() => first.outbox.entries()[0]?.error);
      first.close();
      expect(JSON.stringify(await tabs.records())).not.toContain('old-token');
      tabs.open({ interceptors: bearing('new-token') });
      await until(
        async () => (await server.seen()).at(-1)!.headers['authorization'] === 'new-token',
      );
    });

    it('still invalidates what the write names', async () => {
      const [list, server] = [await serve({ json: 1 }), await serve({})];
      await tabs.leaveBehind((queue) =>
        queue.put(server.url, 1, { ...DURABLE, invalidates: [{ tag: 'list' }] }),
      );
      const { queue } = tabs.open();
      queue.cache.put(list.url, 0, { ttl: 60_000, cacheTags: ['list'] });
      queue.cache.put('/other', 0, { ttl: 60_000 });
      await until(() => queue.cache.get(list.url) === undefined);
      expect(queue.cache.get('/other')).toBe(0);
    });
  });

  describe('users', () => {
    for (const kind of ['a signal', 'a plain variable']) {
      it(`shows and sends a write only under its own partition, which is ${kind}`, async () => {
        const server = await serve({});
        await tabs.leaveBehind((queue) => queue.put(server.url, 'of ann', DURABLE));
        let plain = 'bob';
        const user = signal(plain);
        const { queue, outbox } = tabs.open({
          partition: kind === 'a signal' ? user : () => plain,
        });
        await firstValueFrom(queue.put(server.url, 'of bob', DURABLE));
        expect(outbox.entries()).toEqual([]);
        await outbox.clear();
        expect(await bodiesAt(server)).toEqual(['of bob']);
        user.set((plain = 'ann'));
        // The queue notices a change of a plain variable at the next request or render.
        if (kind !== 'a signal') queue.cache.get('/any');
        await until(async () => (await bodiesAt(server))[1] === 'of ann');
      });
    }

    it('keeps a write whose user leaves while it waits for a slot', async () => {
      const server = await serve({});
      const user = signal('ann');
      const { queue, outbox } = tabs.open({ partition: user, maxConcurrent: 1 });
      const inTheSlot = watch(queue.get((await serve({ hang: true })).url));
      const write = watch(queue.put(server.url, 'a', DURABLE));
      await until(() => outbox.entries()[0]?.state === 'sending');
      user.set('bob');
      inTheSlot.leave();
      await until(async () => (await tabs.records())[0].state.type === 'waiting');
      expect(await server.seen()).toEqual([]);
      user.set('ann');
      await until(() => write.completed);
    });

    it('clears a write that was made just before, though the user leaves at once', async () => {
      const user = signal('ann');
      const { queue, outbox } = tabs.open({ partition: user });
      const write = failureOf(queue.put((await serve({})).url, 'a', DURABLE));
      const cleared = outbox.clear();
      user.set('bob');
      await cleared;
      expect((await write).kind).toBe('cancelled');
      expect(await tabs.records()).toEqual([]);
    });
  });

  describe('two tabs', () => {
    it('lists the writes of both, sends each once, and gives each tab its own outcome', async () => {
      const server = await serve({}, { json: 2, headers: { ETag: 'b' } }, { status: 409, json: 3 });
      const [sender, other] = [tabs.open(), tabs.open()];
      sender.queue.stop();
      other.queue.stop();
      watch(sender.queue.put(server.url, 'a', DURABLE));
      await until(() => sender.outbox.entries().length);
      const taken = firstValueFrom(
        other.queue.put(server.url, 'b', { ...DURABLE, observe: 'response' }),
      );
      const refused = failureOf(other.queue.put(server.url, 'c', DURABLE));
      await until(() => [sender, other].every(({ outbox }) => outbox.entries().length === 3));
      sender.queue.start();
      expect([(await taken).body, (await taken).headers.get('etag')]).toEqual([2, 'b']);
      expect(await refused).toBeInstanceOf(ClientError);
      expect((await refused).error).toBe(3);
      expect(await bodiesAt(server)).toEqual(['a', 'b', 'c']);
      await sender.outbox.clear();
      await until(() => !other.outbox.entries().length);
    });

    it('takes over from a tab that closes in mid-attempt', async () => {
      const server = await serve({ hang: true }, {});
      const [first, second] = [tabs.open(), tabs.open()];
      watch(first.queue.put(server.url, 'a', DURABLE));
      await until(async () => (await server.seen()).length && second.outbox.entries().length);
      first.close();
      await until(() => !second.outbox.entries().length);
      expect(await bodiesAt(server)).toEqual(['a', 'a']);
    });
  });

  describe('a disk that fails', () => {
    const fail = () => {
      throw new DOMException('No', 'QuotaExceededError');
    };
    const FAULTS: Record<string, () => unknown> = {
      'with no IndexedDB': () => spyOn(indexedDB, 'open').and.callFake(fail),
      'on a full disk': () => spyOn(IDBObjectStore.prototype, 'add').and.callFake(fail),
      'past maxBytes': () => 10,
    };
    for (const [fault, cause] of Object.entries(FAULTS)) {
      it(`sends a write unsaved ${fault}`, async () => {
        const server = await serve({ status: 503 }, { json: 1 });
        const { queue, outbox } = tabs.open({ maxBytes: cause() === 10 ? 10 : undefined });
        queue.stop();
        const write = firstValueFrom(queue.put(server.url, 'a', DURABLE));
        await until(() => outbox.entries().length);
        expect(outbox.entries()[0].saved).toBeFalse();
        queue.start();
        expect(await write).toBe(1);
      });
    }

    it('does not repeat a refused write whose failure cannot be stored', async () => {
      const server = await serve({}, { status: 400 }, {});
      const { queue, outbox } = tabs.open();
      await firstValueFrom(queue.put(server.url, 'a', DURABLE));
      spyOn(IDBObjectStore.prototype, 'put').and.callFake(fail);
      await failureOf(queue.put(server.url, 'b', DURABLE));
      await firstValueFrom(queue.put(server.url, 'c', DURABLE));
      expect(await bodiesAt(server)).toEqual(['a', 'b', 'c']);
      expect(outbox.entries().map(({ state }) => state)).toEqual(['failed']);
    });

    it('reports and keeps a damaged entry and one of a later format, and sends the rest', async () => {
      const server = await serve({});
      await tabs.leaveBehind((queue) => queue.put(server.url, 'a', DURABLE));
      const [whole] = await tabs.records();
      const odd = [
        { state: whole.state },
        { ...whole, url: 7 },
        { ...whole, isForm: true },
        { ...whole, format: 4 },
      ];
      await tabs.addRecords(...odd, { ...whole, uid: 'b', body: 'b' });
      const { outbox } = tabs.open();
      await until(async () => (await server.seen()).length === 2 && outbox.entries().length === 4);
      await Promise.all(outbox.entries().map(({ id }) => outbox.retry(id)));
      expect(outbox.entries().map(({ state, error }) => `${state}: ${error!.message}`)).toEqual([
        ...Array(3).fill('failed: The outbox entry is damaged'),
        'failed: The outbox entry is of a later format',
      ]);
      await until(async () => (await tabs.records()).length === 4);
      expect((await tabs.records()).map(({ url, format }) => [url, format])).toEqual(
        odd.map(({ url, format }) => [url, format]),
      );
    });

    it('goes on after its database has been deleted', async () => {
      const { url } = await serve({ json: 1 });
      const { queue } = tabs.open();
      await firstValueFrom(queue.put(url, 'a', DURABLE));
      await tabs.deleteDatabase();
      expect(await firstValueFrom(queue.put(url, 'b', DURABLE))).toBe(1);
    });
  });

  describe('misuse', () => {
    it('refuses a write that may not be sent twice, and a read', async () => {
      const { queue } = tabs.open();
      const error = await failureOf(queue.post('/a', 1, { durable: true }));
      expect(error).toBeInstanceOf(TypeError);
      expect(error.message).toMatch(/idempotent.*Idempotency-Key/);
      expect((await failureOf(queue.get('/a', DURABLE))).message).toContain('only on a write');
      const { url } = await serve({ json: 1 });
      const headers = { 'Idempotency-Key': 'k' };
      expect(await firstValueFrom(queue.post(url, 1, { durable: true, headers }))).toBe(1);
    });

    it("refuses a credential among a write's own headers", async () => {
      const { queue } = tabs.open();
      for (const name of ['Authorization', 'X-Api-Key', 'X-Auth-Token', 'X-XSRF-TOKEN', 'Cookie']) {
        const { message } = await failureOf(
          queue.put('/a', 1, { ...DURABLE, headers: { [name]: 'abc' } }),
        );
        expect(message).toContain(`${name.toLowerCase()} header must be added in an interceptor`);
        expect(message).not.toContain('abc');
      }
      expect(await tabs.records()).toEqual([]);
    });

    it('refuses durable without withOutbox(), and bad settings', async () => {
      const error = await failureOf(realQueue('fetch').put('/a', 1, DURABLE));
      expect(error.message).toContain('withOutbox()');
      expect(() => provideVolley({}, withOutbox())).toThrowError(/partition/);
      expect(() => withOutbox({ maxBytes: -1 })).toThrowError(/maxBytes/);
      expect(() => withOutbox({ size: 1 } as never)).toThrowError(/size/);
    });
  });

  for (const [place, provider] of [
    ['under provideVolleyTesting()', provideVolleyTesting()],
    ['on the server', { provide: PLATFORM_ID, useValue: 'server' }],
  ] as const) {
    it(`sends at once and opens no database ${place}`, () => {
      const open = spyOn(indexedDB, 'open');
      const { queue, http } = queueOnMock({
        partition: () => 'ann',
        features: [withOutbox()],
        providers: [provider],
      });
      const write = watch(queue.put('/a', 1, DURABLE));
      http.expectOne('/a').flush('ok');
      expect(write.values).toEqual(['ok']);
      expect(open).not.toHaveBeenCalled();
    });
  }
});
