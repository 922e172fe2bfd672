import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import CachePolicy from 'http-cache-semantics';
import { eventsOf, mockedQueue, useFakeClock, watch } from '../../test/queue';

describe('freshness', () => {
  const tick = useFakeClock();
  const NOW = Date.parse('2030-01-01T00:00:00Z');
  const date = (seconds: number) => new Date(NOW + seconds * 1000).toUTCString();

  const table: [Record<string, string>, number][] = [
    [{ 'Cache-Control': 'max-age=60' }, 60],
    [{ 'Cache-Control': 'max-age=60', Age: '59' }, 1],
    [{ 'Cache-Control': 'max-age=60', Age: '10, 50' }, 50],
    [{ 'Cache-Control': 'max-age=60', Age: 'old' }, 60],
    [{ 'Cache-Control': 'max-age=60', Date: date(-45) }, 15],
    [{ 'Cache-Control': 'Max-Age="60"' }, 60],
    [{ 'Cache-Control': 'public , max-age=60 ,must-revalidate' }, 60],
    [{ 'Cache-Control': 'max-age=60', Expires: date(600) }, 60],
    [{ 'Cache-Control': 'max-age=abc', Expires: date(600) }, 0],
    [{ 'Cache-Control': 'max-age=-1' }, 0],
    [{ 'Cache-Control': 'max-age=60, max-age=600' }, 0],
    [{ 'Cache-Control': 's-maxage=60' }, 0],
    [{ 'Cache-Control': 'max-age=60, no-cache' }, 0],
    [{ 'Cache-Control': 'max-age=60, NO-STORE' }, 0],
    [{ 'Cache-Control': 'note="a, max-age=60"' }, 0],
    [{ Expires: '0' }, 0],
    [{ Expires: '3000' }, 0],
    [{ Expires: date(60) }, 60],
    [{ Expires: date(3660), Date: date(3600) }, 60],
    [{ Expires: 'Tuesday, 01-Jan-30 00:01:00 GMT' }, 60],
    [{ Expires: 'Tue Jan  1 00:01:00 2030' }, 60],
    [{ Expires: date(60), Pragma: 'no-cache' }, 0],
    [{ 'Last-Modified': date(-86_400) }, 0],
  ];
  for (const [headers, seconds] of table) {
    it(`keeps ${JSON.stringify(headers)} fresh for ${seconds} s`, () => {
      const { queue, http } = mockedQueue();
      watch(queue.get('/a'));
      http.expectOne('/a').flush(1, { headers });
      if (seconds) {
        tick(seconds * 1000 - 1);
        expect(watch(queue.get('/a')).values).toEqual([1]);
        tick(1);
      }
      expect(watch(queue.get('/a')).values).toEqual([]);
    });
  }

  it('counts the time on the network as age', () => {
    const { queue, http } = mockedQueue();
    watch(queue.get('/a'));
    tick(20_000);
    http.expectOne('/a').flush(1, { headers: { 'Cache-Control': 'max-age=60' } });
    expect(queue.cache.entries()[0].freshUntil).toBe(NOW + 60_000);
  });

  it('does not let a clock that is set back make an entry young', () => {
    const { queue, http } = mockedQueue();
    watch(queue.get('/a'));
    http.expectOne('/a').flush(1, { headers: { 'Cache-Control': 'max-age=60' } });
    jasmine.clock().mockDate(new Date(NOW - 3_600_000));
    expect(watch(queue.get('/a')).values).toEqual([]);
  });

  it('never serves what http-cache-semantics would not', () => {
    const seconds = fc.integer({ min: 0, max: 100 });
    const timed = (name) =>
      fc
        .oneof({ weight: 8, arbitrary: seconds }, fc.constantFrom('"30"', 'abc', '-5', '1.5'))
        .map((value) => `${name}=${value}`);
    const directive = fc.oneof(
      { weight: 3, arbitrary: timed('max-age') },
      timed('stale-while-revalidate'),
      timed('stale-if-error'),
      timed('s-maxage'),
      fc.constantFrom('no-cache', 'no-store', 'must-revalidate', 'private', 'public', 'immutable'),
    );
    const httpDate = fc.integer({ min: -50, max: 100 }).map(date);
    const often = { weight: 5, arbitrary: fc.constant('accept-encoding') };
    const responses = fc.record({
      status: fc.oneof({ weight: 8, arbitrary: fc.constant(200) }, fc.constantFrom(201, 203, 206)),
      headers: fc.record(
        {
          'cache-control': fc
            .array(directive, { minLength: 1, maxLength: 4 })
            .map((list) => list.join(', ')),
          expires: fc.oneof(httpDate, fc.constant('0')),
          date: httpDate,
          age: fc.integer({ min: 0, max: 30 }).map(String),
          pragma: fc.constant('no-cache'),
          vary: fc.oneof(often, fc.constantFrom('*', 'accept-language')),
          etag: fc.constant('"v1"'),
        },
        { requiredKeys: [] },
      ),
    });
    const served = { fresh: 0, intermediate: 0, fallback: 0 };

    fc.assert(
      fc.property(
        responses,
        fc.integer({ min: 0, max: 80_000 }),
        ({ status, headers }, laterMs) => {
          TestBed.resetTestingModule();
          jasmine.clock().mockDate(new Date(NOW));
          const { queue, http } = mockedQueue({ retryPolicy: null });
          const hits = eventsOf(queue, 'cache-hit');
          const request = { url: '/a', method: 'GET', headers: {} };
          // The oracle reads `must-revalidate` as `no-cache`; by RFC 9111, 5.2.2.2, it binds once stale.
          const mustRevalidate = headers['cache-control']?.includes('must-revalidate');
          const lenient = {
            ...headers,
            ...(mustRevalidate && {
              'cache-control': headers['cache-control']!.replaceAll('must-revalidate', 'private'),
            }),
          };
          const oracle = new CachePolicy(request, { status, headers: lenient }, { shared: false });
          watch(queue.get('/a'));
          http.expectOne('/a').flush(1, { status, statusText: 'OK', headers: { ...headers } });
          tick(laterMs);

          const { values } = watch(queue.get('/a', { observe: 'response' }));
          http.match('/a').forEach((sent) => sent.flush('', { status: 503, statusText: 'Busy' }));
          if (!values.length) return true;
          const how = !hits[0].stale
            ? 'fresh'
            : values[0].intermediate
              ? 'intermediate'
              : 'fallback';
          served[how]++;
          if (how === 'fresh') return oracle.satisfiesWithoutRevalidation(request);
          if (mustRevalidate || !oracle.storable()) return false;
          if (how === 'intermediate') return !!oracle.evaluateRequest(request).response;
          return !oracle.revalidatedPolicy(request, { status: 503, headers: {} }).modified;
        },
      ),
      { seed: 9111, numRuns: 1500 },
    );
    for (const count of Object.values(served)) expect(count).toBeGreaterThan(10);
  });
});
