import { eventsOf, mockedQueue, useFakeClock, watch } from '../../test/queue';

describe('queue.cache', () => {
  const tick = useFakeClock();
  const cacheable = { headers: { 'Cache-Control': 'max-age=60' } };
  const URLS = ['/a', '/a?page=1', '/a?page=2&q=x', '/a/1'];

  const filled = () => {
    const { queue, http } = mockedQueue({ partition: () => 'ann', retryPolicy: null });
    for (const url of URLS) {
      watch(queue.get(url, { cacheTags: url.includes('page') ? ['pages'] : [] }));
      http.expectOne(url).flush('old', cacheable);
    }
    return { queue, http, served: () => URLS.filter((url) => queue.cache.get(url)) };
  };

  const selectors = [
    [{ url: '/a' }, ['/a/1']],
    [{ url: `${location.origin}/a?q=x&page=2` }, ['/a', '/a?page=1', '/a/1']],
    [{ tag: 'pages' }, ['/a', '/a/1']],
    [({ url }) => url.endsWith('1'), ['/a', '/a?page=2&q=x']],
  ] as const;
  for (const [which, left] of selectors) {
    const name = JSON.stringify(which) ?? 'a test';
    for (const action of ['invalidate', 'remove'] as const) {
      it(`${action}s by ${name}`, () => {
        const { queue, served } = filled();
        void queue.cache[action](which);
        expect(served()).toEqual([...left]);
        expect(queue.cache.entries().length).toBe(action === 'remove' ? left.length : 4);
      });
    }

    it(`lets a write invalidate by ${name}, once it is sent`, () => {
      const { queue, served } = filled();
      queue.stop();
      watch(queue.post('/like', 1, { invalidates: [which] }));
      expect(served()).toEqual(URLS);
      queue.start();
      expect(served()).toEqual([...left]);
    });
  }

  it('lets a write invalidate its own URL, and a read made while it ran', () => {
    const { queue, http, served } = filled();
    watch(queue.put('/a?notify=1', 1));
    expect(served()).toEqual(['/a/1']);
    watch(queue.get('/a'));
    http.expectOne('/a').flush('meanwhile', cacheable);
    http.expectOne('/a?notify=1').flush('', { status: 500, statusText: 'Oops' });
    expect(served()).toEqual(['/a/1']);
  });

  it('keeps an invalidated entry as a stand-in only', () => {
    const { queue, http } = filled();
    void queue.cache.invalidate({ url: '/a' });
    const calls = [{ staleIfError: 1 }, {}, { cache: 'force-cache' as const }].map((options) =>
      watch(queue.get('/a', options)),
    );
    http.expectOne('/a').error(new ProgressEvent('error'));
    expect(calls.map(({ values }) => values)).toEqual([['old'], [], []]);
  });

  const changes = {
    invalidate: (cache) => cache.invalidate({ tag: 't' }),
    remove: (cache) => cache.remove(() => true),
    clear: (cache) => cache.clear(),
  };
  for (const [name, change] of Object.entries(changes)) {
    it(`lets ${name} keep a response in flight from being joined or stored`, () => {
      const { queue, http } = mockedQueue();
      const refusals = eventsOf(queue, 'not-stored');
      const before = watch(queue.get('/a', { cacheTags: ['t'] }));
      change(queue.cache);
      const after = watch(queue.get('/a'));
      const [older, newer] = http.match('/a');
      newer.flush('new', cacheable);
      older.flush('old', cacheable);
      expect([before.values, after.values, queue.cache.get('/a')]).toEqual([
        ['old'],
        ['new'],
        'new',
      ]);
      expect(refusals.map(({ reason }) => reason)).toEqual(['outdated']);
    });
  }

  it('does not let a slow response replace one asked for later', () => {
    const { queue, http } = mockedQueue();
    watch(queue.get('/a'));
    watch(queue.get('/a', { cache: 'reload' }));
    const [older, newer] = http.match('/a');
    newer.flush('new', cacheable);
    older.flush('old', cacheable);
    expect(queue.cache.get('/a')).toBe('new');
  });

  it('tags an entry for a reader who found it there', () => {
    const { queue, served } = filled();
    watch(queue.get('/a', { cacheTags: ['late'] }));
    void queue.cache.invalidate({ tag: 'late' });
    expect(served()).toEqual(URLS.slice(1));
  });

  it('puts a copy in place of an entry, with its lifetime and tags, and ahead of responses in flight', () => {
    const { queue, http } = filled();
    watch(queue.get('/a?page=1', { cache: 'reload' }));
    const optimistic = { liked: true };
    tick(59_999);
    queue.cache.put('/a', optimistic, { params: { page: 1 } });
    optimistic.liked = false;
    expect(watch(queue.get('/a?page=1')).values).toEqual([{ liked: true }]);
    expect(queue.cache.entries().at(-1)!.tags).toEqual(['pages']);
    tick(1);
    expect(queue.cache.get('/a?page=1')).toBeUndefined();

    watch(queue.get('/b'));
    queue.cache.put('/b', 'mine', { ttl: 1000 });
    http.expectOne('/b').flush('older', cacheable);
    expect(queue.cache.get('/b')).toBe('mine');
  });

  it('names bad input', () => {
    const { cache } = mockedQueue().queue;
    expect(() => cache.put('/a', 1)).toThrowError(/ttl must be given/);
    expect(() => cache.put('/a', new (class Photo {})(), { ttl: 1 })).toThrowError(/plain data/);
    expect(() => cache.put('/a', 1, { ttl: 1, method: 'PUT' })).toThrowError(/a read/);
    for (const which of ['/a', {}, undefined, null])
      expect(() => cache.remove(which as never)).toThrowError(/selector/);
  });
});
