import {
  ApplicationRef,
  EnvironmentInjector,
  PLATFORM_ID,
  PendingTasks,
  TransferState,
  createEnvironmentInjector,
  makeStateKey,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { RequestQueueService, provideVolley, withPersistentCache } from 'ngx-volley';
import { provideVolleyTesting } from 'ngx-volley/testing';
import { firstValueFrom } from 'rxjs';
import { MapStore, read, useDisk } from '../../test/disk';
import { serve } from '../../test/server';

const TTL = { ttl: 600_000 };

describe('withPersistentCache', () => {
  const disk = useDisk();

  it('serves a response from disk after a reload, and from memory after that', async () => {
    const headers = { 'Cache-Control': 'max-age=600', 'X-Total-Count': '7' };
    const api = await serve({ json: { a: [1] }, headers });
    const first = await read(disk.start(), `${api.url}?page=2`);

    const queue = await disk.reload();
    const second = await read(queue, `${api.url}?page=2`);
    expect([second.source, second.body, second.status]).toEqual(['disk', { a: [1] }, 200]);
    expect([second.url, second.headers.get('x-total-count')]).toEqual([first.url, '7']);
    expect((await read(queue, `${api.url}?page=2`)).source).toBe('memory');
    expect(await api.seen()).toHaveSize(1);
  });

  it('lets an expired or invalidated entry stand in after a reload', async () => {
    const api = await serve({ json: 'old' }, { status: 500 });
    const before = disk.start();
    await read(before, api.url, TTL);
    await before.cache.invalidate({ url: api.url });
    const response = await read(await disk.reload(), api.url, { ...TTL, staleIfError: 1000 });
    expect([response.body, response.stale]).toEqual(['old', true]);
  });

  it('keeps no response of a ttl of 0, unless it is to stand in', async () => {
    const headers = { 'Cache-Control': 'no-store' };
    const api = await serve(...['secret', 'spare'].map((json) => ({ json, headers })));
    await read(disk.start(), api.url, { ttl: 0 });
    const queue = await disk.reload();
    const anyAge = { cache: 'force-cache' } as const;
    expect((await read(queue, api.url, { ...anyAge, ttl: 0, staleIfError: 1 })).body).toBe('spare');
    expect((await read(await disk.reload(), api.url, anyAge)).source).toBe('disk');
  });

  it("keeps another reader's entry for an outage after a read with a ttl of 0, but not as fresh", async () => {
    const api = await serve({ json: 'old' }, { json: 'new' }, { status: 503 });
    const options = { ...TTL, staleIfError: Infinity, retryPolicy: null };
    await read(disk.start(), api.url, options);
    await read(await disk.reload(), api.url, { ttl: 0, cache: 'reload' });
    const response = await read(await disk.reload(), api.url, options);
    expect([response.body, response.stale]).toEqual(['old', true]);
  });

  it("never serves one partition another's entry", async () => {
    const api = await serve({ json: 'for Ann' }, { json: 'for Bob' });
    await read(disk.start(), api.url, TTL);
    const bob = await disk.reload({}, { partition: () => 'bob' });
    expect((await read(bob, api.url, TTL)).body).toBe('for Bob');
    expect((await read(await disk.reload(), api.url, TTL)).body).toBe('for Ann');
  });

  it('drops the entries of another version', async () => {
    disk.start({ version: 1 }).cache.put('/a', 1, TTL);
    expect(await disk.cached(await disk.reload({ version: 1 }), '/a')).toEqual(['/a']);
    expect(await disk.cached(await disk.reload({ version: 2 }), '/a')).toEqual([]);
    expect(await disk.records('answers')).toEqual([]);
  });

  it('serves no entry of another version even if localStorage was emptied', async () => {
    disk.start({ version: 1 }).cache.put('/a', 1, TTL);
    localStorage.clear();
    expect(await disk.cached(await disk.reload({ version: 2 }), '/a')).toEqual([]);
  });

  it('keeps to maxBytes, and delivers a response that is too large', async () => {
    const api = await serve({ json: 'x'.repeat(30_000) });
    const queue = disk.start({ maxBytes: 25_000 });
    for (const url of ['/a', '/b', '/c']) queue.cache.put(url, 'x'.repeat(10_000), TTL);
    expect((await read(queue, api.url, TTL)).body).toHaveSize(30_000);
    const after = await disk.reload();
    expect(await disk.cached(after, '/a', '/b', '/c', api.url)).toEqual(['/b', '/c']);
  });

  it('keeps the other entries when a body is too deep for the browser to clone', async () => {
    const queue = disk.start();
    const deep = Array.from({ length: 10_000 }).reduce((body) => [body], []);
    queue.cache.put('/deep', deep, TTL);
    queue.cache.put('/odd', JSON.parse('{"__proto__":{"a":1},"constructor":2}'), TTL);
    const after = await disk.reload();
    expect(await disk.cached(after, '/deep', '/odd')).toContain('/odd');
    expect(Object.keys(after.cache.get('/odd') as object)).toEqual(['__proto__', 'constructor']);
  });

  it('lets a read see the write or removal just before it, with no memory cache', async () => {
    const queue = disk.start({}, { memoryCacheBytes: 0 });
    const bodies: Promise<unknown>[] = [];
    const look = () =>
      bodies.push(firstValueFrom(queue.get('/a', { cache: 'only-if-cached' })).catch(() => 'none'));
    queue.cache.put('/a', 1, TTL);
    look();
    await bodies[0];
    queue.cache.put('/a', 2, TTL);
    void queue.cache.remove({ url: '/b' });
    look();
    await bodies[1];
    void queue.cache.remove({ url: '/a' });
    look();
    expect(await Promise.all(bodies)).toEqual([1, 2, 'none']);
  });

  it('forgets an entry once the server has withdrawn it', async () => {
    const api = await serve({ json: 1 }, { status: 404 });
    const queue = disk.start();
    await read(queue, api.url, TTL);
    await expectAsync(read(queue, api.url, { cache: 'reload' })).toBeRejected();
    expect(await disk.cached(await disk.reload(), api.url)).toEqual([]);
  });

  describe('selectors', () => {
    const URLS = ['/a', '/a?p=1', '/a?p=2', '/a/b', '/tagged'];
    const CASES = [
      ['a URL with any query', { url: '/a' }, ['/a/b', '/tagged']],
      ['a URL with its query', { url: '/a?p=1' }, ['/a', '/a?p=2', '/a/b', '/tagged']],
      ['a tag', { tag: 't' }, ['/a', '/a?p=1', '/a?p=2', '/a/b']],
      ['a test of tags', ({ tags }) => !tags.length, ['/tagged']],
      // The test cannot see their queries, so they go.
      ['a test of the URL', ({ url }) => url.endsWith('/b'), ['/a', '/tagged']],
      ['a test of the key', ({ key }) => key.includes('/b'), []],
    ] as const;

    for (const action of ['invalidate', 'remove'] as const) {
      for (const [name, which, left] of CASES) {
        for (const isOwn of [false, true]) {
          it(`${action} on ${isOwn ? "the app's store" : 'disk'} by ${name}`, async () => {
            const options = isOwn ? { store: new MapStore() } : {};
            const { cache } = disk.start(options);
            for (const url of URLS) {
              cache.put(url, 1, { ...TTL, cacheTags: url === '/tagged' ? ['t'] : [] });
            }
            await (await disk.reload(options)).cache[action](which);
            expect(await disk.cached(await disk.reload(options), ...URLS)).toEqual([...left]);
          });
        }
      }
    }

    it('find an entry by its query once it is back in memory', async () => {
      disk.start().cache.put('/a?p=1', 1, TTL);
      const queue = await disk.reload();
      expect(await disk.cached(queue, '/a?p=1')).toHaveSize(1);
      await queue.cache.invalidate({ url: '/a?p=1' });
      expect(await disk.cached(queue, '/a?p=1')).toEqual([]);
    });
  });

  describe('its work in the database', () => {
    const modesOf = (spy: jasmine.Spy) => spy.calls.allArgs().map(([, mode]) => mode);
    const urls = Array.from({ length: 50 }, (_, index) => `/${index}`);

    it('is one transaction for many reads', async () => {
      const { cache } = disk.start();
      for (const url of urls) cache.put(url, 1, TTL);
      const queue = await disk.reload();
      const transactions = spyOn(IDBDatabase.prototype, 'transaction').and.callThrough();
      expect(await disk.cached(queue, ...urls)).toEqual(urls);
      expect(modesOf(transactions).filter((mode) => mode === 'readonly')).toHaveSize(1);
    });

    it('is later, and one write for many to the same key', async () => {
      const store = new MapStore();
      const put = spyOn(store, 'put').and.callThrough();
      const queue = disk.start({ store });
      for (const body of [1, 2, 3]) queue.cache.put('/a', body, TTL);
      expect(put).not.toHaveBeenCalled();
      await disk.settle();
      expect(put.calls.allArgs().map(([{ body }]) => body)).toEqual([3]);
    });

    it('looks at no other entry when a write invalidates its URL', async () => {
      const api = await serve({ json: 1 });
      const before = disk.start();
      for (const url of [...urls, api.url]) before.cache.put(url, 1, TTL);
      const queue = await disk.reload();
      const scans = spyOn(IDBObjectStore.prototype, 'getAll').and.callThrough();
      await firstValueFrom(queue.post(api.url, {}));
      expect(await disk.cached(await disk.reload(), '/0', api.url)).toEqual(['/0']);
      expect(scans.calls.allArgs().some(([query]) => !query)).toBeFalse();
    });

    it('is no write for a response that is not cached', async () => {
      const api = await serve({ json: 1 });
      const store = new MapStore();
      const remove = spyOn(store, 'remove').and.callThrough();
      const queue = disk.start({ store });
      await read(queue, api.url);
      await queue.cache.invalidate({ tag: 'none' });
      expect(remove).not.toHaveBeenCalled();
    });
  });

  for (const [place, providers] of Object.entries({
    'on the server': [{ provide: PLATFORM_ID, useValue: 'server' }],
    'under provideVolleyTesting': [provideVolleyTesting()],
  })) {
    it(`leaves the store alone ${place}`, async () => {
      const store = new MapStore();
      const queue = disk.start({ store }, { providers });
      queue.cache.put('/a', 1, TTL);
      await disk.settle();
      TestBed.resetTestingModule();
      expect(store.entries.size).toBe(0);
    });
  }

  it('makes no read wait whose response is in a page that is hydrating', async () => {
    const state = new TransferState();
    state.set(makeStateKey<object>('hash'), { u: 'https://api.test/v1/feed' });
    const store = new MapStore();
    const { cache } = disk.start({ store });
    for (const url of ['/feed?page=1', '/other']) cache.put(url, 1, TTL);
    await disk.settle();

    const queue = disk.start(
      { store },
      { providers: [{ provide: TransferState, useValue: state }] },
    );
    const endHydration = TestBed.inject(PendingTasks).add();
    expect(await disk.cached(queue, '/feed?page=1', '/other')).toEqual(['/other']);
    endHydration();
    await TestBed.inject(ApplicationRef).whenStable();
    await disk.settle();
    expect(await disk.cached(queue, '/feed?page=1')).toHaveSize(1);
  });

  it("refuses a route's queue the database of another", () => {
    disk.start();
    const queueOf = (name: string) =>
      createEnvironmentInjector(
        [provideVolley({ partition: () => null }, withPersistentCache({ name }))],
        TestBed.inject(EnvironmentInjector),
      ).get(RequestQueueService);
    expect(() => queueOf(disk.name)).toThrowError(/name must be different/);
    expect(queueOf(`${disk.name}-admin`)).toBeInstanceOf(RequestQueueService);
  });

  it('throws at once for a bad setting, naming it', () => {
    expect(() => provideVolley({}, withPersistentCache())).toThrowError(/partition must be set/);
    for (const [options, message] of [
      [{ name: '' }, /name must be/],
      [{ maxBytes: -1 }, /maxBytes must be/],
      [{ maxBytes: '5MB' }, /maxBytes must be/],
      [{ version: {} }, /version must be/],
      [{ store: new Map() }, /store.put must be a function/],
      [{ maxSize: 1 }, /maxSize must be left out/],
    ] as [any, RegExp][]) {
      expect(() => withPersistentCache(options)).toThrowError(TypeError, message);
    }
  });
});
