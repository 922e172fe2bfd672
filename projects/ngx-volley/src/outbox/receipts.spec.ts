import { firstValueFrom } from 'rxjs';
import { DURABLE, skipTimers, useOutboxTabs } from '../../test/outbox';
import { watch } from '../../test/queue';
import { serve, until } from '../../test/server';

describe('what the outbox keeps of a taken write', () => {
  const tabs = useOutboxTabs();
  const CREATE = { ...DURABLE, creates: { id: 'new', from: 'id' } };
  const isOnDisk = async (text: string) => JSON.stringify(await tabs.dump()).includes(text);

  async function create() {
    const { url } = await serve({ json: { id: 7, text: 'private reply' } });
    const tab = tabs.open();
    await firstValueFrom(tab.queue.post(url, 'private body', CREATE));
    return tab;
  }

  it("goes after a minute, but for the server's id", async () => {
    skipTimers(60_000);
    const { outbox } = await create();
    spyOn(Date, 'now').and.returnValue(Date.now() + 60_000);
    await until(async () => !(await isOnDisk('private')));
    expect(outbox.idOf('new')).toBe(7);
  });

  it('goes at cache.clear(), and the id at outbox.clear(), in every tab', async () => {
    const [{ queue, outbox }, other] = [await create(), tabs.open()];
    await queue.cache.clear();
    await outbox.retry(0);
    expect([await isOnDisk('private'), await isOnDisk('"new"')]).toEqual([false, true]);
    await until(() => other.outbox.idOf('new') === 7);
    await outbox.clear();
    await until(() => other.outbox.idOf('new') === 'new');
    expect([await isOnDisk('"new"'), localStorage[`${tabs.name()}:read-first`]]).toEqual([
      false,
      undefined,
    ]);
  });

  it('is deleted in the end, and a page that was away all that time sends nothing twice', async () => {
    const server = await serve({});
    const away = tabs.open();
    away.queue.stop();
    const write = watch(away.queue.put(server.url, 'a', DURABLE));
    await until(() => away.outbox.entries().length);
    dispatchEvent(new Event('pagehide'));
    const sender = tabs.open();
    await until(async () => (await server.seen()).length && !(await tabs.records()).length);
    sender.close();
    await tabs.addRecords(...Array(1100).fill({ state: { type: 'dropped' } }));
    spyOn(Date, 'now').and.returnValue(Date.now() + 8 * 86_400_000);
    tabs.open();
    await until(async () => (await tabs.dump()).requests.length <= 1001);

    dispatchEvent(new Event('pageshow'));
    away.queue.start();
    await until(() => write.error);
    expect([write.error.message, away.outbox.entries()]).toEqual([
      'It is no longer in the outbox',
      [],
    ]);
    expect((await server.seen()).length).toBe(1);
  });
});
