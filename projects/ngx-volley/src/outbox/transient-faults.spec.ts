import { HttpInterceptorFn } from '@angular/common/http';
import { RequestQueueService } from 'ngx-volley';
import { concatMap, firstValueFrom, from } from 'rxjs';
import { BUSY, DURABLE, bodiesAt, useOutboxTabs } from '../../test/outbox';
import { watch } from '../../test/queue';
import { Step, serve, until } from '../../test/server';

describe('the outbox waits out', () => {
  const tabs = useOutboxTabs();
  const PORTAL = {
    text: '<!doctype html><title>Hotel Wi-Fi</title>',
    headers: { 'Content-Type': 'text/html' },
  };

  function writeThree(queue: RequestQueueService, url: string, options = {}) {
    return ['a', 'b', 'c'].map((body) => watch(queue.post(url, body, { ...DURABLE, ...options })));
  }

  it("a lost connection in an interceptor's own fetch of a token", async () => {
    const server = await serve({});
    const tokens = await serve({ json: 'token', cutAfterBytes: 1 }, { json: 'token' });
    const addToken: HttpInterceptorFn = (request, next) =>
      from(fetch(tokens.url).then((response) => response.json())).pipe(
        concatMap(() => next(request)),
      );
    const writes = writeThree(tabs.open({ interceptors: [addToken] }).queue, server.url);
    await until(() => writes[2].completed || writes[2].error);
    expect(await bodiesAt(server)).toEqual(['a', 'b', 'c']);
  });

  for (const responseType of ['json', 'text', 'blob']) {
    it(`a captive portal, when it asks for ${responseType}`, async () => {
      const server = await serve(PORTAL, PORTAL, { json: 1 });
      const writes = writeThree(tabs.open().queue, server.url, { responseType });
      await until(() => writes[2].completed || writes[2].error);
      expect(await bodiesAt(server)).toEqual(['a', 'a', 'a', 'b', 'c']);
    });
  }

  it("the empty 504 of Angular's service worker, though it retries no server error", async () => {
    const server = await serve({ status: 504 }, { json: 1 });
    spyOnProperty(navigator, 'onLine').and.returnValue(false);
    const write = tabs
      .open()
      .queue.put(server.url, 'a', { ...DURABLE, shouldRetryServerErrors: false });
    expect(await firstValueFrom(write)).toBe(1);
  });

  it('the 409 of a server that is still at work on the first attempt', async () => {
    const server = await serve({ hang: true }, { status: 409 }, { json: 1 });
    const retryPolicy = {
      timeoutMs: (attempt) => (attempt ? Infinity : 200),
      retryDelayMs: () => 0,
    };
    const options = { durable: true, headers: { 'Idempotency-Key': 'k' }, retryPolicy };
    expect(await firstValueFrom(tabs.open().queue.post(server.url, 'a', options))).toBe(1);
  });

  for (const status of [503, 429]) {
    it(`a 409 after a ${status}, as any attempt may have had a twin`, async () => {
      const { url } = await serve({ status }, { status: 409 }, { json: 1 });
      const write = tabs.open().queue.post(url, 'a', { durable: true, idempotencyKey: true });
      expect(await firstValueFrom(write)).toBe(1);
    });
  }

  it("Cloudflare's 521 and a portal's 511", async () => {
    const { url } = await serve({ status: 521 }, { status: 511 }, { json: 1 });
    expect(await firstValueFrom(tabs.open().queue.post(url, 'a', DURABLE))).toBe(1);
  });

  for (const jumpMs of [-60_000, 60_000]) {
    it(`a Retry-After, though the clock jumps by ${jumpMs} ms`, async () => {
      const [server, page] = [
        await serve({ status: 503, headers: { 'Retry-After': '30' } }),
        await serve({}),
      ];
      const [first, second] = [tabs.open(), tabs.open()];
      const { now } = Date;
      const clock = spyOn(Date, 'now').and.callFake(() => now() + jumpMs);
      watch(first.queue.put(server.url, 'a', DURABLE));
      await until(() => second.outbox.entries()[0]?.error);
      clock.and.callFake(() => now() + 2 * jumpMs);
      for (const { queue, outbox } of [first, second, first]) {
        await firstValueFrom(queue.get(page.url));
        await outbox.retry(0);
      }
      expect(await bodiesAt(server)).toEqual(['a']);
    });
  }

  it('the 404 of an item that its first attempt has deleted', async () => {
    const server = await serve({ status: 504 }, { status: 404 });
    const { queue, outbox } = tabs.open();
    await firstValueFrom(queue.delete(server.url, DURABLE));
    expect(outbox.entries()).toEqual([]);
  });

  describe('an outage', () => {
    /** A write that has failed often, and has 30 s of its pause left. */
    async function pausedWrite(...steps: Step[]) {
      const [server, page] = await Promise.all([serve(...steps), serve({})]);
      await tabs.leaveBehind((queue) => queue.put(server.url, 'a', DURABLE));
      const [record] = await tabs.records();
      await tabs.deleteDatabase();
      const { queue, outbox } = tabs.open();
      await outbox.retry(0);
      await tabs.addRecords({ ...record, attempts: 20 });
      await outbox.retry(0);
      await until(() => outbox.entries()[0]?.error && outbox.entries()[0].state === 'waiting');
      const read = async () => {
        await new Promise((resolve) => setTimeout(resolve, 5));
        await firstValueFrom(queue.get(page.url));
        await outbox.retry(0);
        await until(() => outbox.entries()[0]?.state !== 'sending');
      };
      return { server, outbox, read };
    }

    it('only until a read succeeds', async () => {
      const { server, outbox, read } = await pausedWrite({ status: 502 }, {});
      await read();
      await until(() => !outbox.entries().length);
      expect(await bodiesAt(server)).toEqual(['a', 'a']);
    });

    it('for as long as Retry-After says, though reads succeed', async () => {
      const { server, read } = await pausedWrite(BUSY, {});
      await read();
      await read();
      expect(await bodiesAt(server)).toEqual(['a']);
    });

    it('of its own URL alone, without following every read', async () => {
      const { server, read } = await pausedWrite({ status: 502 });
      for (let reads = 0; reads < 4; reads++) await read();
      expect(await bodiesAt(server)).toEqual(['a', 'a']);
    });
  });
});
