import { HttpClient } from '@angular/common/http';
import { volleyInterceptor } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { BUSY, DURABLE, bodiesAt, goOnline, useOutboxTabs } from '../../test/outbox';
import { failureOf, watch } from '../../test/queue';
import { serve, until } from '../../test/server';

describe('an older write does not land on a newer one', () => {
  const tabs = useOutboxTabs();

  for (const [kind, options] of [
    ['durable', DURABLE],
    ['plain', {}],
  ] as const) {
    it(`when it is retried after a ${kind} one was taken`, async () => {
      const server = await serve({ status: 500 }, {});
      const { queue, outbox } = tabs.open();
      await failureOf(queue.put(server.url, 'v1', DURABLE));
      const [{ id }] = outbox.entries();
      await firstValueFrom(queue.put(server.url, 'v2', options));
      await outbox.retry(id);
      await until(() => outbox.entries()[0].error!.message.includes('would undo'));
      expect([outbox.entries()[0].state, await bodiesAt(server)]).toEqual(['failed', ['v1', 'v2']]);
      await outbox.retry(id, { body: 'v3' });
      await until(() => !outbox.entries().length);
      expect(await bodiesAt(server)).toEqual(['v1', 'v2', 'v3']);
    });
  }

  const SPELLINGS: Record<string, (url: string) => string> = {
    'a relative URL': (url) => `${url.slice(1)}/caf%C3%A9?a=1&b=2`,
    'an absolute URL': (url) => `${location.origin}${url}/caf%C3%A9?a=1&b=2`,
    'another encoding and order': (url) => `${url}/./café?b=2&a=1`,
    'a base URL': () => '~/caf%C3%A9?a=1&b=2',
  };
  for (const [kind, spell] of Object.entries(SPELLINGS)) {
    it(`when it was given by ${kind}, after a reload too`, async () => {
      const server = await serve({ status: 500 }, {});
      const addBase = (request, next) =>
        next(request.clone({ url: request.url.replace('~', server.url) }));
      const first = tabs.open({ interceptors: [addBase] });
      await failureOf(first.queue.put(spell(server.url), 'v1', DURABLE));
      first.close();
      const { queue, outbox } = tabs.open({ interceptors: [addBase] });
      await firstValueFrom(queue.put(`${server.url}/caf%C3%A9?a=1&b=2`, 'v2', DURABLE));
      await outbox.retry(outbox.entries()[0].id);
      await until(() => outbox.entries()[0]?.error!.message.includes('would undo'));
      expect(await bodiesAt(server)).toEqual(['v1', 'v2']);
    });
  }

  it('and is dropped only by a DELETE of its URL, or by a write with its coalesceKey', async () => {
    const { url } = await serve(...Array(4).fill({ status: 500 }), {});
    const { queue, outbox } = tabs.open();
    const draft = { ...DURABLE, coalesceKey: 'draft' };
    await failureOf(queue.put(`${url}/draft`, 'replaced', draft));
    for (const path of ['pet', 'note', 'pets'])
      await failureOf(queue.put(`${url}/${path}`, path, DURABLE));
    await firstValueFrom(queue.put(`${url}/pet`, { id: 2 }, DURABLE));
    await firstValueFrom(queue.delete(`${url}/note`, DURABLE));
    await firstValueFrom(queue.delete(`${url}/pets`, { ...DURABLE, body: { id: 2 } }));
    await firstValueFrom(queue.put(`${url}/draft`, 'newer', draft));
    expect(outbox.entries().map(({ body }) => body)).toEqual(['pet', 'pets']);
  });

  it('when the plain write that follows it is the first thing that a page does', async () => {
    const server = await serve({ delayMs: 100 });
    await tabs.leaveBehind((queue) => queue.put(server.url, 'v1', DURABLE));
    const { http, outbox } = tabs.open();
    await firstValueFrom(http.put(server.url, 'v2'));
    await until(() => outbox.entries()[0]?.state === 'failed');
    expect(await bodiesAt(server)).toEqual(['v2']);
  });

  for (const entryPoint of ['queue', 'http'] as const) {
    it(`when a plain write by ${entryPoint} follows it at once`, async () => {
      const server = await serve({});
      const tab = tabs.open({ interceptors: [volleyInterceptor] });
      const first = watch(tab.queue.put(server.url, 'v1', DURABLE));
      await firstValueFrom((tab[entryPoint] as HttpClient).put(server.url, 'v2'));
      await until(() => first.completed);
      expect(await bodiesAt(server)).toEqual(['v1', 'v2']);
    });
  }

  it('when a plain write passes it in an outage', async () => {
    const server = await serve(BUSY, {});
    const { queue, outbox } = tabs.open();
    const first = failureOf(queue.put(server.url, 'v1', DURABLE));
    await until(() => outbox.entries()[0]?.error);
    await firstValueFrom(queue.put(server.url, 'v2'));
    goOnline();
    expect((await first).message).toContain('later write');
    expect(await bodiesAt(server)).toEqual(['v1', 'v2']);
  });

  it('when it is too large to save, and a second tab is open', async () => {
    const server = await serve(BUSY, {});
    const [first, second] = [tabs.open({ maxBytes: 1000 }), tabs.open({ maxBytes: 1000 })];
    watch(first.queue.put(server.url, 'v1'.padEnd(2000), DURABLE));
    await until(() => first.outbox.entries()[0]?.error);
    const last = watch(first.queue.put(server.url, 'v2', DURABLE));
    await until(() => first.outbox.entries().length === 2 && second.outbox.ready());
    goOnline();
    await until(() => last.completed && !first.outbox.entries().length);
    expect((await bodiesAt(server)).map((body) => body.trim())).toEqual(['v1', 'v1', 'v2']);
  });

  it('but is not overtaken by one whose URL only ends as its own does', async () => {
    const { url } = await serve({});
    const api = await serve({ status: 500 }, {});
    const addBase = (request, next) =>
      next(request.url.startsWith('/') ? request.clone({ url: api.url + request.url }) : request);
    const { queue, outbox } = tabs.open({ interceptors: [addBase] });
    await failureOf(queue.put('/settings', 'mine', DURABLE));
    await firstValueFrom(queue.put(`${location.origin}${url}/teams/5/settings`, 'theirs'));
    await outbox.retry(outbox.entries()[0].id);
    await until(() => !outbox.entries().length);
    expect(await bodiesAt(api)).toEqual(['mine', 'mine']);
  });

  it('but a PATCH of other fields, or a POST, is still sent', async () => {
    const server = await serve({ status: 500 }, { status: 500 }, {});
    const { queue, outbox } = tabs.open();
    await failureOf(queue.patch(server.url, { a: 1 }, DURABLE));
    await failureOf(queue.post(server.url, { b: 1 }, DURABLE));
    await firstValueFrom(queue.patch(server.url, { c: 1 }, DURABLE));
    for (const { id } of outbox.entries()) await outbox.retry(id);
    await until(() => !outbox.entries().length);
    expect((await bodiesAt(server)).slice(3)).toEqual(['{"a":1}', '{"b":1}']);
  });
});
