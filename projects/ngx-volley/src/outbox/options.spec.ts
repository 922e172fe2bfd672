import { createEnvironmentInjector } from '@angular/core';
import { volleyMutation, withOutbox } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { BUSY, DURABLE, bodiesAt, useOutboxTabs } from '../../test/outbox';
import { failureOf, watch } from '../../test/queue';
import { serve, until } from '../../test/server';

describe("the outbox's", () => {
  const tabs = useOutboxTabs();

  it('idempotencyKey is one key for each write, through retries and a reload', async () => {
    const server = await serve(BUSY, {});
    const options = { durable: true, idempotencyKey: true };
    const first = tabs.open();
    watch(first.queue.post(server.url, 'a', options));
    await until(() => first.outbox.entries()[0]?.error);
    first.close();
    await firstValueFrom(tabs.open().queue.post(server.url, 'b', options));
    const [a, again, b] = (await server.seen()).map(({ headers }) => headers['idempotency-key']);
    expect([again === a, b === a, a.length >= 32]).toEqual([true, false, true]);
  });

  describe('coalesceKey', () => {
    const draft = { ...DURABLE, coalesceKey: 'draft' };

    it("drops waiting and failed writes, and gives their subscribers the last one's result", async () => {
      const server = await serve({ status: 422 }, { json: 'saved' });
      const { queue, outbox } = tabs.open();
      await failureOf(queue.put(server.url, 'a', draft));
      queue.stop();
      const writes = ['b', 'c'].map((body) => watch(queue.put(server.url, body, draft)));
      watch(queue.put(`${server.url}/other`, 'other', { ...draft, coalesceKey: 'other' }));
      await until(() => `${outbox.entries().map(({ body }) => body)}` === 'c,other');
      queue.start();
      await until(() => !outbox.entries().length);
      expect(await bodiesAt(server)).toEqual(['a', 'c', 'other']);
      expect(writes.map(({ values }) => values)).toEqual([['saved'], ['saved']]);
    });

    it('drops nothing across a write with no key', async () => {
      const server = await serve({});
      const { queue, outbox } = tabs.open();
      queue.stop();
      for (const body of ['a', 'b', 'publish', 'c', 'd']) {
        const isDraft = body !== 'publish';
        watch(queue.put(`${server.url}/${isDraft}`, body, isDraft ? draft : DURABLE));
        await outbox.retry(0);
      }
      queue.start();
      await until(() => !outbox.entries().length);
      expect(await bodiesAt(server)).toEqual(['b', 'publish', 'd']);
    });

    it("spares one that is being sent, one that creates, and another user's", async () => {
      const server = await serve({ hang: true });
      const [ann, bob] = [tabs.open(), tabs.open({ partition: () => 'bob' })];
      bob.queue.stop();
      watch(bob.queue.put(server.url, 'of bob', draft));
      watch(ann.queue.put(server.url, 'a', draft));
      await until(async () => (await server.seen()).length);
      watch(ann.queue.put(server.url, 'b', { ...draft, creates: { id: 'x' } }));
      watch(ann.queue.put(server.url, 'c', draft));
      await ann.outbox.retry(0);
      expect((await tabs.records()).map(({ body }) => body).sort()).toEqual([
        'a',
        'b',
        'c',
        'of bob',
      ]);
    });
  });

  it('maxAgeMs fails an older entry unsent, and retry sends it anyway', async () => {
    const server = await serve({});
    await tabs.leaveBehind((queue) => queue.put(server.url, 'a', { ...DURABLE, maxAgeMs: 60_000 }));
    const { now } = Date;
    spyOn(Date, 'now').and.callFake(() => now() + 61_000);
    const { outbox } = tabs.open();
    await until(() => outbox.entries()[0]?.state === 'failed');
    const [{ id, error, createdAt }] = outbox.entries();
    expect([error!.kind, await server.seen(), Date.now() - createdAt > 60_000]).toEqual([
      'timeout',
      [],
      true,
    ]);
    await outbox.retry(id);
    await until(async () => (await server.seen()).length);
  });

  it('accepts judges replays too, and one that throws blocks nothing', async () => {
    const server = await serve({ json: { errors: ['no'] } }, { json: null }, { json: {} });
    await tabs.leaveBehind((queue) => queue.post(server.url, 'a', DURABLE));
    const accepts = jasmine.createSpy().and.callFake(({ body }) => !body.errors);
    const { queue, outbox } = tabs.open({ accepts });
    watch(queue.post(server.url, 'b', DURABLE));
    await firstValueFrom(queue.post(server.url, 'c', DURABLE));
    expect(outbox.entries().map(({ body, state }) => `${body} ${state}`)).toEqual([
      'a failed',
      'b failed',
    ]);
    expect(outbox.entries()[0].error!.error).toEqual({ errors: ['no'] });
    expect(accepts.calls.allArgs().map(([, entry]) => entry.body)).toEqual(['a', 'b', 'c']);
    expect(() => withOutbox({ accepts: true as never })).toThrowError(TypeError, /accepts/);
  });

  it('ready turns true with what was stored, and with no database too', async () => {
    await tabs.leaveBehind((queue) => queue.put('/a', 1, DURABLE));
    const { outbox, queue } = tabs.open();
    queue.stop();
    expect(outbox.ready()).toBeFalse();
    await until(outbox.ready);
    expect(outbox.entries().length).toBe(1);
    spyOn(indexedDB, 'open').and.throwError('No database');
    await until(tabs.open().outbox.ready);
  });

  it("sent emits each taken write once in each of its user's tabs", async () => {
    const { url } = await serve({ status: 422 }, { json: 'done' });
    const all = [tabs.open(), tabs.open(), tabs.open({ partition: () => 'bob' })];
    const heard = all.map(({ outbox }) => watch(outbox.sent).values);
    await until(() => all.every(({ outbox }) => outbox.ready()));
    for (const body of ['refused', 'taken']) watch(all[0].queue.post(url, body, DURABLE));
    await until(() => heard[0].length && heard[1].length);
    await all[2].outbox.retry(0);
    const told = heard.map((each) =>
      each.map(({ entry, response }) => `${entry.body} ${response.body}`),
    );
    expect(told).toEqual([['taken done'], ['taken done'], []]);
  });

  it('retry corrects a failed entry in its place, under a new Idempotency-Key', async () => {
    const server = await serve({ status: 422 }, {});
    const { queue, outbox } = tabs.open();
    await failureOf(
      queue.post(server.url, 'bad', { durable: true, headers: { 'Idempotency-Key': 'own' } }),
    );
    queue.stop();
    watch(queue.post(server.url, 'later', DURABLE));
    await until(() => outbox.entries().length === 2);
    const [failed, waiting] = outbox.entries();
    await expectAsync(outbox.retry(waiting.id, { body: 1 })).toBeRejectedWithError(
      TypeError,
      /body/,
    );
    await expectAsync(outbox.retry(failed.id, { url: '/b' } as never)).toBeRejectedWithError(
      TypeError,
      /url/,
    );
    await outbox.retry(failed.id, { body: 'good' });
    queue.start();
    await until(() => !outbox.entries().length);
    expect(await bodiesAt(server)).toEqual(['bad', 'good', 'later']);
    expect((await server.seen())[1].headers['idempotency-key']).toMatch(/^own\w+/);
  });

  for (const [status, isNew] of [
    [402, true],
    [422, true],
    [403, false],
    [409, false],
    [500, false],
  ] as const) {
    it(`retry after a ${status} has ${isNew ? 'a new' : 'the same'} Idempotency-Key`, async () => {
      const server = await serve({ status }, {});
      const { queue, outbox } = tabs.open();
      await failureOf(queue.post(server.url, 1, { durable: true, idempotencyKey: true }));
      await outbox.retry(outbox.entries()[0].id);
      await until(() => !outbox.entries().length);
      const [first, second] = (await server.seen()).map(
        ({ headers }) => headers['idempotency-key'],
      );
      expect([first !== second, second.length]).toEqual([isNew, 32]);
    });
  }

  it("entries take a second call of an 'exhaust' mutation, once the first is queued", async () => {
    const { queue, outbox, injector } = tabs.open();
    queue.stop();
    const save = volleyMutation((body: string) => ({ url: '/notes', body, ...DURABLE }), {
      injector,
      concurrency: 'exhaust',
    });
    ['first', 'double click'].forEach(save.mutate);
    await until(save.isQueued);
    save.mutate('second');
    await until(save.isQueued);
    expect(outbox.entries().map(({ body }) => body)).toEqual(['first', 'second']);
  });

  it('keepIfRefused: false drops a write whose own subscriber gets the refusal, and no other', async () => {
    const { url } = await serve({ status: 422 });
    const options = { ...DURABLE, keepIfRefused: false };
    const { queue, outbox } = tabs.open();
    watch(queue.post(url, 'unheard', options)).leave();
    expect((await failureOf(queue.post(url, 'heard', options))).status).toBe(422);
    expect(outbox.entries().map(({ body }) => body)).toEqual(['unheard']);
  });

  it('keepIfRefused: false keeps the write of a mutation whose form has closed', async () => {
    const { url } = await serve({ status: 422 });
    const { queue, outbox, injector } = tabs.open();
    const form = createEnvironmentInjector([], injector);
    const options = { ...DURABLE, keepIfRefused: false };
    const save = volleyMutation((body: string) => ({ url, body, ...options }), { injector: form });
    save.mutate('unheard');
    const awaited = save.mutateAsync('awaited');
    form.destroy();
    await expectAsync(awaited).toBeRejected();
    await failureOf(queue.post(url, 'heard', options));
    expect(outbox.entries().map(({ body }) => body)).toEqual(['unheard']);
  });

  it('keepIfRefused: false takes `accepts` for a refusal, but not a login page', async () => {
    const login = await serve({ json: {} });
    const { url } = await serve({ status: 302, headers: { Location: `${login.url}/login` } }, {});
    const options = { ...DURABLE, keepIfRefused: false };
    const { queue, outbox } = tabs.open({ accepts: () => false });
    await failureOf(queue.post(url, 'redirected', options));
    await failureOf(queue.post(url, 'refused', options));
    expect(outbox.entries().map(({ body }) => body)).toEqual(['redirected']);
  });
});
