import { inject } from '@angular/core';
import { RequestQueueService, withAuthRefresh } from 'ngx-volley';
import { Subject, firstValueFrom, forkJoin, of, tap } from 'rxjs';
import {
  BACKENDS,
  mockedQueue,
  realQueue,
  useFakeClock,
  watch,
  withoutLocks,
} from '../../test/queue';
import { Seen, serve } from '../../test/server';

describe('withAuthRefresh', () => {
  describe('on a fake clock', () => {
    useFakeClock();
    withoutLocks();
    const reject = (request) => request.flush('', { status: 401, statusText: 'Unauthorized' });
    const setUp = (options?) => {
      const refreshes: Subject<void>[] = [];
      const refresh = () => refreshes[refreshes.push(new Subject()) - 1];
      return { refreshes, ...mockedQueue({ features: [withAuthRefresh(refresh, options)] }) };
    };

    it('refreshes once for early and late 401s, then replays each request, a write too', () => {
      const { queue, http, refreshes } = setUp();
      const calls = [queue.get('/a'), queue.post('/b', 1), queue.get('/late')].map(watch);
      const [a, b, late] = http.match(() => true);
      [a, b].forEach(reject);
      http.verify();
      refreshes[0].next();
      reject(late);
      http.match(() => true).forEach((request) => request.flush(1));
      expect([refreshes.length, calls.map(({ values }) => values)]).toEqual([1, [[1], [1], [1]]]);
    });

    it('replays only once, and refreshes anew for a later 401', () => {
      const { queue, http, refreshes } = setUp();
      const call = watch(queue.get('/a'));
      reject(http.expectOne('/a'));
      refreshes[0].complete();
      reject(http.expectOne('/a'));
      expect([call.error.kind, call.error.attempts, refreshes.length]).toEqual(['auth', 2, 1]);
      watch(queue.get('/b'));
      reject(http.expectOne('/b'));
      expect(refreshes.length).toBe(2);
    });

    it('does not replay a write to the URL that an interceptor would give it by now', () => {
      let tenant = '/first';
      const addTenant = (request, next) => next(request.clone({ url: tenant + request.url }));
      const features = [withAuthRefresh(() => of(true))];
      const { queue, http } = mockedQueue({ interceptors: [addTenant], features });
      watch(queue.put('/a', 1));
      tenant = '/second';
      reject(http.expectOne('/first/a'));
      expect(http.match(() => true).map(({ request }) => request.url)).toEqual(['/first/a']);
    });

    it('gives each its 401 when the refresh fails', () => {
      const { queue, http, refreshes } = setUp();
      const calls = [queue.get('/a'), queue.get('/late')].map(watch);
      reject(http.expectOne('/a'));
      refreshes[0].error(new Error('logged out'));
      reject(http.expectOne('/late'));
      expect([refreshes.length, calls.map(({ error }) => error.status)]).toEqual([1, [401, 401]]);
    });

    it("heeds only 401s of the page's origin and of origins, and not skipAuthRefresh ones", () => {
      const { queue, http, refreshes } = setUp({ origins: ['https://api.example/'] });
      const calls = [
        queue.get('https://stranger.example/a'),
        queue.get('/a', { skipAuthRefresh: true }),
        queue.get('/forbidden'),
      ].map(watch);
      http.expectOne('/forbidden').flush('', { status: 403, statusText: 'Forbidden' });
      http.match(() => true).forEach(reject);
      expect([refreshes.length, calls.map(({ error }) => error.kind)]).toEqual([
        0,
        ['auth', 'auth', 'auth'],
      ]);
      watch(queue.get('https://api.example/a'));
      reject(http.expectOne(() => true));
      expect(refreshes.length).toBe(1);
    });

    it('does not wait for itself when the refresh forgets skipAuthRefresh', () => {
      const refresh = () => inject(RequestQueueService).post('/token', null);
      const { queue, http } = mockedQueue({ features: [withAuthRefresh(refresh)] });
      const call = watch(queue.get('/a'));
      reject(http.expectOne('/a'));
      reject(http.expectOne('/token'));
      expect(call.error.status).toBe(401);
    });

    it('names a bad argument', () => {
      expect(() => withAuthRefresh(null as never)).toThrowError(/refresh/);
      expect(() => setUp({ origins: ['api.example'] })).toThrowError(/origins/);
    });
  });

  for (const backend of BACKENDS) {
    it(`replays with the new token through a pool of one, on ${backend}`, async () => {
      const [api, tokens] = await Promise.all([
        serve({ status: 401 }, { echo: true }),
        serve({ json: 'new' }),
      ]);
      let token = 'old';
      const refresh = () =>
        inject(RequestQueueService)
          .post<string>(tokens.url, null, { skipAuthRefresh: true })
          .pipe(tap((next) => (token = next)));
      const queue = realQueue(backend, {
        maxConcurrent: 1,
        features: [withAuthRefresh(refresh)],
        interceptors: [
          (request, next) => next(request.clone({ setHeaders: { Authorization: token } })),
        ],
      });
      const [seen] = await firstValueFrom(forkJoin([queue.post<Seen>(api.url, 1)]));
      expect(seen.headers['authorization']).toBe('new');
    });
  }
});
