import { HttpClient } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { QueueEvent, volleyInterceptor, volleyPages } from 'ngx-volley';
import { take } from 'rxjs';
import { eventsOf, mockedQueue, useFakeClock, watch } from '../../test/queue';

describe('events and stats', () => {
  const tick = useFakeClock();
  const cacheable = { headers: { 'Cache-Control': 'max-age=60', 'Content-Length': '42' } };

  it('tell of a prefetch once, though volleyInterceptor runs it again for HttpClient', async () => {
    const { queue, http } = mockedQueue({ interceptors: [volleyInterceptor] });
    const [queued, joined] = [eventsOf(queue, 'queued'), eventsOf(queue, 'joined')];
    const isStored = queue.prefetch('/a');
    watch(TestBed.inject(HttpClient).get('/a'));
    expect(queue.stats().inFlight).toBe(1);
    http.expectOne('/a').flush(1, cacheable);
    await isStored;
    expect(queued.map(({ priority }) => priority)).toEqual(['low', 'normal']);
    expect(joined.map(({ leaderId }) => leaderId)).toEqual([queued[0].id]);
    const { requests, succeeded, inFlight, bytesByHost } = queue.stats();
    expect([requests, succeeded, inFlight, Object.values(bytesByHost)]).toEqual([2, 2, 0, [42]]);
  });

  it('tell of no failure when a list finds nothing to restore', async () => {
    const { queue, http } = mockedQueue();
    const finished = eventsOf(queue, 'finished');
    const options = { restore: true, next: () => undefined };
    TestBed.runInInjectionContext(() => volleyPages(() => '/a', options));
    TestBed.tick();
    await undefined;
    http.expectOne('/a').flush(1);
    expect([finished.map(({ outcome }) => outcome), queue.stats().failed]).toEqual([
      ['success'],
      0,
    ]);
  });

  it('tell each step of a retried, a joined and a cached request', () => {
    const { queue, http } = mockedQueue();
    const events: QueueEvent[] = [];
    queue.events.subscribe((event) => events.push(event));
    watch(queue.get('/a', { tag: 't' }));
    watch(queue.get('/a'));
    http.expectOne('/a').flush('', { status: 503, statusText: 'Busy' });
    tick(250);
    http.expectOne('/a').flush(1, cacheable);
    watch(queue.get('/a'));

    const story = (id) =>
      events
        .filter((event) => event.id === id)
        .map(({ type }) => type)
        .join(' ');
    expect(story(1)).toBe('queued cache-miss attempt retry attempt stored finished');
    expect(story(2)).toBe('queued cache-miss joined stored finished');
    expect(story(3)).toBe('queued cache-hit finished');
    expect(events.find(({ type }) => type === 'finished')).toEqual(
      jasmine.objectContaining({
        method: 'GET',
        url: '/a',
        tag: 't',
        time: Date.now(),
        outcome: 'success',
        status: 200,
        attempts: 2,
        source: 'network',
      }),
    );
    expect(queue.stats()).toEqual({
      queued: 0,
      inFlight: 0,
      requests: 3,
      succeeded: 3,
      failed: 0,
      cancelled: 0,
      joined: 1,
      retries: 1,
      cacheHits: 1,
      cacheMisses: 2,
      hitRate: 1 / 3,
      bytesByHost: { [location.host]: 42 },
    });
  });

  it("give each request one 'finished', however it ends", () => {
    const { queue, http } = mockedQueue();
    const finished = eventsOf(queue, 'finished');
    watch(queue.get('/taken').pipe(take(1)));
    http.expectOne('/taken').flush(1);
    watch(queue.get('/failed'));
    http.expectOne('/failed').flush('', { status: 404, statusText: 'No' });
    watch(queue.get('/left')).leave();
    watch(queue.get('/cancelled'));
    queue.cancelAll();
    expect(finished.map(({ url, outcome }) => `${url} ${outcome}`)).toEqual([
      '/taken success',
      '/failed error',
      '/left cancelled',
      '/cancelled cancelled',
    ]);
  });

  it('count what waits and what is in flight as it changes', () => {
    const { queue, http } = mockedQueue({ maxConcurrent: 2 });
    const load = () => [queue.stats().queued, queue.stats().inFlight];
    expect(load()).toEqual([0, 0]);
    for (let n = 0; n < 5; n++) watch(queue.get(`/${n}`));
    expect(load()).toEqual([3, 2]);
    http.expectOne('/0').flush(1);
    expect(load()).toEqual([2, 2]);
    queue.cancelAll();
    expect(load()).toEqual([0, 0]);
  });

  for (const type of ['queued', 'cache-miss', 'attempt'] as const) {
    it(`let a listener cancel on '${type}', before anything is sent`, () => {
      const { queue, http } = mockedQueue();
      queue.events.subscribe((event) => event.type === type && queue.cancelAll());
      expect(watch(queue.get('/a')).completed).toBeTrue();
      http.verify();
    });
  }
});
