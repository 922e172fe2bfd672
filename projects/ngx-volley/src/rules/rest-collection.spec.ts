import { HttpInterceptorFn, HttpParams, HttpResponse } from '@angular/common/http';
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
import {
  EMPTY,
  catchError,
  concatMap,
  delayWhen,
  firstValueFrom,
  from,
  last,
  lastValueFrom,
  map,
  of,
  tap,
} from 'rxjs';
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
    {
      before = [] as HttpInterceptorFn[],
      after = [] as HttpInterceptorFn[],
      rules = [] as VolleyRule[],
      ...config
    } = {},
  ) {
    const collection = restCollection({ url: notes, idempotencyKey: true, ...options });
    const tab = tabs.open({
      interceptors: [...before, volleyInterceptor, ...after],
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

    it('leaves an id in the body of a create to the item that has it', async () => {
      const id = crypto.randomUUID();
      await start({ json: { id: 'copy' } }, { status: 204 });
      const { send } = open();
      await send('POST', '', { id });
      await send('DELETE', `/${id}`);
      expect((await requests())[1]).toBe(`DELETE /${id}`);
    });

    it("does not hide a 500 behind a list's row", async () => {
      await start(LIST, { status: 500 });
      const { get, http } = open();
      await get();
      expect((await failureOf(http.get(`${notes}/1`))).status).toBe(500);
    });

    it('gives a resource no row that has not passed its parser, and no null', async () => {
      await start(LIST, { json: B }, { hang: true });
      const { http, injector } = open();
      const parse = (rows: any) => rows.map(({ title }) => title.toUpperCase());
      const titles = volleyResource<string[]>(() => notes, { injector, parse });
      await until(() => titles.hasValue());
      const note = volleyResource(() => `${notes}/2`, { injector });
      await until(() => note.hasValue());
      watch(http.put(`${notes}/1`, { title: 'x' }));
      watch(http.delete(`${notes}/2`));
      expect([titles.value(), note.value()]).toEqual([['X'], B]);
    });

    for (const status of [401, 422, 500]) {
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

    it('reads the item out of any kind of body, as it was at subscription', async () => {
      const { http, get } = await afterReadingList();
      const draft = { title: 'w' };
      const patches = [
        [draft, { 'If-Match': '"1"' }],
        ['{"title":"x"}', { 'Content-Type': 'application/merge-patch+json' }],
        [new HttpParams().set('title', 'y'), {}],
      ] as const;
      for (const [index, [body, headers]] of patches.entries()) {
        const saved = firstValueFrom(http.patch(`${notes}/1`, body, { headers }));
        draft.title = '';
        const note = { ...A, title: 'wxy'[index] };
        expect([await saved, await get()]).toEqual([note, [note, B]]);
      }
    });

    it("keeps the app's own id if `newId` gives it, and the order of a delete and its undoing", async () => {
      await start({ json: [{ id: 'a' }] }, { status: 204 });
      const options = { newId: ({ id }) => id };
      const first = open(options);
      await first.get();
      isOnline = false;
      await first.send('DELETE', '/a');
      expect(await first.send('POST', '', { id: 'a', n: 1 })).toEqual({ id: 'a', n: 1 });
      expect(await first.get('/a')).toEqual({ id: 'a', n: 1 });
      await first.leave();
      isOnline = true;
      open(options);
      await until(async () => (await requests()).length === 3);
      expect((await requests()).slice(1)).toEqual(['DELETE /a', 'POST  {"id":"a","n":1}']);
    });

    it('shows a create in a list that is null, with the fields that its response lacks', async () => {
      await start({ text: 'null' }, { json: { id: 3 } });
      const { get, send } = open();
      await get();
      await send('POST', '', { title: 'c' });
      isOnline = false;
      expect(await get()).toEqual([{ id: 3, title: 'c' }]);
    });

    it('fails any other request that names a new item, as HttpClient would', async () => {
      const { send, http } = await afterReadingList();
      const url = `${notes}/${(await send('POST', '', {})).id}/more`;
      const calls = [http.get(url), http.get(url, { responseType: 'blob' }), http.post(url, {})];
      for (const call of calls) expect((await failureOf(call)).kind).toBe('network');
    });

    it('opens an item behind interceptors that swallow failures, and count on an end', async () => {
      await start(LIST);
      let busy = 0;
      const spinner: HttpInterceptorFn = (request, next) => {
        busy++;
        return next(request).pipe(
          tap({ next: (event) => event instanceof HttpResponse && busy--, error: () => busy-- }),
          catchError(() => EMPTY),
        );
      };
      const { get, send } = open({}, { before: [spinner] });
      await get();
      isOnline = false;
      const created = await send('POST', '', {});
      expect([await get('/1'), await get(`/${created.id}`), busy]).toEqual([A, created, 0]);
    });

    it("leaves no search for an item in an interceptor's own cache for a caller to get", async () => {
      await start({ json: [B] }, LIST);
      const kept = new Map<string, unknown>();
      const cache: HttpInterceptorFn = (request, next) =>
        kept.has(request.url)
          ? of(new HttpResponse({ body: kept.get(request.url) }))
          : next(request).pipe(
              tap((event) => event instanceof HttpResponse && kept.set(request.url, event.body)),
            );
      const { get } = open({}, { before: [cache] });
      isOnline = false;
      await failureOf(from(get('/2')));
      isOnline = true;
      await get('?page=2');
      isOnline = false;
      expect(await get('/2')).toEqual(B);
      isOnline = true;
      expect(await get()).toEqual([A, B]);
    });

    for (const [change, rewrite] of Object.entries({
      'adds a suffix': (url) => `${url}.json`,
      'adds a query': (url) => `${url}${url.includes('?') ? '&' : '?'}lang=en`,
      'renames the collection': (url) => url.replace('/notes', '/memos'),
      'goes by the end of the URL': (url) => (url.endsWith('/notes') ? `${url}/` : url),
      'drops the fragment': (url) => url.split('#')[0],
      'renames it everywhere, and adds a query': (url) => `${url.replaceAll('/notes', '/memos')}?a`,
      'cuts the end off': (url) => url.replace(/s$/, ''),
    })) {
      it(`opens an item behind an interceptor that ${change}`, async () => {
        await start(LIST);
        const before: HttpInterceptorFn[] = [
          (request, next) => next(request.clone({ url: rewrite(request.url) })),
        ];
        const { get } = open({}, { before });
        await get();
        isOnline = false;
        expect(await get('/1')).toEqual(A);
      });
    }

    it('opens an item behind an interceptor that keeps only the path', async () => {
      await start(LIST);
      notes = location.origin + notes;
      const toPath: HttpInterceptorFn = (request, next) =>
        next(request.clone({ url: new URL(request.url).pathname }));
      const { get } = open({}, { before: [toPath] });
      await get();
      isOnline = false;
      expect(await get('/1')).toEqual(A);
    });

    it('opens an item behind an interceptor that lets one request pass at a time', async () => {
      await start(LIST);
      let previous: Promise<unknown> = Promise.resolve();
      const oneAtATime: HttpInterceptorFn = (request, next) => {
        const turn = previous.then(() => lastValueFrom(next(request)));
        previous = turn.catch(() => {});
        return from(turn);
      };
      const { get } = open({}, { before: [oneAtATime] });
      await get();
      isOnline = false;
      expect(await get('/1')).toEqual(A);
    });

    it("makes up no response for an interceptor's own request", async () => {
      await start({});
      const tokens: unknown[] = [];
      const refresh: HttpInterceptorFn = (request, next) =>
        next(request.clone({ url: `${server.url}/token` })).pipe(
          last(),
          tap((response) => tokens.push(response)),
          concatMap(() => next(request)),
        );
      const { send } = open({}, { before: [refresh] });
      isOnline = false;
      expect([await send('PATCH', '/a', { n: 1 }), tokens]).toEqual([{ id: 'a', n: 1 }, []]);
    });

    it('answers a PATCH behind an interceptor that cannot get its token', async () => {
      await start({});
      const needsToken = () => from(fetch(server.url)) as never;
      const { send, reported } = open({}, { before: [needsToken] });
      isOnline = false;
      expect([await send('PATCH', '/a', { n: 1 }), reported]).toEqual([{ id: 'a', n: 1 }, []]);
    });

    it('gives no 202 for a write with a token of its own, whose retry after a reload holds up no other', async () => {
      await start({ status: 401 }, { json: B });
      const first = open();
      isOnline = false;
      const write = watch(first.http.put(`${notes}/1`, A, { headers: { Authorization: 'x' } }));
      await until(() => first.outbox.entries()[0]?.waitingFor);
      await first.send('DELETE', '/9');
      expect(write.values).toEqual([]);
      await first.outbox.discard(first.outbox.entries()[1].id);
      await first.leave();
      isOnline = true;
      const { outbox, send } = open();
      await until(() => outbox.entries()[0]?.state === 'failed');
      await outbox.retry(outbox.entries()[0].id);
      await until(() => outbox.entries()[0].error!.status === 401);
      expect([outbox.entries()[0].state, await send('PUT', '/2', {})]).toEqual(['failed', B]);
    });

    it('shows the writes in lists and items, after a reload and in another tab', async () => {
      const first = await afterReadingList();
      const other = open();
      const created = await first.send('POST', '', { title: 'c' });
      expect(first.outbox.entries()[0].createdId).toBe(created.id);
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

    it("shows another tab's write on a list that the server had made before it", async () => {
      await start({ json: { ...A, title: 'x' } }, LIST);
      let deliver!: () => void;
      const delivered = new Promise<void>((resolve) => (deliver = resolve));
      const slow: HttpInterceptorFn = (request, next) =>
        next(request).pipe(delayWhen(() => from(delivered)));
      // The other tab's invalidation is late, as in a backlog.
      const { postMessage } = BroadcastChannel.prototype;
      spyOn(BroadcastChannel.prototype, 'postMessage').and.callFake(function (this: any, data) {
        if (data.topic !== 'cache') postMessage.call(this, data);
      });
      const reader = open({}, { after: [slow] });
      await until(() => reader.outbox.ready());
      const sent = firstValueFrom(reader.outbox.sent);
      reader.queue.stop();
      const list = reader.get();
      await open().send('PATCH', '/1', { title: 'x' });
      await sent;
      reader.queue.start();
      deliver();
      await list;
      isOnline = false;
      expect(await reader.get()).toEqual([{ ...A, title: 'x' }, B]);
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

    it("opens a new item by its parent's temporary id, once the server has the parent", async () => {
      await start({ json: { id: 7 } });
      const files = restCollection({ url: `${notes}/:noteId/files`, idempotencyKey: true });
      const { send, get, drained } = open({}, { rules: [files] });
      isOnline = false;
      const { id } = await send('POST', '', {});
      reconnect();
      await drained();
      isOnline = false;
      const file = await send('POST', `/${id}/files`, {});
      expect(await get(`/${id}/files/${file.id}`)).toEqual(file);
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
