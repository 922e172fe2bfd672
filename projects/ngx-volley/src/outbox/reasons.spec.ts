import { createEnvironmentInjector } from '@angular/core';
import { volleyMutation } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { BUSY, DURABLE, useOutboxTabs } from '../../test/outbox';
import { failureOf, watch } from '../../test/queue';
import { serve, until } from '../../test/server';

describe('an entry of the outbox', () => {
  const tabs = useOutboxTabs();

  for (const [reason, step] of [
    ['outage', { status: 502 }],
    ['retry-after', BUSY],
    ['login', { status: 401 }],
  ] as const) {
    it(`says in every tab that it waits for '${reason}', and those behind it for their turn`, async () => {
      const { url } = await serve(step);
      const [first, second] = [tabs.open(), tabs.open()];
      await until(second.outbox.ready);
      for (const body of ['a', 'b']) watch(first.queue.post(url, body, DURABLE));
      const reasons = ({ outbox }: typeof first) =>
        outbox.entries().map(({ waitingFor }) => waitingFor);
      for (const tab of [first, second])
        await until(() => `${reasons(tab)}` === `${reason},other-write`);
      first.queue.stop();
      expect(reasons(first)).toEqual(['stopped', 'stopped']);
    });
  }

  describe('that is refused', () => {
    const statusesOf = (errors: any[]) => errors.map(({ status }) => status);

    it('goes to ErrorHandler just if no subscriber is there to be told', async () => {
      const { url } = await serve(
        { status: 400 },
        { status: 402 },
        { status: 404 },
        { status: 422 },
      );
      await tabs.leaveBehind((queue) => queue.post(url, 'of the last page', DURABLE));
      const { queue, outbox, injector, reported } = tabs.open();
      watch(queue.post(url, 'left', DURABLE)).leave();
      const form = createEnvironmentInjector([], injector);
      volleyMutation(() => ({ url, ...DURABLE }), { injector: form }).mutate();
      form.destroy();
      await failureOf(queue.post(url, 'heard', DURABLE));
      expect(statusesOf(reported)).toEqual([400, 402, 404]);
      await outbox.retry(outbox.entries()[3].id);
      await until(() => reported.length === 4);
    });

    it('is reported by one tab, and not again after a reload', async () => {
      const { url } = await serve({ status: 422 });
      const open = [tabs.open(), tabs.open()];
      watch(open[0].queue.post(url, 1, DURABLE)).leave();
      await until(() => open.every(({ outbox }) => outbox.entries()[0]?.state === 'failed'));
      open.push(tabs.open());
      for (const { outbox } of open) await outbox.retry(0);
      expect(statusesOf(open.flatMap(({ reported }) => reported))).toEqual([422]);
    });

    it('keeps no timer running', async () => {
      const { url } = await serve({ status: 422 });
      const timers = new Set<unknown>();
      const { setTimeout, clearTimeout } = globalThis;
      spyOn(globalThis, 'clearTimeout').and.callFake(
        (timer) => (timers.delete(timer), clearTimeout(timer)),
      );
      spyOn(globalThis, 'setTimeout').and.callFake(((run, ms) => {
        const timer = setTimeout(() => (timers.delete(timer), run()), ms);
        return (timers.add(timer), timer);
      }) as never);
      const { queue, outbox } = tabs.open();
      await failureOf(queue.post(url, 1, DURABLE));
      await outbox.retry(0);
      await until(() => !timers.size);
      expect(timers.size).toBe(0);
    });
  });

  it('leaves no token of its response on the disk', async () => {
    const headers = { 'X-Session': 'secret', ETag: 'v2' };
    const { url } = await serve({ json: { token: 'secret' }, headers });
    expect(await firstValueFrom(tabs.open().queue.post(url, 1, DURABLE))).toEqual({
      token: 'secret',
    });
    const stored = JSON.stringify(await tabs.dump());
    expect([stored.includes('v2'), stored.includes('secret')]).toEqual([true, false]);
  });
});
