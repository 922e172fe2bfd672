import { signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { VolleyError, volleyResource } from 'ngx-volley';
import { useFakeClock, watch } from '../../test/queue';
import { http, loaded, look, open, queue, respond, setUp, settle } from '../../test/resource';

describe('volleyResource and the cache', () => {
  const tick = useFakeClock();
  afterEach(() => http.verify({ ignoreCancelled: true }));

  describe('with a stale entry', () => {
    let ref;
    beforeEach(async () => {
      setUp();
      queue.cache.put('/a', 'old', { softTtl: 100 });
      tick(200);
      ref = await open(() => '/a');
      expect(look(ref)).toEqual(['resolved', 'old', true]);
    });

    for (const fresh of ['new', 'old']) {
      it(`shows it until the server says '${fresh}'`, async () => {
        await respond('/a', fresh);
        expect(look(ref)).toEqual(['resolved', fresh, false]);
      });
    }

    it('keeps it when the refresh fails, and says why until one succeeds', async () => {
      await respond('/a', '', 503);
      expect(look(ref)).toEqual(['resolved', 'old', true]);
      expect([ref.error(), ref.refreshError().status]).toEqual([undefined, 503]);
      ref.reload();
      await respond('/a', 'new');
      expect([...look(ref), ref.refreshError()]).toEqual(['resolved', 'new', false, undefined]);
    });

    it('still calls it stale when the refresh is cancelled', async () => {
      queue.cancelAll();
      await settle();
      expect(look(ref)).toEqual(['resolved', 'old', true]);
    });

    for (const status of [401, 403, 404, 410]) {
      it(`drops it on a ${status}`, async () => {
        await respond('/a', '', status);
        expect([ref.status(), ref.statusCode(), ref.stale()]).toEqual(['error', status, false]);
      });
    }
  });

  describe('following the cache', () => {
    beforeEach(() => setUp());

    it('shows a fresh entry with no request, within the first render', () => {
      queue.cache.put('/a', 'kept', { ttl: 100 });
      const ref = TestBed.runInInjectionContext(() => volleyResource(() => '/a'));
      TestBed.tick();
      expect(look(ref)).toEqual(['resolved', 'kept', false]);
    });

    it('says which failure a stand-in covers', async () => {
      queue.cache.put('/a', 'old', { ttl: 100 });
      tick(200);
      const ref = await open(() => '/a', { staleIfError: 1000 });
      await respond('/a', '', 502);
      expect(look(ref)).toEqual(['resolved', 'old', true]);
      expect((ref.refreshError() as VolleyError).status).toBe(502);
    });

    const selectors = { url: { url: '/a' }, tag: { tag: 't' }, test: (e) => e.url.endsWith('/a') };
    for (const [name, which] of Object.entries(selectors)) {
      for (const ttl of [60_000, undefined]) {
        it(`reloads when invalidated by ${name}, ${ttl ? 'stored' : 'never stored'}`, async () => {
          const ref = await loaded({ ttl, cacheTags: ['t'] });
          void queue.cache.invalidate(which);
          expect(look(ref)).toEqual(['reloading', 'old', true]);
          await respond('/a', 'new');
          expect(look(ref)).toEqual(['resolved', 'new', false]);
        });
      }
    }

    it('ignores changes to other entries', async () => {
      const ref = await loaded();
      void queue.cache.invalidate({ url: '/b' });
      queue.cache.put('/b', 1, { ttl: 100 });
      await settle();
      expect(look(ref)).toEqual(['resolved', 'old', false]);
    });

    it('reloads once after a write, when that has ended', async () => {
      const ref = await loaded({ cacheTags: ['t'] });
      watch(queue.post('/a', 1, { invalidates: [{ tag: 't' }] }));
      await respond('/a', 'saved');
      await respond('/a', 'new');
      expect(ref.value()).toBe('new');
    });

    it('does not reload between the attempts of a write', async () => {
      const ref = await loaded();
      const retryPolicy = { timeoutMs: () => Infinity, retryDelayMs: () => 60_000 };
      const write = watch(queue.put('/a', 1, { idempotent: true, retryPolicy }));
      await respond('/a', '', 504);
      http.expectNone('/a');
      write.leave();
      await respond('/a', 'new');
      expect(ref.value()).toBe('new');
    });

    it('starts again when invalidated during a load', async () => {
      const ref = await open(() => '/a');
      const invalidated = http.expectOne('/a');
      void queue.cache.invalidate({ url: '/a' });
      await respond('/a', 'new');
      expect([ref.value(), invalidated.cancelled]).toEqual(['new', true]);
    });

    it('reloads when invalidated just as its response comes', async () => {
      const ref = await open(() => '/a');
      http.expectOne('/a').flush('old');
      void queue.cache.invalidate({ url: '/a' });
      await respond('/a', 'new');
      expect(look(ref)).toEqual(['resolved', 'new', false]);
    });

    it('does not reload a request that it has just left', async () => {
      const url = signal('/a');
      await open(url);
      await respond('/a', 'old');
      url.set('/b');
      void queue.cache.invalidate({ url: '/a' });
      await respond('/b', 'new');
      expect(http.match('/a')).toEqual([]);
    });

    it('drops its value at once when the cache is cleared', async () => {
      const ref = await loaded({ ttl: 60_000 });
      void queue.cache.clear();
      expect(look(ref)).toEqual(['loading', undefined, false]);
      await respond('/a', '', 503);
      expect(ref.status()).toBe('error');
    });

    it('shows a put at once, parsed, and rolls back after a failed write', async () => {
      const ref = await loaded({ ttl: 60_000, parse: (text) => text.toUpperCase() });
      queue.cache.put('/a', 'hoped');
      expect(look(ref)).toEqual(['resolved', 'HOPED', false]);
      watch(queue.put('/a', 'hoped'));
      await respond('/a', '', 500);
      await respond('/a', 'old');
      expect(ref.value()).toBe('OLD');
    });

    it('takes a put for fresh, though all is stale at once', async () => {
      const ref = await loaded({ softTtl: 0 });
      queue.cache.put('/a', 'hoped');
      expect(look(ref)).toEqual(['resolved', 'hoped', false]);
    });

    it('lets no older response overwrite a put', async () => {
      const ref = await loaded({ ttl: 60_000 });
      ref.reload();
      await settle();
      const older = http.expectOne('/a');
      queue.cache.put('/a', 'hoped');
      expect([ref.value(), older.cancelled]).toEqual(['hoped', true]);
      await settle();
      expect(ref.status()).toBe('resolved');
    });

    it('shows a put over a value set by hand', async () => {
      const ref = await loaded({ ttl: 60_000 });
      ref.set('mine');
      queue.cache.put('/a', 'hoped');
      await settle();
      expect(look(ref)).toEqual(['resolved', 'hoped', false]);
    });

    it('does not follow its own POST with another', async () => {
      const ref = await open(() => ({ url: '/search', method: 'POST', body: {} }));
      await respond('/search', 'found');
      expect(look(ref)).toEqual(['resolved', 'found', false]);
    });

    it('joins no older call on reload', async () => {
      const ref = await loaded();
      watch(queue.get('/a', { cache: 'no-cache' }));
      const older = http.expectOne('/a');
      ref.reload();
      await respond('/a', 'new');
      older.flush('older');
      expect(ref.value()).toBe('new');
    });
  });
});
