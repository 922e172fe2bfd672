import { HttpBackend, HttpResponse } from '@angular/common/http';
import { firstValueFrom, of } from 'rxjs';
import { skipInWebKit } from '../../test/engines';
import { DURABLE, bodiesAt, useOutboxTabs } from '../../test/outbox';
import { failureOf, watch } from '../../test/queue';
import { serve, until } from '../../test/server';

describe('the outbox loses nothing', () => {
  const tabs = useOutboxTabs();

  function failOnce(target: any, method: string) {
    const original = target[method];
    const spy = spyOn(target, method).and.callFake(function (this: unknown, ...args) {
      if (spy.calls.count() === 1) throw new DOMException('A passing fault', 'UnknownError');
      return original.apply(this, args);
    });
    return spy;
  }

  it('to a long task while its database opens', async () => {
    const open = spyOn(indexedDB, 'open').and.callThrough();
    const { queue, outbox } = tabs.open();
    queue.stop();
    watch(queue.post('/notes', 1, DURABLE));
    for (let turn = 0; turn < 100 && !open.calls.any(); turn++) await Promise.resolve();
    expect(open).toHaveBeenCalled();
    const busyUntil = performance.now() + 1600;
    while (performance.now() < busyUntil);
    await until(() => outbox.entries().length);
    expect([outbox.entries()[0].saved, (await tabs.records()).length]).toEqual([true, 1]);
  });

  it('to a login page that a write is redirected to', async () => {
    const login = await serve({ text: '<html>', headers: { 'Content-Type': 'text/html' } });
    const { url } = await serve({ status: 302, headers: { Location: login.url } });
    const { queue, outbox } = tabs.open();
    const sent = watch(queue.post(url, 1, DURABLE));
    await until(() => sent.error);
    expect([outbox.entries()[0]?.state, (await tabs.records()).length]).toEqual(['failed', 1]);
  });

  for (const [kind, step, options] of [
    ['asks for text', { text: 'Log in' }, { responseType: 'text' }],
    ['gets JSON', { json: { loggedIn: false } }, {}],
  ] as const) {
    it(`to a login page, when it ${kind}`, async () => {
      const login = await serve(step);
      const { url } = await serve({ status: 302, headers: { Location: `${login.url}/login` } });
      const { queue, outbox } = tabs.open();
      await failureOf(queue.post(url, 1, { ...DURABLE, ...options } as never));
      expect(outbox.entries().map(({ state }) => state)).toEqual(['failed']);
    });
  }

  for (const status of [302, 303]) {
    it(`and takes a ${status} to the item that it made for a success`, async () => {
      const item = await serve({ json: { id: 7 } });
      const { url } = await serve({ status, headers: { Location: `${item.url}/7` } });
      const { queue, outbox } = tabs.open();
      expect(await firstValueFrom(queue.post(url, 1, DURABLE))).toEqual({ id: 7 });
      expect(outbox.entries()).toEqual([]);
    });
  }

  it('and takes no author for a login page', async () => {
    const item = await serve({ json: 9 });
    const { url } = await serve({ status: 303, headers: { Location: `${item.url}/authors/9` } });
    expect(await firstValueFrom(tabs.open().queue.post(url, 1, DURABLE))).toBe(9);
  });

  it('and takes no URL that an interceptor has made for a login page', async () => {
    const { url } = await serve({ json: 1 }, { status: 422 });
    const rewrite = (request, next) => next(request.clone({ url: `${url}/v1/token/5` }));
    const { queue } = tabs.open({ interceptors: [rewrite] });
    expect(await firstValueFrom(queue.put('/api/token/5', 1, DURABLE))).toBe(1);
    expect((await failureOf(queue.put('/api/token/5', 2, DURABLE))).status).toBe(422);
  });

  it('and takes no word of its own URL for a login page', async () => {
    const server = await serve({ json: 1 });
    const { queue } = tabs.open();
    expect(await firstValueFrom(queue.put(`${server.url}/auth/users/José`, 1, DURABLE))).toBe(1);
    const HOST = 'https://sso.example.com';
    const response = new HttpResponse({ url: `${HOST}/orders/7`, body: 7, redirected: true });
    const providers = [{ provide: HttpBackend, useValue: { handle: () => of(response) } }];
    const checkout = tabs.open({ providers, partition: () => 'bob' }).queue;
    expect(await firstValueFrom(checkout.post(`${HOST}/checkout`, 1, DURABLE))).toBe(7);
  });

  for (const [method, status, state] of [
    ['POST', 301, 'failed'],
    ['POST', 302, 'failed'],
    ['PUT', 301, undefined],
  ] as const) {
    it(`to a ${status} that adds a slash to a ${method}`, async () => {
      const server = await serve({ status, headers: { Location: 'notes/' } }, { json: [] });
      const { queue, outbox } = tabs.open();
      const write = watch(queue.request(method, `${server.url}/notes`, { ...DURABLE, body: 1 }));
      await until(() => write.completed || write.error);
      expect(outbox.entries()[0]?.state).toBe(state!);
      if (state) expect(write.error.message).toContain('turned it into a GET');
    });
  }

  it('to GraphQL errors under a 200, unless the mutation has a result', async () => {
    const errors = [{ message: 'No' }];
    const datas = [null, undefined, { addNote: null }, { addNote: { id: 7, author: null } }];
    const { url } = await serve(...datas.map((data) => ({ json: { data, errors } })));
    const { queue, outbox } = tabs.open();
    const writes = datas.map((_, index) => watch(queue.post(url, index, DURABLE)));
    await until(() => writes[3].completed);
    expect(outbox.entries().map(({ body }) => body)).toEqual([0, 1, 2]);
    expect(writes[0].error.error).toEqual({ data: null, errors });
  });

  it('to eviction, as it asks the browser to keep its storage, once a write has to wait', async () => {
    skipInWebKit('for GTK has no navigator.storage');
    const persist = jasmine.createSpy().and.resolveTo(true);
    spyOnProperty(navigator, 'storage').and.returnValue({ persist } as never);
    const { url } = await serve({}, { status: 503 }, { status: 503 }, {});
    const { queue } = tabs.open();
    await firstValueFrom(queue.put(url, 1, DURABLE));
    expect(persist).not.toHaveBeenCalled();
    await firstValueFrom(queue.put(url, 2, DURABLE));
    expect(persist).toHaveBeenCalledTimes(1);
  });

  it('to a parser that rejects the response which another tab got', async () => {
    const { url } = await serve({ json: { errors: ['no'] } });
    const { queue, outbox } = tabs.open();
    queue.stop();
    tabs.open();
    await failureOf(queue.post(url, 1, { ...DURABLE, parse: () => JSON.parse('{') }));
    await until(() => outbox.entries().length);
    expect(outbox.entries()[0]).toEqual(
      jasmine.objectContaining({ state: 'failed', body: 1, saved: true }),
    );
  });

  for (const when of ['before', 'in'] as const) {
    it(`that is made just ${when} pagehide, when IndexedDB gets no further turn`, async () => {
      const server = await serve({});
      const first = tabs.open();
      await first.outbox.retry(0);
      const open = spyOn(indexedDB, 'open').and.returnValue({} as never);
      const write = () => watch(first.queue.put(server.url, 'a', DURABLE));
      if (when === 'before') write();
      else addEventListener('pagehide', write, { once: true });
      dispatchEvent(new Event('pagehide'));
      await new Promise((resolve) => setTimeout(resolve));
      first.close();
      open.and.callThrough();
      const tabsAfter = [tabs.open(), tabs.open()];
      await until(
        async () =>
          (await server.seen()).length && tabsAfter.every(({ outbox }) => !outbox.entries().length),
      );
      expect(await bodiesAt(server)).toEqual(['a']);
    });
  }

  for (const [target, method] of [
    [IDBObjectStore.prototype, 'getAll'],
    [IDBFactory.prototype, 'open'],
  ] as const) {
    it(`and keeps its order, when the first ${method} fails`, async () => {
      const server = await serve({ json: 1 });
      const first = tabs.open();
      first.queue.stop();
      for (const body of ['v1', 'v2']) watch(first.queue.put(server.url, body, DURABLE));
      await until(() => first.outbox.entries().length === 2);
      first.close();
      await tabs.records();
      failOnce(target, method);
      tabs.open();
      await until(async () => (await server.seen()).length === 2);
      expect((await server.seen()).map(({ body }) => body)).toEqual(['v1', 'v2']);
    });
  }

  it("to the next user's clear(), when a record cannot be read at first", async () => {
    await tabs.leaveBehind((queue) => queue.put('/note', 'of Ann', DURABLE));
    await tabs.records();
    failOnce(IDBObjectStore.prototype, 'getAll');
    await tabs.open({ partition: () => 'bob' }).outbox.clear();
    expect(await tabs.records()).toHaveSize(1);
  });

  it('that it missed in the back/forward cache, where it listens to no other tab', async () => {
    const { outbox, queue } = tabs.open();
    queue.stop();
    await outbox.retry(0);
    const close = spyOn(BroadcastChannel.prototype, 'close').and.callThrough();
    dispatchEvent(new Event('pagehide'));
    const closed = close.calls.all().map(({ object }: any) => object.name);
    const write = { format: 3, uid: 'a', partition: 'ann', method: 'PUT', url: '/a', body: 1 };
    await tabs.addRecords({ ...write, bytes: 1, state: { type: 'waiting' } });
    dispatchEvent(new Event('pageshow'));
    await until(() => outbox.entries().length);
    expect(closed).toContain(jasmine.stringMatching(/^ngx-volley/));
  });
});
