import { EnvironmentInjector, createEnvironmentInjector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { RequestQueueService, provideVolley, withPersistentCache } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { MapStore, useDisk } from '../../test/disk';
import { serve, until } from '../../test/server';

const TTL = { ttl: 600_000 };

describe('the persistent cache, and changes made elsewhere', () => {
  const disk = useDisk();
  const transition = (type: string) =>
    dispatchEvent(new PageTransitionEvent(type, { persisted: true }));

  /** Stops the store's next write. Resolves, once it has begun, to the way to let it go on. */
  function holdWrite(store: MapStore) {
    return new Promise<() => void>((begun) => {
      const put = spyOn<any>(store, 'put').and.callFake(async (entry) => {
        put.and.callThrough();
        await new Promise<void>((resume) => begun(resume));
        store.put(entry);
      });
    });
  }

  function tell(message: object) {
    const channel = new BroadcastChannel('ngx-volley');
    channel.postMessage({
      topic: 'cache',
      message: { time: Date.now(), disks: [disk.name], ...message },
    });
    channel.close();
  }

  it('keeps nothing that a page was writing while it was in the back/forward cache', async () => {
    const store = new MapStore();
    const queue = disk.start({ store });
    queue.cache.put('/kept', 1, TTL);
    await disk.settle();
    const held = holdWrite(store);
    queue.cache.put('/running', 1, TTL);
    const resume = await held;
    queue.cache.put('/waiting', 1, TTL);
    transition('pagehide');
    transition('pageshow');
    const served = disk.cached(queue, '/kept', '/running', '/waiting');
    resume();
    expect(await served).toEqual(['/kept']);
    await disk.settle();
    expect(store.entries.size).toBe(1);
  });

  it('leaves to another tab a function selector that it has for the same disk', async () => {
    const store = new MapStore();
    const queue = disk.start({ store });
    queue.cache.put('/a', 1, TTL);
    await disk.settle();
    const held = holdWrite(store);
    queue.cache.put('/running', 1, TTL);
    const resume = await held;
    tell({ action: 'remove', isWidened: true });
    await until(() => !queue.cache.entries().length);
    resume();
    // This tab cannot know when the other has finished.
    expect(await disk.cached(queue, '/a')).toEqual([]);
    expect(await disk.cached(await disk.reload({ store }), '/a', '/running')).toEqual(['/a']);
  });

  it('invalidates all for a function selector of a tab that has another disk', async () => {
    const queue = disk.start();
    queue.cache.put('/a', 1, TTL);
    tell({ action: 'remove', isWidened: true, disks: [] });
    await until(() => !queue.cache.get('/a'));
    expect(await disk.cached(await disk.reload(), '/a')).toEqual([]);
    expect(await disk.records('answers')).toHaveSize(1);
  });

  describe("for a route's queue", () => {
    const queueOf = (name: string, parent = TestBed.inject(EnvironmentInjector)) => {
      const feature = withPersistentCache({ name: `${disk.name}-${name}`, version: 3 });
      const injector = createEnvironmentInjector(
        [provideVolley({ partition: () => null }, feature)],
        parent,
      );
      return { injector, load: () => injector.get(RequestQueueService) };
    };
    async function fill(name: string, ...urls: string[]) {
      const route = queueOf(name);
      for (const url of urls) route.load().cache.put(url, 1, TTL);
      await disk.settle();
      route.injector.destroy();
    }

    it('is cleared though the route has not been loaded', async () => {
      disk.start();
      await fill('admin', '/a');
      const { cache } = await disk.reload();
      localStorage.clear();
      await cache.clear();
      await disk.settle();
      expect(await disk.records('answers', `${disk.name}-admin`)).toEqual([]);
    });

    it('is invalidated by a write that comes before the route, and keeps the rest', async () => {
      const { url } = await serve({});
      disk.start();
      await fill('admin', url, '/b');
      await firstValueFrom((await disk.reload()).put(url, 2));
      await disk.reload();
      const queue = queueOf('admin').load();
      await disk.settle();
      expect(await disk.cached(queue, url, '/b')).toEqual(['/b']);
    });

    it('reaches the queues above and beside it that nothing has injected', async () => {
      disk.start();
      await fill('parent', '/a');
      const parent = queueOf('parent');
      await queueOf('child', parent.injector).load().cache.clear();
      await disk.settle();
      expect(await disk.records('answers', `${disk.name}-parent`)).toEqual([]);
    });

    it('does not reach the database of another app', async () => {
      const { name } = disk;
      disk.start().cache.put('/a', 1, TTL);
      await (await disk.reload({ name: `${name}-other` })).cache.clear();
      expect(await disk.cached(await disk.reload(), '/a')).toEqual(['/a']);
    });
  });
});
