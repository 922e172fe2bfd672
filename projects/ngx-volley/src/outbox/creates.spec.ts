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
      `PUT /7/x${ID}?note=7 {"7":"7!","of":[7]}`,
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
    const server = await serve(made(7), { status: 422 }, made(8), {});
    const first = tabs.open();
    watch(first.queue.post(server.url, 1, CREATE));
    await failureOf(first.queue.put(`${server.url}/${ID}`, 2, DURABLE));
    await firstValueFrom(
      first.queue.post(server.url, 1, { ...CREATE, creates: { id: 'idle', from: 'data.id' } }),
    );
    first.close();
    const others = Array.from({ length: 1000 }, (_, serverId) => ({
      uid: `${serverId}`,
      partition: 'bob',
      creates: { id: `other-${serverId}` },
      state: { type: 'taken', serverId },
    }));
    await tabs.addRecords(...others);
    spyOn(Date, 'now').and.returnValue(Date.now() + 3_600_000);
    const { outbox } = tabs.open();
    await until(() => outbox.ready() && outbox.idOf('idle') === 'idle');
    await outbox.retry(outbox.entries()[0].id);
    await until(() => !outbox.entries().length);
    expect((await requestsAt(server)).at(-1)).toBe('PUT /7 2');
  });

  describe("has the server's id wherever its own stands", () => {
    const JSON_TYPE = { 'Content-Type': 'application/json' };
    const CASES: [path: string, body: unknown, sent: string, headers?: Record<string, string>][] = [
      [`?id=eq.${ID}`, null, '?id=eq.7'],
      [`/${ID}.json`, null, '/7.json'],
      [`?next=%2Fnotes%2F${ID}&ids=${ID},${ID}`, null, '?next=%2Fnotes%2F7&ids=7,7'],
      ['', { link: `/notes/${ID}#top` }, ' {"link":"/notes/7#top"}'],
      ['', { [`note_${ID}`]: 1 }, ' {"note_7":1}'],
      ['', `See ${ID}.`, ' See 7.'],
      ['', `{"${ID}":"${ID}","a":"\\n${ID}"}`, ' {"7":7,"a":"\\n7"}', JSON_TYPE],
      ['', new URLSearchParams({ [ID]: `eq.${ID}` }), ' 7=eq.7'],
      [`/${ID}2/x${ID}`, [`${ID}s`], `/${ID}2/x${ID} ["${ID}s"]`],
    ];
    for (const [path, body, sent, headers] of CASES) {
      it(`as in ${sent}`, async () => {
        const server = await serve(made(7));
        const { queue, http } = tabs.open();
        watch(queue.post(server.url, 1, CREATE));
        await firstValueFrom(queue.put(server.url + path, body, { ...DURABLE, headers }));
        await firstValueFrom(http.put(server.url + path, body, { headers }));
        expect((await requestsAt(server)).slice(1)).toEqual([`PUT ${sent}`, `PUT ${sent}`]);
      });
    }
  });

  it('may have a number for an id, which counts only as a whole value, and may be used again', async () => {
    const server = await serve(made(7), {}, made(8), {});
    const { queue, outbox } = tabs.open();
    const edits = [1, 2].map(() => {
      watch(
        queue.post(server.url, { id: -1 }, { ...CREATE, creates: { id: -1, from: 'data.id' } }),
      );
      return watch(queue.put(`${server.url}/-1/a-1?of=-1`, [-1, -10, '5 to -1'], DURABLE));
    });
    await until(() => edits[1].completed);
    expect(await requestsAt(server)).toEqual([
      'POST  {"id":-1}',
      'PUT /7/a-1?of=7 [7,-10,"5 to -1"]',
      'POST  {"id":-1}',
      'PUT /8/a-1?of=8 [8,-10,"5 to -1"]',
    ]);
    expect(outbox.idOf(-1)).toBe(8);
  });

  for (const [location, id] of [
    ['/notes/7', 7],
    ['https://api.test/notes/a%20b/?x=1', 'a b'],
  ] as const) {
    it(`takes its id from a 201 that has only the Location ${location}`, async () => {
      const { url } = await serve({ status: 201, headers: { Location: location } });
      const { queue, outbox } = tabs.open();
      await firstValueFrom(queue.post(url, 1, CREATE));
      expect([outbox.idOf(ID), outbox.entries()]).toEqual([id, []]);
    });
  }

  it('is found in a JSON text of 10 MB, which stops nothing, before or after the create', async () => {
    const server = await serve({}, made(7), {});
    const { queue, http } = tabs.open();
    const options = { headers: { 'Content-Type': 'application/json' } };
    const text = (id: unknown) => JSON.stringify({ photo: 'x'.repeat(10_000_000), id });
    watch(queue.post(server.url, text(0), { ...DURABLE, ...options }));
    await firstValueFrom(queue.post(server.url, 1, CREATE));
    await firstValueFrom(http.post(server.url, text(ID), options));
    const ends = (await server.seen()).map(({ body }) => body.slice(-7));
    expect(ends).toEqual(['"id":0}', '1', '"id":7}']);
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
      ['creates.id', { creates: { id: 0.5 } }],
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
