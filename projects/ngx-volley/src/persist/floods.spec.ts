import { QueueEvent, RequestQueueService, withPersistentCache } from 'ngx-volley';
import { filter, firstValueFrom, skip } from 'rxjs';
import { MapStore } from '../../test/disk';
import { mockedQueue, useFakeClock, watch } from '../../test/queue';

const nthMiss = (queue: RequestQueueService, count: number) =>
  firstValueFrom(
    queue.events.pipe(
      filter(({ type }: QueueEvent) => type === 'cache-miss'),
      skip(count - 1),
    ),
  );

/** A task passes, with all its microtasks. The fake clock has taken `setTimeout`. */
const nextTask = () =>
  new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = resolve;
    port2.postMessage(null);
  });

describe('calls that are made together, behind withPersistentCache', () => {
  const tick = useFakeClock();

  it('are paced as a flood, though the database responds to each in a task of its own', async () => {
    const features = [withPersistentCache({ name: `spec-${crypto.randomUUID()}` })];
    const { queue, http } = mockedQueue({ partition: () => null, features });
    const missed = nthMiss(queue, 100);
    for (let index = 0; index < 100; index++) watch(queue.get(`/rows/${index}`));
    await missed;
    await nextTask();
    expect(http.match(() => true).length).toBeLessThan(25);
  });

  it('wait only briefly for one that the store does not respond to', async () => {
    const store = new MapStore();
    const get = spyOn(store, 'get').and.returnValues(new Promise(() => {}) as never, undefined);
    const features = [withPersistentCache({ name: `spec-${crypto.randomUUID()}`, store })];
    const { queue, http } = mockedQueue({ partition: () => null, features });
    ['/hangs', '/quick'].forEach((url) => watch(queue.get(url)));
    while (get.calls.count() < 2) await nextTask();
    tick(50);
    await nextTask();
    expect(http.match(() => true).map(({ request }) => request.url)).toEqual(['/quick']);
  });
});
