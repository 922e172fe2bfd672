import { HttpClient, HttpInterceptorFn } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { openDB } from 'idb';
import { RequestQueueService, volleyInterceptor } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { FRESH, MapStore, read, useDisk } from '../../test/disk';
import { BACKENDS } from '../../test/queue';
import { Endpoint, serve, until } from '../../test/server';

const TTL = { ttl: 600_000 };
const URLS = ['/a', '/b', '/c?page=1', '/c?page=2', '/tagged'];
const allBut = (...urls: string[]) => URLS.filter((url) => !urls.includes(url));
const fault = (name = 'UnknownError') => new DOMException('Injected', name);

describe('the persistent cache, after a transient fault', () => {
  const disk = useDisk();
  const count = () => disk.inspect((database) => database.count('answers'));

  function fill(options = {}) {
    const { cache } = disk.start(options);
    for (const url of URLS)
      cache.put(url, 'old', { ...TTL, cacheTags: url === '/tagged' ? ['t'] : [] });
    return disk.reload(options);
  }

  for (const backend of BACKENDS) {
    for (const entryPoint of ['service', 'interceptor']) {
      describe(`through the ${entryPoint} on ${backend}`, () => {
        // The browser's own cache would hide a miss from the server.
        const sent: string[] = [];
        const spy: HttpInterceptorFn = (request, next) => (sent.push(request.url), next(request));
        const setup = { backend, interceptors: [volleyInterceptor, spy] };
        let api: Endpoint;
        let transactions: jasmine.Spy;
        async function misses() {
          sent.length = 0;
          const client: any = TestBed.inject<unknown>(
            entryPoint === 'service' ? RequestQueueService : HttpClient,
          );
          await Promise.all(URLS.map((url) => firstValueFrom(client.get(api.url + url))));
          return sent.map((url) => url.slice(api.url.length));
        }
        beforeEach(async () => {
          api = await serve({ json: 'old', headers: FRESH });
          disk.start({}, setup);
          await misses();
          transactions = spyOn(IDBDatabase.prototype, 'transaction').and.callThrough();
          await disk.reload({}, setup);
        });

        it('opens a connection again that was closed with no event', async () => {
          (transactions.calls.mostRecent().object as IDBDatabase).close();
          expect(await misses()).toEqual([]);
        });

        it('serves the other records of a transaction that one of them aborts', async () => {
          const { key } = (await disk.records('infos')).find(({ url }) => url.endsWith('/b'));
          const original = IDBObjectStore.prototype.get;
          spyOn(IDBObjectStore.prototype, 'get').and.callFake(function (this: any, query) {
            if (query === key && this.name === 'answers') {
              queueMicrotask(() => this.transaction.abort());
            }
            return original.call(this, query);
          });
          expect(await misses()).toEqual(['/b']);
        });
      });
    }
  }

  it('has a hit though the main thread was busy for longer than a read waits', async () => {
    const queue = await fill();
    const digest = spyOn(crypto.subtle, 'digest').and.callFake(async (...args) => {
      for (const end = performance.now() + 1600; performance.now() < end;);
      // The timers that fell due meanwhile run before the disk is heard.
      await new Promise((resolve) => setTimeout(resolve));
      digest.and.callThrough();
      return crypto.subtle.digest(...args);
    });
    expect(await disk.cached(queue, '/a')).toEqual(['/a']);
  });

  it('keeps a record that cannot be read', async () => {
    const queue = await fill();
    const get = spyOn(IDBObjectStore.prototype, 'get').and.throwError(fault('NotReadableError'));
    expect(await disk.cached(queue, ...URLS)).toEqual([]);
    get.and.callThrough();
    expect(await disk.cached(queue, ...URLS)).toEqual(URLS);
  });

  /** Each starts a fault, and returns the way to end it. */
  const spoil = (prototype: any, method: string, name?: string) => () => {
    const spy = spyOn(prototype, method).and.throwError(fault(name));
    return () => spy.and.callThrough();
  };
  const FAULTS: Record<string, () => () => unknown> = {
    'a full quota': spoil(IDBObjectStore.prototype, 'put', 'QuotaExceededError'),
    'a connection that is lost': spoil(IDBDatabase.prototype, 'transaction', 'InvalidStateError'),
    'a hash that cannot be computed': spoil(SubtleCrypto.prototype, 'digest'),
  };
  for (const [name, begin] of Object.entries(FAULTS)) {
    it(`keeps every entry through ${name}, and serves none that is outdated`, async () => {
      const queue = await fill();
      const end = begin();
      await disk.cached(queue, '/a');
      for (const url of ['/b', '/new', '/newer']) {
        queue.cache.put(url, 'new', TTL);
        await queue.cache.invalidate({ tag: 't' });
      }
      TestBed.resetTestingModule();
      end();
      expect(await disk.cached(disk.start(), ...URLS)).toEqual(allBut('/b', '/tagged'));
      await disk.settle();
      expect(await count()).toBe(5);
    });
  }

  it('removes and clears at a full quota, beside an invalidation that cannot be written', async () => {
    const { cache } = await fill();
    FAULTS['a full quota']();
    await cache.invalidate({ url: '/a' });
    await cache.remove({ url: '/b' });
    expect(await count()).toBe(4);
    await cache.clear();
    expect(await count()).toBe(0);
  });

  it('deletes an entry that the server withdrew, though it could not be read', async () => {
    const api = await serve({ json: 1 }, { status: 404 });
    const store = new MapStore();
    await read(disk.start({ store }), api.url, TTL);
    const queue = await disk.reload({ store });
    spyOn(store, 'get').and.throwError(fault());
    await expectAsync(read(queue, api.url)).toBeRejected();
    await disk.settle();
    expect(store.entries.size).toBe(0);
  });

  it('keeps the entries when their total is damaged', async () => {
    const queue = await fill();
    await disk.inspect((database) => database.put('totals', { bytes: 1e12, uses: 5 }, 0));
    queue.cache.put('/new', 1, TTL);
    await disk.settle();
    expect(await count()).toBe(6);
  });

  it('leaves a database of a later format as it is', async () => {
    await fill();
    (await openDB(disk.name, 2)).close();
    const queue = disk.start();
    expect(await disk.cached(queue, '/a')).toEqual([]);
    queue.cache.put('/a', 'new', TTL);
    await queue.cache.invalidate({ url: '/b' });
    expect(await count()).toBe(5);
    expect(
      disk
        .notes()
        .map((item) => localStorage[item])
        .join(),
    ).not.toContain('remove');
  });

  it('serves the others, but nothing outdated, once a store that hung is back', async () => {
    const store = new MapStore();
    const queue = await fill({ store });
    const get = spyOn<any>(store, 'get').and.returnValue(new Promise(() => {}));
    expect(await disk.cached(queue, '/a')).toEqual([]);
    queue.cache.put('/a', 'new', TTL);
    // More than the journal lists one by one.
    for (let index = 0; index < 600; index++) void queue.cache.invalidate({ tag: 't' });
    await until(() => disk.notes().length);

    get.and.callThrough();
    expect(await disk.cached(disk.start({ store }), ...URLS)).toEqual(allBut('/a', '/tagged'));
    expect(store.entries.size).toBe(5);
  });

  it('deletes nothing when more changes are left undone than it can note', async () => {
    const store = new MapStore();
    const { cache } = await fill({ store });
    const invalidate = spyOn(store, 'invalidate').and.throwError(fault());
    for (let index = 0; index < 600; index++) void cache.invalidate({ url: `/${index}` });
    await cache.invalidate({ url: '/a' });
    expect(localStorage[disk.notes()[0]].length).toBeLessThan(1000);

    invalidate.and.callThrough();
    expect(await disk.cached(disk.start({ store }), '/a')).toEqual([]);
    expect(store.entries.size).toBe(5);
  });

  const SELECTORS = {
    'a URL': [{ url: '/c?page=1' }, '/c?page=1'],
    'a tag': [{ tag: 't' }, '/tagged'],
    'a function': [({ tags }) => tags.includes('t'), '/tagged'],
  } as const;
  for (const action of ['invalidate', 'remove'] as const) {
    for (const [name, [which, url]] of Object.entries(SELECTORS)) {
      it(`serves all but what it failed to ${action} by ${name}, after a reload too`, async () => {
        const store = new MapStore();
        const queue = await fill({ store });
        const failing = spyOn(store, action).and.throwError(fault());
        await queue.cache[action](which);
        expect(await disk.cached(queue, ...URLS)).toEqual(allBut(url));
        expect(await disk.cached(disk.start({ store }), ...URLS)).toEqual(allBut(url));

        failing.and.callThrough();
        expect(await disk.cached(await disk.reload({ store }), ...URLS)).toEqual(allBut(url));
        expect(store.entries.size).toBe(action === 'remove' ? 4 : 5);
      });
    }
  }

  it('serves nothing that another tab has noted and failed to invalidate', async () => {
    const queue = await fill();
    const note = { action: 'invalidate', time: Date.now(), which: { tag: 't' } };
    localStorage[`${disk.name}:pending:1`] = JSON.stringify([note]);
    expect(await disk.cached(queue, ...URLS)).toEqual(allBut('/tagged'));
  });

  it('spares what was stored after a clear() that it finishes late', async () => {
    const store = new MapStore();
    const { cache } = await fill({ store });
    const failing = (['clear', 'remove'] as const).map((method) =>
      spyOn(store, method).and.throwError(fault()),
    );
    await cache.clear();
    const clearedAt = Date.now();
    await until(() => Date.now() > clearedAt);
    cache.put('/new', 1, TTL);
    await until(() => store.entries.size === 6);
    for (const spy of failing) spy.and.callThrough();
    expect(await disk.cached(await disk.reload({ store }), '/a', '/new')).toEqual(['/new']);
  });

  it('finishes a clear() whose note the logout has taken out of localStorage', async () => {
    const store = new MapStore();
    const { cache } = await fill({ store });
    const clear = spyOn<any>(store, 'clear').and.returnValue(new Promise(() => {}));
    void cache.clear();
    await until(() => clear.calls.any());
    localStorage.clear();
    dispatchEvent(new PageTransitionEvent('pagehide'));
    clear.and.callThrough();
    expect(await disk.cached(disk.start({ store }), '/a')).toEqual([]);
  });

  describe('at each call to IndexedDB in turn', () => {
    const CALLS = [
      [IDBFactory, 'open'],
      [IDBDatabase, 'transaction'],
      [IDBObjectStore, 'get', 'getKey', 'getAll', 'getAllKeys', 'put', 'delete', 'clear'],
      [IDBIndex, 'getAll', 'getAllKeys'],
    ] as const;
    let onCall: ((target: any) => void) | undefined;
    beforeEach(() => {
      for (const [{ prototype }, ...methods] of CALLS as any) {
        for (const method of methods) {
          const original = prototype[method];
          spyOn(prototype, method).and.callFake(function (this: any, ...args) {
            onCall?.(this);
            return original.apply(this, args);
          });
        }
      }
    });
    afterEach(() => (onCall = undefined));

    const raise = () => {
      throw fault();
    };
    function abort(target: any) {
      const { transaction } = target.objectStore ?? target;
      if (!(transaction instanceof IDBTransaction)) raise();
      // As a request that fails does. Another may have ended the transaction already.
      Promise.resolve()
        .then(() => transaction.abort())
        .catch(() => {});
    }
    const bodies = (queue: RequestQueueService) =>
      Promise.all(
        URLS.map((url) =>
          read(queue, url, { cache: 'only-if-cached' }).then(
            ({ body }) => body,
            () => 'miss',
          ),
        ),
      );

    /** Runs a script once for each call that it makes, with `fail` at that call. */
    async function sweep(
      fail: (target: any) => void,
      script: () => Promise<unknown>,
      check: (context: string) => Promise<void>,
    ) {
      for (let at = 0, calls = 1; calls > at; at++) {
        await fill();
        calls = 0;
        onCall = (target) => calls++ === at && fail(target);
        await script();
        onCall = undefined;
        await check(`at call ${at}`);
      }
    }

    it('leaves nothing after a clear()', () =>
      sweep(
        abort,
        () => disk.start().cache.clear(),
        async (context) => {
          await disk.settle();
          expect(await count())
            .withContext(context)
            .toBe(0);
        },
      ));

    it('evicts only the one entry that must make room', async () => {
      await fill();
      const [{ bytes: maxBytes }] = await disk.records('totals');
      await sweep(
        abort,
        () => (disk.start({ maxBytes }).cache.put('/z', 'new', TTL), disk.settle()),
        async (context) => {
          const queue = await disk.reload();
          expect(await disk.cached(queue, ...URLS, '/z'))
            .withContext(context)
            .toEqual([...allBut('/a'), '/z']);
          await queue.cache.clear();
        },
      );
    });

    for (const [name, fail, lasts] of [
      ['that throws', raise, false],
      ['that aborts its transaction', abort, false],
      ['that lasts until the page closes', abort, true],
    ] as const) {
      it(`loses no entry to one ${name}`, async () => {
        let at = 0;
        for (let calls = 1; calls > at; at++) {
          await fill();
          calls = 0;
          onCall = (target) => (calls++ === at || (lasts && calls > at)) && fail(target);
          const queue = disk.start({}, { memoryCacheBytes: 0 });
          await disk.cached(queue, '/a', '/b');
          queue.cache.put('/b', 'new', TTL);
          void queue.cache.remove({ url: '/c?page=1' });
          await queue.cache.invalidate({ tag: 't' });
          const during = await bodies(queue);
          onCall = undefined;
          const after = await bodies(await disk.reload());

          const right = ['old', 'new', 'miss', 'old', 'miss'];
          const orMiss = (body: string) => jasmine.stringMatching(`^(${body}|miss)$`);
          const context = `at call ${at}`;
          expect<unknown>(during)
            .withContext(context)
            .toEqual(lasts ? right.map(orMiss) : right);
          expect<unknown>(after)
            .withContext(context)
            .toEqual(right.map((body) => (lasts && body === 'new' ? orMiss(body) : body)));
          expect(await count())
            .withContext(context)
            .toBe(4);
        }
        expect(at).toBeGreaterThan(25);
      }, 120_000);
    }
  });
});
