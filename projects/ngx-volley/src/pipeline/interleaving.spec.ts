import { HttpInterceptorFn } from '@angular/common/http';
import { volleyInterceptor } from 'ngx-volley';
import { finalize } from 'rxjs';
import { mockedQueue, useFakeClock, watch } from '../../test/queue';

const FRESH = { headers: { 'Cache-Control': 'max-age=60' } };

describe('calls that interleave', () => {
  const tick = useFakeClock();

  it('never sends a refused request, though its subscriber frees a slot', () => {
    const { queue, http } = mockedQueue({ maxConcurrent: 1, maxQueued: 0 });
    const running = watch(queue.get('/running'));
    queue.post('/refused', 1).subscribe({ error: running.leave });
    expect(http.match('/refused')).toEqual([]);
  });

  it('serves a read that is asked for while a signal aborts its twin', async () => {
    const { queue, http } = mockedQueue({ maxConcurrent: 1 });
    const controller = new AbortController();
    const { signal } = controller;
    let again;
    queue.get('/a', { signal }).subscribe({ error: () => (again = watch(queue.get('/b'))) });
    watch(queue.get('/b', { signal }));
    controller.abort();
    await Promise.resolve();
    http.expectOne('/b').flush('b');
    expect(again.values).toEqual(['b']);
  });

  it('aborts a request before its slot goes to the next', async () => {
    const log: string[] = [];
    const note: HttpInterceptorFn = (request, next) => {
      log.push(`start ${request.url}`);
      return next(request).pipe(finalize(() => log.push(`end ${request.url}`)));
    };
    const { queue } = mockedQueue({ maxConcurrent: 1, interceptors: [volleyInterceptor, note] });
    const first = watch(queue.get('/a'));
    watch(queue.get('/b'));
    first.leave();
    await Promise.resolve();
    expect(log).toEqual(['start /a', 'end /a', 'start /b']);
  });

  it('does not send a write as the user that a listener has just signed in', () => {
    let user = 'ann';
    const { queue, http } = mockedQueue({ partition: () => user });
    queue.events.subscribe(({ type }) => type === 'attempt' && (user = 'bob'));
    expect(watch(queue.post('/a', 1)).error.kind).toBe('cancelled');
    http.expectNone('/a');
  });

  it('does not send for an aborted reader alone, once a listener has cancelled the other', () => {
    const { queue, http } = mockedQueue({ maxConcurrent: 1 });
    const controller = new AbortController();
    ['/a', '/b'].forEach((url) => watch(queue.get(url, { signal: controller.signal })));
    const other = watch(queue.get('/b'));
    queue.events.subscribe(({ type }) => type === 'attempt' && other.leave());
    controller.abort();
    expect(http.match('/b')).toEqual([]);
  });

  it('gives no value to a request whose signal is still telling its other listeners', () => {
    const { queue, http } = mockedQueue();
    const controller = new AbortController();
    controller.signal.addEventListener('abort', () => http.expectOne('/a').flush('late'));
    const read = watch(queue.get('/a', { signal: controller.signal }));
    controller.abort();
    expect([read.values, read.error.kind]).toEqual([[], 'cancelled']);
  });

  describe('with a tag that only some readers give', () => {
    it('invalidates the response that they share', () => {
      const { queue, http } = mockedQueue();
      watch(queue.get('/a', { cacheTags: ['t'] }));
      watch(queue.get('/a'));
      void queue.cache.invalidate({ tag: 't' });
      http.expectOne('/a').flush('old', FRESH);
      expect(queue.cache.get('/a')).toBeUndefined();
    });

    it('names the entry, whoever stores it', () => {
      const { queue, http } = mockedQueue({ partition: () => null });
      watch(queue.get('/a', { cacheTags: ['t'] }));
      watch(queue.get('/a', { ttl: 1000 }));
      http.expectOne('/a').flush('old');
      expect(queue.cache.entries().map(({ tags }) => tags)).toEqual([['t']]);
    });

    it("invalidates another reader's refresh of the entry", () => {
      const { queue, http } = mockedQueue();
      watch(queue.get('/a', { cacheTags: ['t'] }));
      http.expectOne('/a').flush('first', FRESH);
      tick(61_000);
      watch(queue.get('/a'));
      void queue.cache.remove({ tag: 't' });
      http.expectOne('/a').flush('old', FRESH);
      expect(queue.cache.get('/a')).toBeUndefined();
    });
  });
});
