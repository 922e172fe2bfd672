import { DURABLE, useOutboxTabs } from '../../test/outbox';
import { watch } from '../../test/queue';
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

  it('to a login page that a write is redirected to', async () => {
    const login = await serve({ text: '<html>', headers: { 'Content-Type': 'text/html' } });
    const { url } = await serve({ status: 302, headers: { Location: login.url } });
    const { queue, outbox } = tabs.open();
    const sent = watch(queue.post(url, 1, DURABLE));
    await until(() => sent.error);
    expect([outbox.entries()[0]?.state, (await tabs.records()).length]).toEqual(['failed', 1]);
  });

  for (const [target, method] of [
    [IDBObjectStore.prototype, 'get'],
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
    failOnce(IDBObjectStore.prototype, 'get');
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
    const write = { format: 1, partition: 'ann', method: 'PUT', url: '/a', body: 1 };
    await tabs.addRecords({ ...write, bytes: 1, revision: 0 });
    dispatchEvent(new Event('pageshow'));
    await until(() => outbox.entries().length);
    expect(closed).toContain(tabs.name());
  });
});
