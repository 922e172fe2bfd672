import { HttpClient, HttpParams } from '@angular/common/http';
import { computed } from '@angular/core';
import { volleyInterceptor } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { BUSY, DURABLE, useOutboxTabs } from '../../test/outbox';
import { failureOf, watch } from '../../test/queue';
import { Endpoint, Step, serve, until } from '../../test/server';

describe('an item made offline', () => {
  const tabs = useOutboxTabs();
  const ID = 'made-here';
  const made = (id: unknown) => ({ json: { data: { id } } });
  const CREATE = { durable: true, idempotencyKey: true, creates: { id: ID, from: 'data.id' } };
  const requestsAt = async (server: Endpoint) =>
    (await server.seen()).map(({ method, url, body }) =>
      `${method} ${url.slice(server.url.length)} ${body}`.trim(),
    );

  it("is named by the server's id in later writes, after a reload too", async () => {
    const server = await serve(made(7));
    const { url } = server;
    const first = tabs.open();
    first.queue.stop();
    const form = new FormData();
    form.append('note', ID);
    watch(first.queue.post(url, { id: ID }, CREATE));
    watch(
      first.queue.put(
        `${url}/${ID}/x${ID}`,
        { of: [ID], [ID]: `${ID}!` },
        { ...DURABLE, params: { note: ID } },
      ),
    );
    watch(first.queue.post(url, new HttpParams().set('note', ID), DURABLE));
    watch(first.queue.post(url, form, DURABLE));
    await until(() => first.outbox.entries().length === 4);
    first.close();
    const { outbox } = tabs.open();
    await until(async () => (await server.seen()).length === 4);
    expect(await requestsAt(server)).toEqual([
      `POST  {"id":"${ID}"}`,
      `PUT /7/x${ID}?note=7 {"of":[7],"${ID}":"${ID}!"}`,
      'POST  note=7',
      jasmine.stringMatching(/name="note"\s+7\s/),
    ]);
    expect(outbox.idOf(ID)).toBe(7);
  });

  for (const entryPoint of ['queue', 'http'] as const) {
    it(`is not read by ${entryPoint} until it is there`, async () => {
      const server = await serve(BUSY, made('a/b?c'), { json: 'note' });
      const tab = tabs.open({ interceptors: [volleyInterceptor] });
      watch(tab.queue.post(server.url, 1, CREATE));
      const read = firstValueFrom((tab[entryPoint] as HttpClient).get(`${server.url}/${ID}`));
      await until(() => tab.outbox.entries()[0]?.error);
      await tab.outbox.retry(tab.outbox.entries()[0].id);
      expect(await read).toBe('note');
      expect(await requestsAt(server)).toEqual(['POST  1', 'POST  1', 'GET /a%2Fb%3Fc']);
    });
  }

  it("keeps the app's id if there is no `from`", async () => {
    const server = await serve({});
    const { queue, outbox } = tabs.open();
    watch(queue.post(server.url, 1, { ...CREATE, creates: { id: ID } }));
    await firstValueFrom(queue.get(`${server.url}/${ID}`));
    expect([await requestsAt(server), outbox.idOf(ID)]).toEqual([['POST  1', `GET /${ID}`], ID]);
  });

  it("has one reactive id in all of its user's tabs, and none in another user's", async () => {
    const server = await serve(made(7));
    const [first, second, bobs] = [tabs.open(), tabs.open(), tabs.open({ partition: () => 'bob' })];
    const id = computed(() => second.outbox.idOf(ID));
    expect(id()).toBe(ID);
    await firstValueFrom(first.queue.post(server.url, 1, CREATE));
    await until(() => id() === 7);
    await bobs.outbox.retry(0);
    for (const { queue } of [tabs.open(), bobs])
      await firstValueFrom(queue.get(`${server.url}/${ID}`));
    expect((await requestsAt(server)).slice(1)).toEqual(['GET /7', `GET /${ID}`]);
    expect(bobs.outbox.idOf(ID)).toBe(ID);
  });

  describe('that the correction of an earlier write names', () => {
    async function correct(...steps: Step[]) {
      const server = await serve({ status: 422 }, ...steps);
      const { queue, outbox } = tabs.open();
      await failureOf(queue.put(server.url, 'bad', DURABLE));
      queue.stop();
      watch(queue.post(`${server.url}/folders`, 1, CREATE));
      await outbox.retry(outbox.entries()[0].id, { body: [ID] });
      queue.start();
      return { server, outbox };
    }

    it('is created first', async () => {
      const { server, outbox } = await correct(made(7));
      await until(() => !outbox.entries().length);
      expect((await requestsAt(server)).slice(1)).toEqual(['POST /folders 1', 'PUT  [7]']);
    });

    it('blocks that write if it fails, and takes it along if it is discarded', async () => {
      const { server, outbox } = await correct({ status: 422 });
      await until(() => outbox.entries()[1].state === 'failed');
      const [write, create] = outbox.entries();
      expect([write.state, write.blockedBy]).toEqual(['waiting', create.id]);
      await outbox.discard(create.id);
      expect([outbox.entries(), (await server.seen()).length]).toEqual([[], 2]);
    });
  });

  it('keeps its id while a write names it, however many others follow', async () => {
    const server = await serve(made(7), { status: 422 }, {});
    const first = tabs.open();
    watch(first.queue.post(server.url, 1, CREATE));
    await failureOf(first.queue.put(`${server.url}/${ID}`, 2, DURABLE));
    first.close();
    await tabs.addIds(1000);
    const { outbox } = tabs.open();
    await until(() => outbox.entries().length);
    await outbox.retry(outbox.entries()[0].id);
    await until(() => !outbox.entries().length);
    expect((await requestsAt(server)).at(-1)).toBe('PUT /7 2');
  });

  describe('whose create fails', () => {
    async function refuse(step: Step = { status: 422 }) {
      const server = await serve(step, made(7));
      const { queue, outbox } = tabs.open();
      const create = failureOf(queue.post(server.url, 'bad', CREATE));
      const edit = watch(queue.put(`${server.url}/${ID}`, 'edit', DURABLE));
      const read = failureOf(queue.get(`${server.url}/${ID}`));
      await firstValueFrom(queue.post(server.url, 'other', DURABLE));
      return {
        server,
        outbox,
        edit,
        error: await create,
        readError: await read,
        id: outbox.entries()[0].id,
      };
    }

    it('blocks the writes that name it, fails the reads, and lets others pass', async () => {
      const { outbox, readError, id } = await refuse();
      expect(outbox.entries().map(({ state, blockedBy }) => [state, blockedBy])).toEqual([
        ['failed', undefined],
        ['waiting', id],
      ]);
      expect(readError.message).toContain('creates its item has failed');
    });

    it('frees them when it is corrected, under a new Idempotency-Key', async () => {
      const { server, outbox, edit, id } = await refuse();
      await outbox.retry(id, { body: 'good' });
      await until(() => edit.completed);
      expect((await requestsAt(server)).slice(2)).toEqual(['POST  good', 'PUT /7 edit']);
      const keys = (await server.seen()).map(({ headers }) => headers['idempotency-key']);
      expect(new Set([keys[0], keys[2], undefined]).size).toBe(3);
    });

    it('takes them with it when it is discarded', async () => {
      const { outbox, edit, id } = await refuse();
      await outbox.discard(id);
      await until(() => edit.error);
      expect([edit.error.kind, outbox.entries()]).toEqual(['cancelled', []]);
    });

    for (const id of [undefined, '..', {}]) {
      it(`by a response whose id is ${JSON.stringify(id)}, names the path`, async () => {
        const { error, outbox } = await refuse(made(id));
        expect([error.message, outbox.entries().length]).toEqual([
          jasmine.stringContaining('data.id'),
          2,
        ]);
      });
    }
  });

  it('is refused with a bad option, before anything is stored', async () => {
    const { queue } = tabs.open();
    for (const [name, options] of [
      ['creates.id', { creates: { id: 7 } }],
      ['creates.from', { creates: { id: ID, from: ['id'] } }],
      ['creates', { durable: false }],
      ['coalesceKey', { coalesceKey: 1 }],
      ['maxAgeMs', { maxAgeMs: -1 }],
      ['keepIfRefused', { keepIfRefused: 'no' }],
      ['idempotencyKey', { idempotencyKey: 'key' }],
    ] as const) {
      const error = await failureOf(queue.post('/a', 1, { ...CREATE, ...options } as never));
      expect([error.name, error.message]).toEqual([
        'TypeError',
        jasmine.stringContaining(`${name} must be`),
      ]);
    }
    await tabs.open().outbox.retry(0);
    expect(await tabs.records()).toEqual([]);
  });
});
