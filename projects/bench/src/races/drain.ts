import { HttpClient, provideHttpClient, withFetch } from '@angular/common/http';
import { effect } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { openDB } from 'idb';
import { Outbox, RequestQueueService, volleyResource } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';

import { type Note, NOTES, startOfflineApp } from '../offline-app';
import { check, control, type Figures, sleep, timed, type Traffic, type Trial } from '../trial';

interface Write {
  readonly method: string;
  readonly url: string;
  readonly body: Partial<Note> & Pick<Note, 'title'>;
}

/** Milliseconds to save all the writes, and to send them. */
type Contender = (
  name: string,
  writes: readonly Write[],
) => Promise<{ save: number; send: number }>;

const SIZES = [100, 1000, 10_000];

/** The first tenth of the writes make notes, and the rest edit those, by the `ids` that the app knows. */
function writesOf(count: number, ids: readonly Note['id'][] = []): Write[] {
  const creates = count / 10;
  return Array.from({ length: count }, (_, index) => {
    const title = `Title ${index}`;
    const id = ids[index % creates] ?? index;
    return index < creates
      ? { method: 'POST', url: NOTES, body: { title } }
      : { method: 'PUT', url: `${NOTES}/${id}`, body: { id, title } };
  });
}

async function send({ method, url, body }: Write): Promise<void> {
  const headers = { 'Content-Type': 'application/json', 'Idempotency-Key': body.title };
  await (await fetch(url, { method, headers, body: JSON.stringify(body) })).json();
}

/** The least that a durable queue can do: read a record, send it, and delete it. */
const bareLoop: Contender = async (name, writes) => {
  const database = await openDB(name, 1, {
    upgrade: (made) => made.createObjectStore('writes', { autoIncrement: true }),
  });
  const save = await timed(() => {
    const { store, done } = database.transaction('writes', 'readwrite', { durability: 'strict' });
    return Promise.all([done, ...writes.map((write) => store.add(write))]);
  });
  const sent = await timed(async () => {
    for (let key = 1; key <= writes.length; key++) {
      await send(await database.get('writes', key));
      await database.delete('writes', key);
    }
  });
  database.close();
  return { save, send: sent };
};

/** The offline guide's app, with a resource on screen and a view of the entries. */
const volley: Contender = async (name, writes) => {
  const ref = await startOfflineApp(name);
  const { injector } = ref;
  const [queue, outbox, http] = [
    injector.get(RequestQueueService),
    injector.get(Outbox),
    injector.get(HttpClient),
  ];
  const list = volleyResource<Note[]>(() => NOTES, { injector });
  let [shown, listed, taken, wrong] = [0, 0, 0, 0];
  effect(() => (shown = list.value()?.length ?? 0), { injector });
  effect(() => (listed = outbox.entries().length), { injector });
  while (!list.hasValue() || !outbox.ready()) await sleep(1);
  queue.stop();

  let onLast = (): void => undefined;
  outbox.sent.subscribe(({ entry }) => {
    if ((entry.body as Note).title !== writes[taken].body.title) wrong++;
    if (++taken === writes.length) onLast();
  });
  const save = await timed(async () => {
    const saveAll = (some: readonly Write[]): Promise<Note[]> =>
      Promise.all(
        some.map(({ method, url, body }) =>
          firstValueFrom(http.request<Note>(method, url, { body })),
        ),
      );
    const creates = writes.length / 10;
    const ids = (await saveAll(writes.slice(0, creates))).map(({ id }) => id);
    await saveAll(writesOf(writes.length, ids).slice(creates));
    while (listed < writes.length) await sleep(1);
  });
  check(
    outbox.entries().every(({ saved }) => saved),
    'a write was not saved',
  );
  check(shown === writes.length / 10, `the list shows ${shown} notes`);

  await control('start');
  const sent = await timed(
    () => new Promise<void>((resolve) => ((onLast = resolve), queue.start())),
  );
  while (list.isLoading()) await sleep(1);
  const reads = (await control<Traffic>('traffic')).requests - writes.length;
  check(wrong === 0, `${wrong} writes came out of order`);
  check(reads === 1, `the list was read ${reads} times`);
  ref.destroy();
  return { save, send: sent };
};

/** Milliseconds for one request with no queue: by `fetch`, or else as an app on plain HttpClient sends it. */
async function requestAlone(byFetch: boolean): Promise<number> {
  const ref = await createApplication({ providers: [provideHttpClient(withFetch())] });
  const http = ref.injector.get(HttpClient);
  const writes = writesOf(500);
  const ms = await timed(async () => {
    for (const write of writes) {
      const { method, url, body } = write;
      const headers = { 'Idempotency-Key': body.title };
      await (byFetch ? send(write) : firstValueFrom(http.request(method, url, { body, headers })));
    }
  });
  ref.destroy();
  return ms / writes.length;
}

/** Milliseconds a write to save each backlog, and to send it beyond the contender's own kind of request. */
export async function drain({ id, client }: Trial): Promise<Figures> {
  const contender = client === 'volley' ? volley : bareLoop;
  // A cold compiler would make the growth look smaller than it is.
  await contender(`${id}-warm-up`, writesOf(500));
  const request = await requestAlone(contender === bareLoop);
  const figures: Figures = { request };
  for (const size of SIZES) {
    const ms = await contender(`${id}-${size}`, writesOf(size));
    figures[`save${size}`] = ms.save / size;
    figures[`send${size}`] = ms.send / size - request;
  }
  return figures;
}
