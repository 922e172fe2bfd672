import { HttpErrorResponse, HttpResponse } from '@angular/common/http';
import { StringRequest } from 'ngx-volley';
import { firstValueFrom, lastValueFrom, tap, toArray } from 'rxjs';
import { BACKENDS, eventsOf, failureOf, realQueue } from '../../test/queue';
import { serve, until } from '../../test/server';

for (const backend of BACKENDS) {
  describe(`the cache above the browser's, on ${backend}`, () => {
    const minute = { 'Cache-Control': 'max-age=60' };
    const cors = { 'Access-Control-Allow-Origin': '*' };
    const versions = (headers) => serve({ json: 'old', headers }, { json: 'new', headers });
    const read = (queue, url, options = {}) => firstValueFrom<unknown>(queue.get(url, options));
    const sourceOf = async (queue, url) =>
      ((await read(queue, url, { observe: 'response' })) as { source: string }).source;
    /** Moves the queue's clock, and not the browser's or the server's. */
    const skip = (ms: number) => {
      const { now } = Date;
      spyOn(Date, 'now').and.callFake(() => now() + ms);
    };

    for (const partitioned of [false, true]) {
      it(`never shows one user another's response, ${partitioned ? 'with' : 'without'} a partition`, async () => {
        const { url } = await serve({ echo: true, headers: { ...minute, Vary: 'Authorization' } });
        let user = 'ann';
        const queue = realQueue(backend, {
          partition: partitioned ? () => user : undefined,
          interceptors: [
            (request, next) => next(request.clone({ setHeaders: { Authorization: user } })),
          ],
        });
        await read(queue, url);
        expect(await sourceOf(queue, url)).toBe('memory');
        user = 'bob';
        expect(await read(queue, url)).toEqual(
          jasmine.objectContaining({ headers: jasmine.objectContaining({ authorization: 'bob' }) }),
        );
      });
    }

    it('gives the original order after a subscriber sorts its array', async () => {
      const { url } = await serve({ json: [3, 1, 2], headers: minute });
      const queue = realQueue(backend);
      for (let n = 0; n < 2; n++) ((await read(queue, url)) as number[]).sort();
      expect(await read(queue, url)).toEqual([3, 1, 2]);
      expect(queue.stats().cacheHits).toBe(2);
    });

    for (const status of [404, 500]) {
      it(`does not store a ${status}, even with ttl`, async () => {
        const { url } = await serve({ status }, { json: 1 });
        const queue = realQueue(backend, { partition: () => null });
        await failureOf(queue.get(url, { ttl: 60_000 }));
        expect(await read(queue, url, { ttl: 60_000 })).toBe(1);
      });
    }

    it('sends nothing for an only-if-cached request that cannot be cached', async () => {
      const server = await serve({});
      const asked = realQueue(backend).post(server.url, 1, { cache: 'only-if-cached' });
      expect((await failureOf(asked)).status).toBe(504);
      expect(await server.seen()).toEqual([]);
    });

    it('neither mends nor stores a success that an interceptor calls a failure', async () => {
      const server = await serve({ headers: { 'Content-Type': 'text/plain; charset=latin1' } });
      const reject = (event) => {
        if (event instanceof HttpResponse)
          throw new HttpErrorResponse({ ...(event as object), error: 'No' });
      };
      const queue = realQueue(backend, {
        interceptors: [(request, next) => next(request).pipe(tap(reject))],
      });
      expect((await failureOf(queue.get(server.url, { responseType: 'text' }))).error).toBe('No');
      expect(await server.seen()).toHaveSize(1);
    });

    const inAnHour = (seconds) => new Date(Date.now() + 3_600_000 + seconds * 1000).toUTCString();
    const lifetimes: [string, () => Record<string, string>, number][] = [
      ['max-age=60 with Age: 59', () => ({ ...minute, Age: '59', Date: inAnHour(0) }), 1000],
      ['Expires: 0', () => ({ Expires: '0' }), 0],
      ['Max-Age="60"', () => ({ 'Cache-Control': 'Max-Age="60"' }), 60_000],
      ['max-age=abc', () => ({ 'Cache-Control': 'max-age=abc' }), 0],
      [
        "Expires 60 s after Date, the client's clock an hour behind",
        () => ({ Date: inAnHour(0), Expires: inAnHour(60) }),
        60_000,
      ],
    ];
    for (const [name, headers, freshMs] of lifetimes) {
      it(`keeps ${name} fresh for ${freshMs} ms`, async () => {
        // Behind the server's clock, so that its `Date`, in whole seconds, adds no age.
        const now = Date.now() - 1000;
        spyOn(Date, 'now').and.returnValue(now);
        const { url } = await serve({ json: 1, headers: headers() });
        const queue = realQueue(backend);
        await read(queue, url);
        expect((queue.cache.entries()[0]?.freshUntil ?? now) - now).toBe(freshMs);
      });
    }

    it("takes a refresh to the server, not to the browser's copy", async () => {
      const { url } = await versions(minute);
      const queue = realQueue(backend, { partition: () => null });
      await read(queue, url, { softTtl: 0 });
      expect(await lastValueFrom(queue.get(url, { softTtl: 0 }).pipe(toArray()))).toEqual([
        'old',
        'new',
      ]);
    });

    it("gets past the browser's copy when a parser's own ttl has ended", async () => {
      class Brief extends StringRequest {
        override parseNetworkResponse(response) {
          response.cache.ttl = 1000;
          return super.parseNetworkResponse(response);
        }
      }
      const { url } = await versions(minute);
      const queue = realQueue(backend, { partition: () => null });
      await firstValueFrom(queue.add(new Brief(url)));
      skip(2000);
      expect((await firstValueFrom(queue.add(new Brief(url)))).body).toBe('"new"');
    });

    it('refreshes by stale-while-revalidate', async () => {
      const { url } = await versions({ 'Cache-Control': 'max-age=60, stale-while-revalidate=600' });
      const queue = realQueue(backend);
      await read(queue, url);
      skip(61_000);
      expect(await read(queue, url)).toBe('old');
      await until(() => queue.cache.get(url) === 'new');
    });

    const changes = {
      invalidate: (queue) => queue.cache.invalidate({ tag: 't' }),
      remove: (queue, url) => queue.cache.remove({ url }),
      'remove by tag': (queue) => queue.cache.remove({ tag: 't' }),
      clear: (queue) => queue.cache.clear(),
      'a write elsewhere': async (queue) =>
        firstValueFrom(queue.post((await serve({})).url, 1, { invalidates: [{ tag: 't' }] })),
    };
    for (const [name, change] of Object.entries(changes)) {
      for (const [holder, vary] of Object.entries({
        'both caches': 'Accept-Encoding',
        'the browser alone': 'Accept-Language',
      })) {
        it(`gets past ${holder} after ${name}, once`, async () => {
          const server = await versions({ ...minute, Vary: vary });
          const queue = realQueue(backend);
          await read(queue, server.url, { cacheTags: ['t'] });
          await change(queue, server.url);
          for (let n = 0; n < 2; n++)
            expect(await read(queue, server.url, { cacheTags: ['t'] })).toBe('new');
          expect((await server.seen()).length).toBe(2);
        });

        it(`gets past ${holder} after ${name}, for a reader that names no tag`, async () => {
          const { url } = await versions({ ...minute, Vary: vary });
          const queue = realQueue(backend);
          await read(queue, url, { cacheTags: ['t'] });
          await change(queue, url);
          expect(await read(queue, url)).toBe('new');
        });
      }
    }

    it("gets past the browser's cache after the partition changes", async () => {
      const { url } = await versions(minute);
      let user = 'ann';
      const queue = realQueue(backend, { partition: () => user });
      await read(queue, url);
      user = 'bob';
      expect(await read(queue, url)).toBe('new');
    });

    it('does not store the end of a redirect under its start', async () => {
      const target = await serve({ json: 1, headers: minute });
      const { url } = await serve({ status: 302, headers: { Location: target.url } });
      const queue = realQueue(backend);
      const refusals = eventsOf(queue, 'not-stored');
      await read(queue, url);
      expect(refusals.map(({ reason }) => reason)).toEqual(['redirected']);
    });

    describe('on another origin', () => {
      const exposed = [
        [{}, 'network'],
        [{ 'Access-Control-Expose-Headers': 'Date', Vary: 'Authorization' }, 'network'],
        [{ 'Access-Control-Expose-Headers': 'Date, Age, Vary', Vary: 'Origin' }, 'memory'],
        [{ 'Access-Control-Expose-Headers': '*' }, 'memory'],
      ] as const;
      for (const [headers, source] of exposed) {
        it(`reads again from the ${source} with ${JSON.stringify(headers)}`, async () => {
          const { otherOriginUrl } = await versions({ ...minute, ...cors, ...headers });
          const queue = realQueue(backend);
          await read(queue, otherOriginUrl);
          expect(await sourceOf(queue, otherOriginUrl)).toBe(source);
        });
      }

      it("gets past the browser's cache beside a URL that redirects there", async () => {
        const [feed, target] = [await versions(minute), await serve({ json: 1, headers: cors })];
        const avatar = await serve({ status: 302, headers: { Location: target.otherOriginUrl } });
        const queue = realQueue(backend);
        for (const { url } of [feed, avatar]) await read(queue, url);
        await queue.cache.invalidate({ url: feed.url });
        expect(await read(queue, feed.url)).toBe('new');
      });

      it('recovers when an interceptor takes its first read there, and the preflight is refused', async () => {
        spyOn(console, 'warn');
        const server = await versions(cors);
        const rewrite = (request, next) => next(request.clone({ url: server.otherOriginUrl }));
        expect(
          await read(realQueue(backend, { interceptors: [rewrite] }), '/short', {
            cache: 'reload',
          }),
        ).toBe('old');
      });

      for (const via of ['its URL', 'an interceptor']) {
        it(`needs no preflight across an expiry, reached by ${via}`, async () => {
          const server = await versions({ ...cors, ETag: '"1"', 'Cache-Control': 'max-age=0' });
          const rewrite = (request, next) => next(request.clone({ url: server.otherOriginUrl }));
          const queue = realQueue(backend, { partition: () => null, interceptors: [rewrite] });
          const url = via === 'its URL' ? server.otherOriginUrl : '/short';
          const responses: unknown[] = [];
          for (let n = 0; n < 3; n++) responses.push(await read(queue, url, { ttl: 0 }));
          expect(responses).toEqual(['old', 'new', 'new']);
          expect((await server.seen()).map(({ method }) => method)).toEqual(['GET', 'GET', 'GET']);
        });
      }
    });
  });
}
