import { HttpClient, HttpContextToken, HttpInterceptorFn } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { volleyInterceptor, withRules } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { read, useDisk } from '../../test/disk';
import { useFakeClock, watch } from '../../test/queue';
import { http, open, queue, respond, setUp } from '../../test/resource';
import { serve } from '../../test/server';

describe('prefetch', () => {
  const TTL = { ttl: 60_000 };

  describe('on a mock', () => {
    const tick = useFakeClock();
    const addToken: HttpInterceptorFn = (request, next) =>
      next(request.clone({ setHeaders: { Authorization: 'a' } }));
    const READERS = {
      'the service': () => watch(queue.get('/a')).values,
      HttpClient: () => watch(TestBed.inject(HttpClient).get('/a')).values,
    };
    const start = () =>
      setUp({
        maxConcurrent: 1,
        interceptors: [addToken, volleyInterceptor],
        features: [withRules({ match: '/a', ...TTL })],
      });

    for (const [reader, read] of Object.entries(READERS)) {
      it(`is joined and lifted by a read of ${reader}, and then serves it`, async () => {
        start();
        watch(queue.get('/busy'));
        watch(queue.get('/low', { priority: 'low' }));
        const isStored = queue.prefetch('/a');
        const values = read();
        await respond('/busy', '');
        await respond('/a', 'body');
        await respond('/low', '');
        const later = read();
        expect([await isStored, values, later]).toEqual([true, ['body'], ['body']]);
        http.verify();
      });
    }

    it('is joined in flight by a resource and by HttpClient', async () => {
      start();
      void queue.prefetch('/a');
      const [ref, values] = [await open(() => '/a'), READERS.HttpClient()];
      await respond('/a', 'body');
      expect([ref.value(), values]).toEqual(['body', ['body']]);
      http.verify();
    });

    it('takes what HttpClient has cached, for the rest of its lifetime', async () => {
      start();
      READERS.HttpClient();
      await respond('/a', 'body');
      tick(59_000);
      expect([await queue.prefetch('/a'), queue.cache.get('/a')]).toEqual([true, 'body']);
      tick(1000);
      expect(queue.cache.get('/a')).toBeUndefined();
    });

    it('resolves false if nothing is stored, and rejects only for a bad option', async () => {
      setUp();
      const results = [
        queue.prefetch('/failing', TTL),
        queue.prefetch('/uncached'),
        queue.prefetch('/unpinned', { ...TTL, pin: true }),
      ];
      await respond('/failing', '', 500);
      await respond('/uncached', '', 200, { 'Cache-Control': 'no-store' });
      await respond('/unpinned', '');
      expect(await Promise.all(results)).toEqual([false, false, false]);
      for (const [name, value] of Object.entries({ ttl: -1, pin: 'yes', method: 'PUT' })) {
        await expectAsync(queue.prefetch('/a', { [name]: value })).toBeRejectedWithError(
          TypeError,
          new RegExp(name),
        );
      }
    });
  });

  describe('with pin', () => {
    const disk = useDisk();
    const BUDGET = { maxBytes: 30_000 };
    const large = () => serve({ json: 'x'.repeat(5000) });

    it('is on disk when it resolves, outlasts eviction, and goes when it is removed', async () => {
      const { url } = await large();
      let queue = disk.start(BUDGET);
      expect(await queue.prefetch(url, { ...TTL, pin: true })).toBeTrue();
      expect((await disk.records('answers')).length).toBe(1);
      for (let page = 0; page < 12; page++) await read(queue, `${url}/${page}`, TTL);
      queue = await disk.reload(BUDGET);
      expect(await disk.cached(queue, url, `${url}/0`)).toEqual([url]);
      await queue.cache.remove({ urlPrefix: url });
      expect(await disk.cached(await disk.reload(BUDGET), url, `${url}/11`)).toEqual([]);
    });

    it('resolves false past maxBytes of pinned entries, and keeps those', async () => {
      const { url } = await large();
      const queue = disk.start(BUDGET);
      const urls = Array.from({ length: 8 }, (_, page) => `${url}/${page}`);
      const pinned: string[] = [];
      for (const each of urls)
        if (await queue.prefetch(each, { ...TTL, pin: true })) pinned.push(each);
      expect([pinned[0], pinned.includes(urls[7])]).toEqual([urls[0], false]);
      expect(await disk.cached(await disk.reload(BUDGET), ...pinned)).toEqual(pinned);
    });

    it("serves HttpClient's read after a reload, though an interceptor has read a context token", async () => {
      const server = await large();
      const SKIP = new HttpContextToken(() => false);
      const peek: HttpInterceptorFn = (request, next) => (request.context.get(SKIP), next(request));
      const setup = { interceptors: [peek, volleyInterceptor] };
      await disk.start({}, setup).prefetch(server.url, { ...TTL, pin: true });
      await disk.reload({}, setup);
      await firstValueFrom(TestBed.inject(HttpClient).get(server.url));
      expect((await server.seen()).length).toBe(1);
    });
  });
});
