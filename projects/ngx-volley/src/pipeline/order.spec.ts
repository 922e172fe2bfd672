import { inject } from '@angular/core';
import { Priority, RequestQueueService, volleyInterceptor } from 'ngx-volley';
import { NEVER, concatMap, firstValueFrom, forkJoin, shareReplay } from 'rxjs';
import { BACKENDS, mockedQueue, realQueue, useFakeClock, watch } from '../../test/queue';
import { serve } from '../../test/server';

describe('order', () => {
  describe('in a fixed pool', () => {
    const tick = useFakeClock();

    /** Responds to each request as it starts, and returns their URLs. */
    const drain = (http) => {
      const urls: string[] = [];
      for (let open; (open = http.match(() => true)).length;) {
        for (const request of open) {
          urls.push(request.request.url);
          request.flush(1);
        }
      }
      return urls;
    };

    it('starts higher priorities first, and equals in the order of subscription', () => {
      const { queue, http } = mockedQueue({ maxConcurrent: 1 });
      const madeFirst = queue.get('/normal2', { priority: 'auto' });
      watch(queue.get('/running'));
      watch(queue.get('/low', { priority: Priority.LOW }));
      watch(queue.get('/normal1'));
      watch(madeFirst);
      watch(queue.get('/high', { priority: Priority.HIGH }));
      expect(drain(http)).toEqual(['/running', '/high', '/normal1', '/normal2', '/low']);
    });

    it('starts a LOW request behind 50 others next, once, when it is asked for as HIGH', () => {
      const { queue, http } = mockedQueue({ maxConcurrent: 1 });
      for (let n = 0; n < 50; n++) watch(queue.get(`/${n}`, { priority: 'low' }));
      const low = watch(queue.get('/wanted', { priority: 'low' }));
      const high = watch(queue.get('/wanted', { priority: 'high' }));
      const urls = drain(http);
      expect([urls.indexOf('/wanted'), urls.length]).toEqual([1, 51]);
      expect([low.values, high.values]).toEqual([[1], [1]]);
    });

    it('drops a shared call back when its HIGH subscriber leaves', () => {
      const { queue, http } = mockedQueue({ maxConcurrent: 1 });
      watch(queue.get('/running'));
      watch(queue.get('/shared', { priority: 'low' }));
      watch(queue.get('/normal'));
      watch(queue.get('/shared', { priority: 'high' })).leave();
      expect(drain(http)).toEqual(['/running', '/normal', '/shared']);
    });

    it('holds no slot during a pause, and keeps a retry its place in line', () => {
      const { queue, http } = mockedQueue({ maxConcurrent: 1 });
      for (const url of ['/a', '/b', '/c']) watch(queue.get(url));
      http.expectOne('/a').flush('', { status: 503, statusText: 'Busy' });
      const b = http.expectOne('/b');
      tick(250);
      b.flush(1);
      expect(drain(http)).toEqual(['/a', '/c']);
    });

    it('holds back what has not started after stop, and goes on at start', () => {
      const { queue, http } = mockedQueue({ maxConcurrent: 1 });
      watch(queue.get('/running'));
      queue.stop();
      watch(queue.get('/low', { priority: 'low' }));
      watch(queue.get('/high', { priority: 'high' }));
      queue.cancelAll('nothing');
      expect(drain(http)).toEqual(['/running']);
      queue.start();
      expect(drain(http)).toEqual(['/high', '/low']);
    });

    it('refuses one request past maxQueued at once, but not one that need not wait', () => {
      const { queue, http } = mockedQueue({ maxConcurrent: 1, maxQueued: 2 });
      const [, , second, refused] = ['/0', '/1', '/2', '/3'].map((url) => watch(queue.get(url)));
      const joiner = watch(queue.get('/2'));
      const immediate = watch(queue.get('/now', { priority: 'immediate' }));
      expect(refused.error.kind).toBe('queue-full');
      expect(refused.error.message).toContain('maxQueued');
      expect(drain(http)).toEqual(['/0', '/now', '/1', '/2']);
      expect([second.values, joiner.values, immediate.values]).toEqual([[1], [1], [1]]);
    });
  });

  describe("in the browser's line for six connections", () => {
    const hintsOf = (...priorities: Priority[]) => {
      const hints: unknown[] = [];
      const queue = realQueue('fetch', {
        interceptors: [volleyInterceptor, ({ priority }) => (hints.push(priority), NEVER)],
      });
      priorities.forEach((priority, n) => queue.get(`/${n}`, { priority }).subscribe());
      return hints;
    };
    const six = Array(6).fill('normal');

    it('lets an urgent call past the NORMAL ones that wait there', () =>
      expect(hintsOf(...six, 'normal', 'high').slice(5)).toEqual([undefined, 'low', 'high']));

    it('keeps NORMAL calls in order when a LOW one comes between', () => {
      const hints = hintsOf(...six, 'normal', 'low', 'normal');
      expect(hints.slice(6)).toEqual(['low', 'low', 'low']);
    });

    it('keeps NORMAL calls ahead of LOW ones', () =>
      expect(hintsOf('low', ...six, 'normal')).toEqual(['low', ...Array(7).fill(undefined)]));
  });

  for (const backend of BACKENDS) {
    describe(`with requests that wait in an interceptor, on ${backend}`, () => {
      const allComplete = async (maxConcurrent, tokenPriority, priority) => {
        const [api, tokens] = await Promise.all([serve({ json: 'data' }), serve({ json: 't' })]);
        let token;
        const awaitToken = (request, next) => {
          if (request.url === tokens.url) return next(request);
          token ??= inject(RequestQueueService)
            .get(tokens.url, { priority: tokenPriority })
            .pipe(shareReplay(1));
          return token.pipe(concatMap(() => next(request)));
        };
        const queue = realQueue(backend, { maxConcurrent, interceptors: [awaitToken] });
        const calls = Array.from({ length: 50 }, (_, n) =>
          queue.get(`${api.url}/${n}`, { priority }),
        );
        expect(await firstValueFrom(forkJoin(calls))).toEqual(Array(50).fill('data'));
      };

      it('lets an IMMEDIATE token request past a full pool', () =>
        allComplete(1, 'immediate', 'normal'));

      for (const priority of ['low', 'normal', 'high']) {
        it(`lets a NORMAL token request past 50 ${priority} ones under 'auto'`, () =>
          allComplete('auto', 'normal', priority));
      }
    });
  }
});
