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

  it("by a write with mode 'no-cors', whose response it cannot see", async () => {
    const server = await serve({});
    const { queue, outbox } = tabs.open();
    const opaque = failureOf(
      queue.post(server.otherOriginUrl, 'a', { ...DURABLE, mode: 'no-cors' }),
    );
    await firstValueFrom(queue.post(server.url, 'b', DURABLE));
    expect((await opaque).message).toContain('opaque');
    expect([await bodiesAt(server), outbox.entries()[0].state]).toEqual([['a', 'b'], 'failed']);
  });

  const nested = (depth: number) => JSON.parse('['.repeat(depth) + ']'.repeat(depth));

  it('by a write past a limit, which is refused at once', async () => {
    const server = await serve({});
    const { queue, outbox } = tabs.open();
    const long = watch(queue.post(`${server.url}?${'a'.repeat(2_200_000)}`, 1, DURABLE));
    const deep = watch(queue.post(server.url, nested(501), DURABLE));
    expect(long.error.message).toMatch(/URL's length must be at most 65536/);
    expect(deep.error.message).toMatch(/body must be nested at most 500 levels/);
    queue.stop();
    const last = firstValueFrom(queue.post(server.url, nested(500), DURABLE));
    await until(() => outbox.entries()[0]?.saved);
    const other = tabs.open();
    await last;
    expect([(await bodiesAt(server)).map(({ length }) => length), other.reported]).toEqual([
      [1000],
      [],
    ]);
  });

  it('by a URL that an interceptor has made too long for the browser', async () => {
    const { url } = await serve({ json: 1 });
    const pad = (request, next) =>
      next(request.clone({ url: `${url}?${'a'.repeat(request.body)}` }));
    const { queue } = tabs.open({ interceptors: [pad] });
    const long = failureOf(queue.post(url, 2_200_000, DURABLE));
    expect(await firstValueFrom(queue.post(url, 1, DURABLE))).toBe(1);
    expect((await long).message).toContain('URL is too long');
  });

  it('by a reply that is 10,000 levels deep, in any tab', async () => {
    const { url } = await serve({ text: '['.repeat(10_000) + ']'.repeat(10_000) });
    const [stopped, sender] = [tabs.open(), tabs.open()];
    stopped.queue.stop();
    const writes = [stopped, sender].map(({ queue }) => watch(queue.post(url, 1, DURABLE)));
    await until(() => writes.every(({ completed, error }) => completed || error));
    expect(writes.map(({ error }) => error)).toEqual([undefined, undefined]);
    expect([writes[1].values[0], await tabs.records()].map((each: any) => each.length)).toEqual([
      1, 0,
    ]);
  });

  it('by a file that has become unreadable, and could not be saved', async () => {
    const server = await serve({ cutAfterBytes: 1, json: 'lost' }, { json: 1 });
    const { queue } = tabs.open({ maxBytes: 0 });
    spyOn(Blob.prototype, 'arrayBuffer').and.rejectWith(new DOMException('', 'NotReadableError'));
    const upload = failureOf(queue.post(server.url, new File(['a'], 'a.txt'), DURABLE));
    expect(await firstValueFrom(queue.post(server.url, 'b', DURABLE))).toBe(1);
    expect((await upload).message).toContain('its file has changed');
  });

  it("by the user's file, which may change once its copy is saved", async () => {
    const server = await serve(BUSY, {});
    const file = new File(['pixels'], 'a.png');
    const bodies: unknown[] = [];
    const { queue, outbox } = tabs.open({
      interceptors: [(request, next) => (bodies.push(request.body), next(request))],
    });
    const upload = watch(queue.put(server.url, file, DURABLE));
    await until(() => outbox.entries()[0]?.error);
    await outbox.retry(outbox.entries()[0].id);
    await until(() => upload.completed);
    expect([bodies.includes(file), await bodiesAt(server)]).toEqual([false, ['pixels', 'pixels']]);
  });
});
