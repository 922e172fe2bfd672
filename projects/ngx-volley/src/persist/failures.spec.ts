import { TestBed } from '@angular/core/testing';
import { deleteDB, openDB } from 'idb';
import { MapStore, read, useDisk } from '../../test/disk';
import { serve, until } from '../../test/server';

const TTL = { ttl: 600_000 };
const never = () => new Promise<never>(() => {});
const quotaError = () => new DOMException('The disk is full', 'QuotaExceededError');

describe('the persistent cache, when its store fails', () => {
  const disk = useDisk();

  const DAMAGE: Record<string, [store: string, spoil: (record: any) => unknown]> = {
    'a body that is cut short': ['answers', (response) => ({ ...response, body: 'who' })],
    'a response with no body': ['answers', ({ body, ...response }) => response],
    'a response with no headers': ['answers', (response) => ({ ...response, headers: null })],
    'a response that is a string': ['answers', () => '{"status":2'],
    'a response whose time is text': [
      'answers',
      (response) => ({ ...response, info: { ...response.info, freshUntil: 'never' } }),
    ],
    'an info that is null': ['infos', () => null],
    'an info that is gone': ['infos', () => undefined],
    'an info with no labels': ['infos', ({ labels, ...info }) => info],
    'an info with no tags': ['infos', ({ tags, ...info }) => info],
    'a time that is text': ['infos', (info) => ({ ...info, freshUntil: 'never' })],
    'a size that is text': ['infos', (info) => ({ ...info, bytes: 'many' })],
  };
  for (const [name, [store, spoil]] of Object.entries(DAMAGE)) {
    it(`drops ${name} when it is read, and keeps the others`, async () => {
      const { cache } = disk.start();
      for (const url of ['/a', '/b']) cache.put(url, 'whole', TTL);
      await disk.settle();
      const { key } = (await disk.records('infos')).find(({ url }) => url.endsWith('/a'));
      await disk.inspect(async (database) => {
        const spoilt = spoil(await database.get(store, key));
        await (spoilt === undefined
          ? database.delete(store, key)
          : database.put(store, spoilt, key));
      });

      // A response that is whole serves the read that finds its info damaged.
      const served = store === 'infos' ? ['/a', '/b'] : ['/b'];
      expect(await disk.cached(await disk.reload(), '/a', '/b')).toEqual(served);
      await disk.settle();
      const [left, ...others] = await disk.records('infos');
      expect(others).toEqual([]);
      expect(await disk.records('answers')).toHaveSize(1);
      expect((await disk.records('totals'))[0].bytes).toBe(left.bytes);
    });
  }

  it('misses a response that is gone, and stores the next in its place', async () => {
    disk.start().cache.put('/a', 1, TTL);
    await disk.settle();
    await disk.inspect((database) => database.clear('answers'));
    const queue = await disk.reload();
    expect(await disk.cached(queue, '/a')).toEqual([]);
    queue.cache.put('/a', 2, TTL);
    expect(await disk.cached(await disk.reload(), '/a')).toEqual(['/a']);
    expect((await disk.records('totals'))[0].bytes).toBe((await disk.records('infos'))[0].bytes);
  });

  for (const count of [3, 150]) {
    it(`tells ${count} invalidated entries from the one that is not`, async () => {
      const urls = Array.from({ length: count }, (_, index) => `/${index}`);
      const { cache } = disk.start();
      for (const url of urls) cache.put(url, 1, { ...TTL, cacheTags: ['t'] });
      cache.put('/kept', 1, TTL);
      await cache.invalidate({ tag: 't' });
      expect(await disk.cached(await disk.reload(), ...urls, '/kept')).toEqual(['/kept']);
    });
  }

  it('catches up in one turn with all that came while it was busy, in order', async () => {
    const store = new MapStore();
    const { cache } = disk.start({ store });
    let finish;
    spyOn<any>(store, 'clear').and.returnValue(new Promise((resolve) => (finish = resolve)));
    const invalidate = spyOn(store, 'invalidate').and.callThrough();
    void cache.clear();
    await until(() => (store.clear as jasmine.Spy).calls.any());
    for (const url of ['/a', '/b', '/c']) {
      cache.put(url, 1, { ...TTL, cacheTags: ['t'] });
      if (url === '/b') void cache.remove({ url: '/a' });
      if (url !== '/c') void cache.invalidate({ tag: 't' });
    }
    finish();
    expect(await disk.cached(await disk.reload({ store }), '/a', '/b', '/c')).toEqual(['/c']);
    // The second call is the next page's look for entries of format 1.
    expect([store.entries.size, invalidate.calls.count()]).toEqual([2, 2]);
  });

  it('keeps the others when an invalidation meets a damaged record', async () => {
    disk.start().cache.put('/a', 1, TTL);
    await disk.settle();
    await disk.inspect((database) => database.put('infos', null, 'junk'));
    await (await disk.reload()).cache.invalidate(({ tags }) => tags.includes('t'));
    expect(await disk.cached(await disk.reload(), '/a')).toEqual(['/a']);
  });

  it('delivers a response that it cannot write, and invalidates the older one', async () => {
    const api = await serve({ json: 'old' }, { json: 'new' });
    const store = new MapStore();
    const queue = disk.start({ store });
    await read(queue, api.url, TTL);
    await disk.settle();
    const put = spyOn(store, 'put').and.throwError(quotaError());
    expect((await read(queue, api.url, { ...TTL, cache: 'reload' })).body).toBe('new');
    await until(() => disk.notes().length);
    put.and.callThrough();
    expect(await disk.cached(await disk.reload({ store }), api.url)).toEqual([]);
    expect(store.entries.size).toBe(1);
  });

  it('lets requests succeed when each call throws or rejects', async () => {
    const api = await serve({ json: 1 });
    const store = new MapStore();
    for (const method of ['get', 'invalidate'] as const) spyOn(store, method).and.throwError('no');
    for (const method of ['put', 'remove', 'clear'] as const) {
      spyOn<any>(store, method).and.rejectWith(quotaError());
    }
    const queue = disk.start({ store });
    expect((await read(queue, api.url, TTL)).body).toBe(1);
    await queue.cache.clear();
    expect((await read(queue, api.url, TTL)).body).toBe(1);
  });

  it('goes on, and stores again, when the database is deleted while open', async () => {
    const api = await serve({ json: 1 });
    const queue = disk.start();
    queue.cache.put('/a', 1, TTL);
    await disk.settle();
    await deleteDB(disk.name);
    expect((await read(queue, api.url, TTL)).body).toBe(1);
    expect(await disk.cached(await disk.reload(), '/a', api.url)).toEqual([api.url]);
  });

  it('waits once for a database that is blocked, and stores what came meanwhile', async () => {
    const api = await serve({ json: 1 });
    const blocker = await openDB(disk.name, 1);
    const deleted = deleteDB(disk.name);
    const queue = disk.start();
    expect((await read(queue, api.url)).body).toBe(1);
    const types: string[] = [];
    queue.events.subscribe(({ type }) => types.push(type));
    const second = read(queue, `${api.url}/2`);
    expect(types).toContain('attempt');
    await second;
    await queue.cache.clear();
    queue.cache.put('/a', 1, TTL);

    blocker.close();
    await deleted;
    expect(await disk.cached(await disk.reload(), '/a')).toEqual(['/a']);
  });

  for (const [name, arrange] of Object.entries({
    'is refused': () =>
      spyOn(indexedDB, 'open').and.throwError(new DOMException('', 'SecurityError')),
    'is absent': () => spyOnProperty(window, 'indexedDB').and.returnValue(undefined as any),
    'has a later format': async () => (await openDB(disk.name, 99)).close(),
    'is refused localStorage': () => spyOnProperty(window, 'localStorage').and.throwError('no'),
  })) {
    it(`lets requests succeed when the database ${name}`, async () => {
      const api = await serve({ json: 1 });
      await arrange();
      const queue = disk.start();
      expect((await read(queue, api.url, TTL)).body).toBe(1);
      await queue.cache.remove({ url: api.url });
      expect((await read(queue, api.url, TTL)).source).toBe('network');
    });
  }

  it('stores nothing, and says why, on an origin that cannot hash', async () => {
    const api = await serve({ json: 1 });
    spyOnProperty(Crypto.prototype, 'subtle').and.returnValue(undefined as any);
    const warn = spyOn(console, 'warn');
    const store = new MapStore();
    const queue = disk.start({ store });
    expect((await read(queue, api.url, TTL)).body).toBe(1);
    await queue.cache.invalidate({ url: `${api.url}?a=1` });
    expect(store.entries.size).toBe(0);
    expect(warn).toHaveBeenCalledOnceWith(jasmine.stringContaining('HTTPS'));
  });

  describe('to invalidate', () => {
    let store: MapStore;
    beforeEach(async () => {
      store = new MapStore();
      const { cache } = disk.start({ store });
      for (const url of ['/a?token=hush', '/b']) cache.put(url, 1, TTL);
      await disk.settle();
    });

    it('finishes on the next page what this one had no time for', async () => {
      const invalidate = spyOn<any>(store, 'invalidate').and.callFake(never);
      void disk.start({ store }).cache.invalidate({ url: '/a?token=hush' });
      await until(() => invalidate.calls.any());
      TestBed.resetTestingModule();
      expect(JSON.stringify({ ...localStorage })).not.toContain('hush');

      invalidate.and.callThrough();
      expect(await disk.cached(disk.start({ store }), '/a?token=hush', '/b')).toEqual(['/b']);
      expect(disk.notes()).toEqual([]);
    });

    it('serves nothing, and deletes nothing, if the note of what was left to do is damaged', async () => {
      localStorage.setItem(`${disk.name}:pending:1`, '[{"action":"inval');
      expect(await disk.cached(disk.start({ store }), '/b')).toEqual([]);
      expect(store.entries.size).toBe(2);
    });
  });
});
