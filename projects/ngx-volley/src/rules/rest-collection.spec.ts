import { HttpInterceptorFn, HttpResponse } from '@angular/common/http';
import { effect, signal } from '@angular/core';
import {
  RestCollectionOptions,
  VolleyRule,
  restCollection,
  volleyInterceptor,
  volleyResource,
  withPersistentCache,
  withRules,
} from 'ngx-volley';
import { firstValueFrom, map } from 'rxjs';
import { goOnline, useOutboxTabs } from '../../test/outbox';
import { failureOf, watch } from '../../test/queue';
import { Endpoint, Step, serve, until } from '../../test/server';

const A = { id: 1, title: 'a', by: 'ann' };
const B = { id: 2, title: 'b', by: 'ann' };
const LIST = { json: [A, B] };
const UUID = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-8[\da-f]{3}-[\da-f]{12}$/;

describe('restCollection', () => {
  const tabs = useOutboxTabs();
  let isOnline: boolean;
  let server: Endpoint;
  let notes: string;

  beforeEach(() => {
    const { fetch } = globalThis;
    isOnline = true;
    spyOnProperty(navigator, 'onLine').and.callFake(() => isOnline);
    spyOn(globalThis, 'fetch').and.callFake((url, init) =>
      isOnline || !/\/api\//.test(`${url}`) ? fetch(url, init) : Promise.reject(new TypeError()),
    );
  });

  async function start(...steps: Step[]) {
    server = await serve(...steps);
    notes = `${server.url}/notes`;
  }

  function reconnect() {
    isOnline = true;
    goOnline();
  }

  function open(
    options: Partial<RestCollectionOptions> = {},
    { before = [] as HttpInterceptorFn[], rules = [] as VolleyRule[], ...config } = {},
  ) {
    const collection = restCollection({ url: notes, idempotencyKey: true, ...options });
    const tab = tabs.open({
      interceptors: [...before, volleyInterceptor],
      features: [
        withPersistentCache({ name: `${tabs.name()}-cache` }),
        withRules(...rules, collection),
      ],
      ...config,
    });
    const send = (method: string, path = '', body?: unknown, base = notes): Promise<any> =>
      firstValueFrom(tab.http.request(method, base + path, { body }));
    return {
      ...tab,
      send,
      get: (path = '') => send('GET', path),
      /** Closes the tab once its cache is on disk. */
      leave: () => tab.queue.cache.remove({ tag: 'none' }).then(tab.close),
      drained: () => until(() => !tab.outbox.entries().length),
    };
  }

  const requests = async () =>
    (await server.seen()).map(({ method, url, body }) =>
      `${method} ${url.slice(notes.length)} ${body}`.trim(),
    );

  describe('online', () => {
    it("gives every call the server's own response, and sends what the app gave", async () => {
      const created = { id: 3, title: 'c', by: 'ann' };
      await start(LIST, { status: 201, json: created }, { json: [B] }, { json: A });
      const { get, http, outbox } = open();
      expect(await get()).toEqual([A, B]);
      const response = await firstValueFrom(
        http.post(notes, { title: 'c' }, { observe: 'response' }),
      );
      expect([response.status, response.body]).toEqual([201, created]);
      expect([await get(), await get('/1')]).toEqual([[B], A]);
      expect((await requests())[1]).toBe('POST  {"title":"c"}');
      expect(outbox.entries()).toEqual([]);
    });

    it('leaves a create that is on its way out of a list', async () => {
      await start({ hang: true }, LIST);
      const { get, http } = open();
      watch(http.post(notes, { title: 'c' }));
      await until(async () => (await server.seen()).length);
      expect(await get()).toEqual([A, B]);
    });

    it('takes a create whose response has no id', async () => {
      await start({ status: 204 });
      const { send, outbox } = open();
      expect(await send('POST', '', {})).toBeNull();
      expect(outbox.entries()).toEqual([]);
    });

    for (const status of [422, 500]) {
      it(`keeps no entry after a ${status} that reaches the caller`, async () => {
        await start({ status, json: 'no' });
        const { http, outbox, reported } = open();
        const error = await failureOf(http.put(`${notes}/1`, A));
        expect([error.status, error.error]).toEqual([status, 'no']);
        expect([outbox.entries(), reported]).toEqual([[], []]);
      });
    }

    it('leaves other requests alone', async () => {
      await start({});
      const { http, outbox } = open();
      isOnline = false;
      for (const url of [
        `${notes}-old`,
        `${notes}/search`,
        `${notes}/1/publish`,
        server.otherOriginUrl + '/notes',
      ]) {
        expect((await failureOf(http.post(url, {}))).status)
          .withContext(url)
          .toBe(0);
      }
      expect(outbox.entries()).toEqual([]);
    });
  });

  describe('in an outage', () => {
    async function afterReadingList(...later: Step[]) {
      await start(LIST, ...later);
      const tab = open();
      await tab.get();
      isOnline = false;
      return tab;
    }

    it('answers each write with a 202 and the item as it will be', async () => {
      const { http, send } = await afterReadingList();
      const { status, body } = await firstValueFrom(
        http.post<any>(notes, { title: 'c' }, { observe: 'response' }),
      );
      expect([status, body]).toEqual([202, { title: 'c', id: jasmine.stringMatching(UUID) }]);
      expect(await send('PATCH', '/1', { title: 'x' })).toEqual({ ...A, title: 'x' });
      expect(await send('PUT', '/2', { title: 'y' })).toEqual({ id: 2, title: 'y' });
      expect(await send('PATCH', `/${body.id}`, { by: 'me' })).toEqual({ ...body, by: 'me' });
      expect(await send('DELETE', '/1')).toBeNull();
    });

    it('shows the writes in lists and items, after a reload and in another tab', async () => {
      const first = await afterReadingList();
      const other = open();
      const created = await first.send('POST', '', { title: 'c' });
      await first.send('PATCH', '/1', { title: 'x' });
      await first.send('DELETE', '/2');
      await first.leave();
      await until(() => other.outbox.entries().length === 3);
      for (const { get, http } of [open(), other]) {
        expect(await get()).toEqual([{ ...A, title: 'x' }, created]);
        expect(await get('/1')).toEqual({ ...A, title: 'x' });
        expect(await get(`/${created.id}`)).toEqual(created);
        expect((await failureOf(http.get(`${notes}/2`))).status).toBe(404);
        expect((await failureOf(http.get(`${notes}/9`))).status).toBe(0);
      }
    });

    it('shows the writes that were taken since the last read', async () => {
      await start(LIST, { json: B }, { json: { id: 3, title: 'c', by: 'ann' } }, { status: 204 });
      const first = open();
      await first.get();
      await first.get('/2');
      await first.send('POST', '', { title: 'c' });
      await first.send('DELETE', '/2');
      await first.leave();
      isOnline = false;
      const { get, http } = open();
      expect(await get()).toEqual([A, { id: 3, title: 'c', by: 'ann' }]);
      expect((await failureOf(http.get(`${notes}/2`))).status).toBe(404);
    });

    it("sends a new item without its temporary id, and later requests with the server's", async () => {
      const created = { status: 201, headers: { Location: '/anywhere/7' } };
      const { send, get, drained } = await afterReadingList(created, { json: { id: 7 } });
      const { id } = await send('POST', '', { title: 'c' });
      await send('PUT', `/${id}`, { id, title: 'd' });
      reconnect();
      await drained();
      await get(`/${id}`);
      expect((await requests()).slice(1)).toEqual([
        'POST  {"title":"c"}',
        'PUT /7 {"id":7,"title":"d"}',
        'GET /7',
      ]);
      isOnline = false;
      expect((await get()).map(({ id }) => id)).toEqual([1, 2, 7]);
    });

    it('keeps a write that is refused after its 202, and reports it', async () => {
      const { send, get, outbox, reported } = await afterReadingList({ status: 422 });
      await send('PATCH', '/1', { title: 'x' });
      reconnect();
      await until(() => reported.length);
      expect(reported.map(({ status }) => status)).toEqual([422]);
      expect(outbox.entries().map(({ state, body }) => [state, body])).toEqual([
        ['failed', { title: 'x' }],
      ]);
      isOnline = false;
      expect(await get()).toEqual([A, B]);
    });

    it("adds the writes that still wait to the server's list", async () => {
      const busy = { status: 503, headers: { 'Retry-After': '3600' } };
      await start(busy, LIST);
      const { send, get } = open();
      const created = await send('POST', '', { title: 'c' });
      expect(await get()).toEqual([A, B, created]);
    });

    it('shows an item once, if its create is on its way as the list arrives', async () => {
      const created = { id: 3, title: 'c' };
      const later = [{ json: created, delayMs: 300 }, { json: [A, B, created] }];
      const { send, get } = await afterReadingList(...later);
      await send('POST', '', { title: 'c' });
      reconnect();
      await until(async () => (await server.seen()).length === 2);
      expect(await get()).toEqual([A, B, created]);
    });

    it('gives no 202 for a write that could not be saved', async () => {
      await start({ json: A });
      const { http, outbox } = open({}, { maxBytes: 1 } as never);
      isOnline = false;
      const write = firstValueFrom(http.put(`${notes}/1`, A, { observe: 'response' }));
      await until(() => outbox.entries()[0]?.waitingFor);
      reconnect();
      expect((await write).status).toBe(200);
    });

    it("finds an item in a list of any query, but not in another user's or tenant's", async () => {
      await start(LIST);
      const user = signal('ann');
      let tenant = 'a';
      const addTenant: HttpInterceptorFn = (request, next) =>
        next(request.clone({ setParams: { tenant } }));
      const setup = { before: [addTenant], partition: user };
      const first = open({}, setup);
      await first.get('?page=2');
      await first.leave();
      isOnline = false;
      const { get, http } = open({}, setup);
      expect(await get('/2')).toEqual(B);
      tenant = 'b';
      expect((await failureOf(http.get(`${notes}/2`))).status).toBe(0);
      tenant = 'a';
      user.set('bob');
      expect((await failureOf(http.get(`${notes}/2`))).status).toBe(0);
    });

    it('opens a new item though no list was read, and makes up no list', async () => {
      await start({});
      const { send, get, http } = open();
      isOnline = false;
      const created = await send('POST', '', { title: 'c' });
      expect(await get(`/${created.id}`)).toEqual(created);
      expect((await failureOf(http.get(notes))).status).toBe(0);
    });

    it('keeps a collection under an item that was itself made offline', async () => {
      await start({ json: { id: 7 } }, { json: { id: 8 } }, { status: 204 });
      const files = restCollection({ url: `${notes}/:noteId/files`, idempotencyKey: true });
      const { send, get, drained } = open({}, { rules: [files] });
      isOnline = false;
      const { id } = await send('POST', '', {});
      expect(await get(`/${id}/files`)).toEqual([]);
      const file = await send('POST', `/${id}/files`, { noteId: id });
      expect([await get(`/${id}/files`), await get(`/${id}/files/${file.id}`)]).toEqual([
        [file],
        file,
      ]);
      await send('DELETE', `/${id}/files/${file.id}`);
      reconnect();
      await drained();
      expect(await requests()).toEqual([
        'POST  {}',
        'POST /7/files {"noteId":7}',
        'DELETE /7/files/8',
      ]);
    });

    it('works for the service and for a resource', async () => {
      const { queue, send, injector } = await afterReadingList();
      const created = await send('POST', '', { title: 'c' });
      expect(await firstValueFrom(queue.get(notes))).toEqual([A, B, created]);
      const resources = ['/1', `/${created.id}`].map((path) =>
        volleyResource(() => notes + path, { injector }),
      );
      const shown = () => resources.map((each) => each.hasValue() && each.value());
      effect(shown, { injector });
      await until(() => shown().every(Boolean));
      expect(shown()).toEqual([A, created]);
    });

    for (const matched of ['as given', 'as sent']) {
      it(`works behind interceptors that add a base and unwrap the body, ${matched}`, async () => {
        await start({ json: { data: [A, B] } });
        const adapt: HttpInterceptorFn = (request, next) =>
          next(request.clone({ url: server.url + request.url })).pipe(
            map((event: any) =>
              event instanceof HttpResponse ? event.clone({ body: event.body.data }) : event,
            ),
          );
        const url = matched === 'as given' ? '/notes' : notes;
        const first = open({ url }, { before: [adapt] });
        await first.send('GET', '', undefined, '/notes');
        isOnline = false;
        const created = await first.send('POST', '', { title: 'c' }, '/notes');
        await first.send('PATCH', '/1', { title: 'x' }, '/notes');
        await first.leave();
        const { send } = open({ url }, { before: [adapt] });
        const read = (path: string) => send('GET', path, undefined, '/notes');
        expect(await read('')).toEqual([{ ...A, title: 'x' }, B, created]);
        expect([await read('/2'), await read(`/${created.id}`)]).toEqual([B, created]);
      });
    }

    it('takes `id`, `items`, `item`, `newId`, `belongs` and a trailing slash', async () => {
      const row = { key: 'k', done: false };
      const page = (...rows: unknown[]) => ({ page: { rows }, total: 1 });
      await start({ json: page(row) }, { json: page() }, { json: { data: { key: 'n' } } });
      const { send, get, drained, outbox } = open({
        url: `${notes}/`,
        id: 'key',
        items: 'page.rows',
        item: 'data',
        newId: () => -5,
        belongs: ({ done }, params) => params.get('done') === `${done}`,
      });
      await get('/?done=false');
      await get('/?done=true');
      isOnline = false;
      const created = { key: -5, done: true };
      expect(await send('POST', '/', { done: true })).toEqual({ data: created });
      expect([await get('/?done=false'), await get('/?done=true')]).toEqual([
        page(row),
        page(created),
      ]);
      expect(await get('/k/')).toEqual({ data: row });
      reconnect();
      await drained();
      expect(outbox.idOf(-5)).toBe('n');
    });

    it("applies a hand-written rule's updates to HttpClient's reads", async () => {
      await start({ json: 1 });
      const count = `${server.url}/count`;
      const rule: VolleyRule = {
        match: count,
        softTtl: 0,
        durable: true,
        idempotent: true,
        optimistic: ({ body }) => [{ which: { url: count }, update: () => body }],
      };
      const { http, outbox } = open({}, { rules: [rule] });
      await firstValueFrom(http.get(count));
      isOnline = false;
      watch(http.put(count, 5));
      await until(() => outbox.entries().length);
      expect(await firstValueFrom(http.get<number>(count))).toBe(5);
    });
  });

  it('throws a TypeError that names a bad option', () => {
    const bad = { url: '/a?b', id: '', items: 1, item: 1, newId: 1, belongs: 1, ttl: -1, tll: 1 };
    for (const [name, value] of Object.entries({ ...bad, idempotencyKey: undefined })) {
      const options: any = { url: '/a', idempotencyKey: true, [name]: value };
      expect(() => withRules(restCollection(options))).toThrowError(
        TypeError,
        RegExp(`: ${name} `),
      );
    }
  });
});
