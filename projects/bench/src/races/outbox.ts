import { HttpBackend, provideHttpClient } from '@angular/common/http';
import { effect } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { Outbox, provideVolley, RequestQueueService, withOutbox } from 'ngx-volley';
import { PageBackend } from '../page-backend';
import { check, type Figures, sleep, timed, type Trial } from '../trial';

const [FEW, MANY] = [100, 1000];

/** Microseconds an entry to save `size` small writes, and then to send them. A view lists them meanwhile. */
async function cost(name: string, size: number): Promise<{ save: number; drain: number }> {
  const backend = new PageBackend({ cacheControl: 'no-store' });
  const app = await createApplication({
    providers: [
      provideHttpClient(),
      { provide: HttpBackend, useValue: backend },
      provideVolley({ partition: () => null }, withOutbox({ name })),
    ],
  });
  const { injector } = app;
  const [queue, outbox] = [injector.get(RequestQueueService), injector.get(Outbox)];
  let listed = 0;
  effect(() => (listed = outbox.entries().length), { injector });
  const until = async (condition: () => boolean): Promise<void> => {
    while (!condition()) await sleep(1);
  };

  let taken = 0;
  let wrong = 0;
  queue.stop();
  const save = await timed(() => {
    for (let index = 0; index < size; index++) {
      queue.put(`/items/${index}`, { index }, { durable: true, idempotent: true }).subscribe({
        next: () => index === taken++ || wrong++,
        error: () => (taken++, wrong++),
      });
    }
    return until(() => listed === size);
  });
  check(
    outbox.entries().every(({ saved }) => saved),
    'a write was not saved',
  );
  const drain = await timed(() => (queue.start(), until(() => taken === size)));
  check(wrong === 0, `${wrong} writes failed or came out of order`);
  check(backend.calls === size, `${backend.calls} requests for ${size} writes`);
  app.destroy();
  return { save: (1000 * save) / size, drain: (1000 * drain) / size };
}

/** An outbox on the browser's IndexedDB is filled, then drained. */
export async function drain({ id }: Trial): Promise<Figures> {
  await cost(`${id}-warm-up`, FEW);
  const before = await cost(`${id}-before`, FEW);
  const many = await cost(`${id}-many`, MANY);
  const after = await cost(`${id}-after`, FEW);
  return {
    saveFew: Math.min(before.save, after.save),
    saveMany: many.save,
    drainFew: Math.min(before.drain, after.drain),
    drainMany: many.drain,
  };
}
