// The app that fills the outbox when a release is recorded, and sends it in outbox.test.js.
import '@angular/compiler';
import { HttpParams, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { createApplication } from '@angular/platform-browser';
import { Outbox, RequestQueueService, provideVolley, withOutbox } from 'ngx-volley';
import { dumpStorage, encode, restoreStorage } from './storage-dump.js';

const DURABLE = { durable: true, idempotent: true };

function form() {
  const data = new FormData();
  data.append('note', 'Grüße');
  data.append('photo', new File(['<svg/>'], 'a b.svg', { type: 'image/svg+xml' }));
  return data;
}

/** One write for each kind of record. Add new ones at the end. */
const WRITES = [
  (queue) =>
    queue.post(
      '/api/notes',
      { title: 'Dünen 🏜', at: new Date(0) },
      {
        durable: true,
        headers: { 'Idempotency-Key': 'first', 'X-Team': ['red', 'blue'] },
        params: { q: 'a&b' },
        invalidates: [{ tag: 'notes' }, () => true],
        optimistic: [{ which: { url: '/api/notes' }, update: (notes) => notes }],
      },
    ),
  (queue) => queue.put('/api/text', 'Grüße', { ...DURABLE, responseType: 'text', priority: 'low' }),
  (queue) => queue.put('/api/params', new HttpParams().set('a', 'b c'), DURABLE),
  (queue) => queue.put('/api/form', form(), { ...DURABLE, withCredentials: true }),
  (queue) => queue.put('/api/file', new File(['a,b'], 'a.csv', { type: 'text/csv' }), DURABLE),
  (queue) => queue.put('/api/buffer', new Uint8Array([0, 1, 255]).buffer, DURABLE),
  (queue) => queue.delete('/api/notes/7', DURABLE),
];

/** Starts an app. `sent` lists what it hands to the network. */
async function start(partition = 'ann') {
  const sent = [];
  const note = (request, next) => (sent.push(request), next(request));
  const { injector } = await createApplication({
    providers: [
      provideHttpClient(withFetch(), withInterceptors([note])),
      provideVolley({ partition: () => partition }, withOutbox()),
    ],
  });
  window.app = { queue: injector.get(RequestQueueService), outbox: injector.get(Outbox), sent };
  return window.app;
}

async function until(condition) {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 10));
}

/** Leaves Ann a refused write and `WRITES`, and Bob one write. */
async function fillOutbox() {
  const ignore = { error: () => undefined };
  const ann = await start('ann');
  ann.queue.put('/api/refused', { title: '' }, DURABLE).subscribe(ignore);
  await until(() => ann.outbox.entries()[0]?.state === 'failed');
  ann.queue.stop();
  for (const write of WRITES) write(ann.queue).subscribe(ignore);
  await until(() => ann.outbox.entries().length === WRITES.length + 1);
  const bob = await start('bob');
  bob.queue.stop();
  bob.queue.put('/api/of-bob', 1, DURABLE).subscribe(ignore);
  await until(() => bob.outbox.entries().length);
}

/** Waits until `count` requests are sent and only failed entries are left. Describes both. */
async function drained(count) {
  const { outbox, sent } = window.app;
  await until(
    () => sent.length >= count && outbox.entries().every(({ state }) => state === 'failed'),
  );
  return encode({
    sent: sent.map((request) => ({
      method: request.method,
      url: request.urlWithParams,
      headers: request.headers.keys().map((name) => [name, request.headers.getAll(name)]),
      responseType: request.responseType,
      withCredentials: request.withCredentials,
      body: request.body,
    })),
    left: outbox.entries().map(({ method, url, body, error, saved }) => ({
      method,
      url,
      body,
      saved,
      error: [error.kind, error.status, error.error],
    })),
  });
}

Object.assign(window, { start, fillOutbox, drained, dumpStorage, restoreStorage });
window.writeCount = WRITES.length;
