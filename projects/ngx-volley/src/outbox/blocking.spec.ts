import { openDB } from 'idb';
import { firstValueFrom } from 'rxjs';
import { BUSY, DURABLE, bodiesAt, useOutboxTabs } from '../../test/outbox';
import { failureOf, watch } from '../../test/queue';
import { serve, until } from '../../test/server';
describe('the outbox is not held up', () => {
  const tabs = useOutboxTabs();

  for (const [what, options, cause] of [
    ['a header', { headers: { 'X-File-Name': 'a – b.pdf' } }, /x-file-name/i],
    ['the name of a header', { headers: { 'File name': 'a' } }, /file name/i],
  ] as const) {
    it(`by ${what} that the browser never sends`, async () => {
      const server = await serve({});
      const { queue } = tabs.open();
      const bad = failureOf(queue.post(server.url, 'a', { ...DURABLE, ...options }));
      await firstValueFrom(queue.post(server.url, 'b', DURABLE));
      expect((await bad).message).toMatch(cause);
      expect(await bodiesAt(server)).toEqual(['b']);
    });
  }

  it('without a word, by a preflight that refuses Idempotency-Key', async () => {
    const warn = spyOn(console, 'warn');
    const cors = { 'Access-Control-Allow-Origin': '*' };
    const { otherOriginUrl: url } = await serve({ json: 1, headers: cors, preflight: cors });
    const { queue } = tabs.open();
    watch(queue.post(url, 'a', { durable: true, headers: { 'Idempotency-Key': 'k' } }));
    await until(async () => (await firstValueFrom(queue.get(url))) && warn.calls.any());
    expect(warn.calls.argsFor(0)[0]).toMatch(/CORS.*idempotency-key/);
  });

  it('by a tab that has stopped its queue', async () => {
    const server = await serve({ json: 1 });
    const stopped = tabs.open();
    stopped.queue.stop();
    const first = watch(stopped.queue.post(server.url, 'a', DURABLE));
    await until(() => stopped.outbox.entries().length);
    await firstValueFrom(tabs.open().queue.post(server.url, 'b', DURABLE));
    await until(() => first.completed);
    expect(await bodiesAt(server)).toEqual(['a', 'b']);
  });

  it("by a tab that hangs on another user's write", async () => {
    const server = await serve({ hang: true }, { json: 1 });
    watch(tabs.open().queue.post(server.url, 'of ann', DURABLE));
    await until(async () => (await server.seen()).length);
    const { queue } = tabs.open({ partition: () => 'bob' });
    expect(await firstValueFrom(queue.post(server.url, 'of bob', DURABLE))).toBe(1);
  });

  it('by a database that does not open, behind a blocked deletion', async () => {
    const server = await serve(BUSY);
    const blocker = await openDB(tabs.name());
    const deleted = tabs.deleteDatabase();
    const { queue, outbox } = tabs.open();
    const write = failureOf(queue.post(server.url, 'a', DURABLE));
    await until(() => outbox.entries()[0]?.error);
    expect(outbox.entries()[0].saved).toBeFalse();
    await outbox.clear();
    expect((await write).kind).toBe('cancelled');
    blocker.close();
    await deleted;
  });

  it("by the backoff of the store's last fault", async () => {
    const { outbox } = tabs.open();
    await outbox.retry(0);
    const open = spyOn(indexedDB, 'open');
    const timers = spyOn(globalThis, 'setTimeout').and.callThrough();
    async function pauseAfter(faults: number) {
      open.and.throwError('A passing fault');
      for (let fault = 0; fault < faults; fault++) await outbox.retry(0);
      const [, pauseMs] = timers.calls.mostRecent().args;
      open.and.callThrough();
      await outbox.retry(0);
      return pauseMs;
    }
    expect([await pauseAfter(4), await pauseAfter(1)]).toEqual([4000, 500]);
  });
});
