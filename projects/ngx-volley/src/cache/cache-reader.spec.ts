import { concatMap, range, take } from 'rxjs';
import { eventsOf, mockedQueue, useFakeClock, watch } from '../../test/queue';

describe('the cache', () => {
  const tick = useFakeClock();
  const control = (value: string, more = {}) => ({ headers: { 'Cache-Control': value, ...more } });
  const failing = (status: number) => ({ status, statusText: 'No' });

  /** A queue that has read `/a` once, and got 'old'. */
  const primed = (init = {}, options = {}, setup = {}) => {
    const { queue, http } = mockedQueue({ partition: () => null, retryPolicy: null, ...setup });
    const refusals = eventsOf(queue, 'not-stored');
    watch(queue.get('/a', options));
    http.expectOne('/a').flush('old', init);
    return { queue, http, refusals };
  };

  it('delivers a memory hit synchronously, and takes no slot', () => {
    const { queue } = primed(control('max-age=60', { 'X-Name': 'v' }));
    queue.stop();
    const { values, completed } = watch(queue.get('/a', { observe: 'response' }));
    const [{ body, source, stale, networkTimeMs, headers }] = values;
    expect([body, source, stale, networkTimeMs, headers.get('X-Name'), completed]).toEqual([
      'old',
      'memory',
      false,
      0,
      'v',
      true,
    ]);
  });

  it('delivers thousands of hits in a row under concatMap', () => {
    const { queue } = primed(
      control('max-age=60', { Vary: 'Origin, Access-Control-Request-Method' }),
    );
    const call = watch(range(5000).pipe(concatMap(() => queue.get('/a'))));
    tick(10);
    expect([call.values.length, call.completed]).toEqual([5000, true]);
  });

  describe('says why it did not store', () => {
    const table: [string, object, object?, object?][] = [
      ['no-freshness', {}],
      ['no-store', control('no-store')],
      ['no-store', control('max-age=60'), { cache: 'no-store' }],
      ['no-store', control('max-age=60'), { headers: { 'Cache-Control': 'no-store' } }],
      ['status', { ...control('max-age=60'), status: 206, statusText: 'Part' }, { ttl: 1000 }],
      ['vary', control('max-age=60', { Vary: 'Accept-Language' })],
      ['vary', control('max-age=60', { Vary: '*' })],
      ['needs-partition', control('max-age=60', { Vary: 'Accept-Encoding, Cookie' })],
      ['needs-partition', { headers: { Vary: 'Authorization' } }, { ttl: 1000 }],
      ['too-large', control('max-age=60'), {}, { memoryCacheBytes: 100 }],
    ];
    for (const [reason, init, options, setup] of table) {
      it(`${reason}: ${JSON.stringify([init, options, setup])}`, () => {
        const { queue, refusals } = primed(init, options, setup);
        expect([refusals.map((event) => event.reason), queue.cache.entries()]).toEqual([
          [reason],
          [],
        ]);
      });
    }
  });

  it("stores a response that varies by the request's own header, or by credentials under a partition", () => {
    const options = { headers: { 'Accept-Language': 'fr' } };
    const { queue } = primed(
      control('max-age=60', { Vary: 'accept-language, Authorization' }),
      options,
      { partition: () => 'ann' },
    );
    expect([watch(queue.get('/a', options)).values, watch(queue.get('/a')).values]).toEqual([
      ['old'],
      [],
    ]);
  });

  it('keeps to its byte budget by dropping the least recently used', () => {
    const { queue } = mockedQueue({ memoryCacheBytes: 35_000 });
    const put = (url) => queue.cache.put(url, 'x'.repeat(10_000), { ttl: 1000 });
    ['/a', '/b', '/c'].forEach(put);
    watch(queue.get('/a'));
    put('/d');
    expect(
      queue.cache
        .entries()
        .map(({ url }) => url.at(-1))
        .sort(),
    ).toEqual(['a', 'c', 'd']);
  });

  describe('with ttl', () => {
    it("overrides no-store, and goes by each reader's own", () => {
      const { queue } = primed(control('no-store'), { ttl: 1000 });
      tick(500);
      const reads = () =>
        [{}, { ttl: 500 }, { ttl: 2000 }].map(
          (options) => watch(queue.get('/a', options)).values.length,
        );
      expect(reads()).toEqual([1, 0, 1]);
      tick(500);
      expect(reads()).toEqual([0, 0, 1]);
    });

    it('is stored for one who joined a call that had none', () => {
      const { queue, http } = mockedQueue({ partition: () => null });
      const first = watch(queue.get<number[]>('/a'));
      watch(queue.get('/a', { ttl: 1000 }));
      http.expectOne('/a').flush([1]);
      first.values[0].push(2);
      expect(queue.cache.get('/a')).toEqual([1]);
    });
  });

  describe('past the soft limit', () => {
    it('gives a plain get the stale response alone, and refreshes once for all', () => {
      const { queue, http } = primed(control('max-age=1, stale-while-revalidate=60'));
      tick(1000);
      const calls = [0, 1, 2].map(() => watch(queue.get('/a', { observe: 'response' })));
      expect(calls.map(({ values, completed }) => [values[0].intermediate, completed])).toEqual(
        Array(3).fill([true, true]),
      );
      http.expectOne('/a').flush('new', control('max-age=1'));
      expect([calls[0].values.length, watch(queue.get('/a')).values]).toEqual([1, ['new']]);
    });

    for (const [fresh, values] of [
      ['new', ['old', 'new']],
      ['old', ['old']],
    ]) {
      it(`gives a caller who set softTtl ${values} when the server says ${fresh}`, () => {
        const { queue, http } = primed({}, { softTtl: 1000 });
        tick(1000);
        const call = watch(queue.get<string>('/a', { softTtl: 1000 }));
        expect(call.completed).toBeFalse();
        http.expectOne('/a').flush(fresh);
        expect([call.values, call.completed]).toEqual([values as string[], true]);
      });
    }

    it("asks the server for a plain get, when only another's softTtl keeps the entry", () => {
      const { queue, http } = primed(control('no-store'), { softTtl: 10 });
      tick(10);
      const call = watch(queue.get('/a'));
      http.expectOne('/a').flush('new');
      expect(call.values).toEqual(['new']);
    });

    it('asks the server when the parser rejects the stale response', () => {
      const { queue, http } = primed({}, { softTtl: 0 });
      const call = watch(
        queue.get('/a', { softTtl: 0, parse: (body) => (body as number).toFixed(1) }),
      );
      http.expectOne('/a').flush(2);
      expect([call.values, call.completed]).toEqual([['2.0'], true]);
    });

    it('refreshes even if the subscriber leaves', () => {
      const { queue, http } = primed({}, { softTtl: 0 });
      watch(queue.get('/a', { softTtl: 0 }).pipe(take(1)));
      http.expectOne('/a').flush('new');
      expect(queue.cache.get('/a')).toBe('new');
    });

    it('completes when the refresh fails, and events tells', () => {
      const { queue, http } = primed({}, { softTtl: 0 });
      const finished = eventsOf(queue, 'finished');
      const call = watch(queue.get('/a', { softTtl: 0 }));
      http.expectOne('/a').flush('', failing(500));
      expect([call.values, call.completed, finished[0].error]).toEqual([
        ['old'],
        true,
        jasmine.objectContaining({ status: 500 }),
      ]);
    });

    it('stops serving a response that the server has withdrawn', () => {
      const { queue, http } = primed({}, { softTtl: 0 });
      watch(queue.get('/a', { softTtl: 0 }));
      http.expectOne('/a').flush('', failing(403));
      expect(queue.cache.entries()).toEqual([]);
    });
  });

  describe('as a stand-in', () => {
    const table: [string, object, number, number, boolean][] = [
      ['max-age=1, stale-if-error=5', {}, 5999, 503, true],
      ['max-age=1, stale-if-error=5', {}, 5999, 0, true],
      ['max-age=1, stale-if-error=5', {}, 6000, 503, false],
      ['max-age=1, stale-if-error=5', {}, 2000, 404, false],
      ['max-age=1, stale-if-error=5', { staleIfError: 0 }, 2000, 503, false],
      ['max-age=1, stale-if-error=5, must-revalidate', {}, 2000, 503, false],
      ['max-age=1, must-revalidate', { staleIfError: 5000 }, 2000, 503, false],
      ['max-age=1', {}, 2000, 503, false],
      ['max-age=0', { staleIfError: 5000 }, 4999, 500, true],
      ['no-store', { ttl: 1000, staleIfError: 5000 }, 5999, 0, true],
      ['no-store', { ttl: 1000, staleIfError: 5000 }, 6000, 0, false],
    ];
    for (const [header, options, laterMs, status, covers] of table) {
      it(`${covers ? 'covers' : 'does not cover'} a ${status} ${laterMs} ms after "${header}" ${JSON.stringify(options)}`, () => {
        const { queue, http } = primed(control(header), options);
        tick(laterMs);
        const call = watch(queue.get('/a', { ...options, observe: 'response' }));
        http.expectOne('/a').error(new ProgressEvent('error'), failing(status));
        expect(call.values.map(({ body, stale }) => [body, stale])).toEqual(
          covers ? [['old', true]] : [],
        );
        expect(!!call.error).toBe(!covers);
      });
    }

    it("is each subscriber's own, and covers its timeout", () => {
      const { queue } = primed(control('max-age=1'));
      tick(1000);
      const [lenient, strict] = [{ staleIfError: 5000 }, {}].map((options) =>
        watch(queue.get('/a', { ...options, timeout: 100 })),
      );
      tick(100);
      expect([lenient.values, strict.error.kind]).toEqual([['old'], 'timeout']);
    });
  });

  describe('by mode', () => {
    const table: [RequestCache, number, string][] = [
      ['no-cache', 0, 'new'],
      ['reload', 0, 'new'],
      ['no-store', 0, 'new'],
      ['force-cache', 120_000, 'old'],
      ['only-if-cached', 120_000, 'old'],
    ];
    for (const [cache, laterMs, body] of table) {
      it(`gives '${cache}' the ${body} response`, () => {
        const { queue, http } = primed(control('max-age=60'));
        tick(laterMs);
        const call = watch(queue.get('/a', { cache }));
        http.match('/a').forEach((request) => request.flush('new', control('max-age=60')));
        expect(call.values).toEqual([body]);
        expect(watch(queue.get('/a', { cache: 'only-if-cached' })).values).toEqual([
          cache === 'no-store' ? 'old' : body,
        ]);
      });
    }

    it("fails a miss of 'only-if-cached' with a 504, unsent and unretried", () => {
      const { queue, http } = mockedQueue();
      const { error } = watch(queue.get('/a', { cache: 'only-if-cached' }));
      expect([error.status, error.attempts]).toEqual([504, 0]);
      tick(60_000);
      http.verify();
    });
  });
});
