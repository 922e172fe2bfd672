import { openDB } from 'idb';
import { firstValueFrom } from 'rxjs';
import { DURABLE, bodiesAt, useOutboxTabs } from '../../test/outbox';
import { serve, until } from '../../test/server';

// projects/e2e/compatibility has what each release really stored. These are the faults that it lacks.
describe('the outbox of an older release', () => {
  const tabs = useOutboxTabs();

  /** Saves records as a tab of formats 1 and 2 does, which makes its stores if they are missing. */
  async function saveAsOldTab(...records: unknown[]) {
    const present = await openDB(tabs.name());
    present.close();
    const database = await openDB(tabs.name(), present.version + 1, {
      upgrade(made) {
        for (const name of ['writes', 'log']) made.createObjectStore(name, { autoIncrement: true });
      },
    });
    const { store, done } = database.transaction('writes', 'readwrite');
    await Promise.all([done, ...records.map((record) => store.add(record))]);
    database.close();
  }

  const old = (url: string, body: unknown, more?: object) => ({
    format: 1,
    partition: 'ann',
    method: 'POST',
    url,
    headers: {},
    body,
    bytes: 1,
    revision: 0,
    ...more,
  });

  it('is moved once and in order, with its files, and keeps what is damaged', async () => {
    const server = await serve({});
    const file = new File(['file'], 'a.txt');
    await saveAsOldTab(old(server.url, 'a'), 'junk', old(server.url, file, { format: 2 }));
    const open = [tabs.open(), tabs.open()];
    await until(() => open.every(({ outbox }) => outbox.ready() && outbox.entries().length === 1));
    expect(await bodiesAt(server)).toEqual(['a', 'file']);
    expect(open[0].outbox.entries()[0].error!.message).toContain('damaged');
    expect((await tabs.records()).map(({ damaged }) => damaged)).toEqual(['junk']);
  });

  it('stays whole if the move fails, and is moved later', async () => {
    const server = await serve({});
    await saveAsOldTab(old(server.url, 'a'), old(server.url, 'b'));
    const { add } = IDBObjectStore.prototype;
    const spy = spyOn(IDBObjectStore.prototype, 'add').and.callFake(function (
      this: unknown,
      record,
    ) {
      if (spy.calls.count() === 2) throw new DOMException('Full', 'QuotaExceededError');
      return add.call(this, record);
    });
    tabs.open();
    await until(async () => (await server.seen()).length === 2);
    expect(await bodiesAt(server)).toEqual(['a', 'b']);
  });

  it('loses nothing that a tab of that release saves afterwards', async () => {
    const server = await serve({});
    const { queue } = tabs.open();
    await firstValueFrom(queue.post(server.url, 'a', DURABLE));
    await saveAsOldTab(old(server.url, 'of the old tab'));
    await firstValueFrom(queue.post(server.url, 'b', DURABLE));
    expect(await bodiesAt(server)).toEqual(['a', 'of the old tab', 'b']);
  });
});
