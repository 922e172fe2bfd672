import { HttpInterceptorFn } from '@angular/common/http';
import { volleyInterceptor, withAuthRefresh, withRules } from 'ngx-volley';
import { Subject, finalize, from, lastValueFrom, of, switchMap, take } from 'rxjs';
import { ENTRY_POINTS, through } from '../../test/entry-points';
import { Setup, mockedQueue, useFakeClock, watch, withoutLocks } from '../../test/queue';

describe('behind an interceptor that adds a token, and one that waits', () => {
  useFakeClock();
  withoutLocks();
  let token: string;
  let gate: Subject<void> | undefined;

  function setUp(setup: Setup = {}) {
    token = 'ann';
    gate = undefined;
    const addToken: HttpInterceptorFn = (request, next) =>
      next(request.clone({ setHeaders: { Authorization: token } }));
    const wait: HttpInterceptorFn = (request, next) =>
      (gate?.pipe(take(1)) ?? of(undefined)).pipe(switchMap(() => next(request)));
    const { queue, http } = mockedQueue({
      interceptors: [addToken, wait, volleyInterceptor],
      features: [withRules({ match: '/me', ttl: 60_000 })],
      ...setup,
    });
    const echo = () =>
      http.match('/me').forEach((open) => open.flush(open.request.headers.get('Authorization')));
    return { queue, http, echo };
  }

  /** Makes a call that the interceptor holds. Returns the way to let it go on. */
  function held(call: () => void) {
    const own = (gate = new Subject());
    call();
    gate = undefined;
    return () => own.next();
  }

  for (const entryPoint of ENTRY_POINTS) {
    const get = () => watch(through(entryPoint)('GET', '/me'));

    it(`the response to the last user's token is not the next one's, through ${entryPoint}`, async () => {
      const { echo } = setUp({ partition: () => token });
      const goOn = held(get);
      token = 'bob';
      goOn();
      echo();
      const bobs = get();
      echo();
      await Promise.resolve();
      expect(bobs.values).toEqual(['bob']);
    });
  }

  it('cache.put does not bring back what was removed after it', () => {
    const { queue } = setUp();
    const goOn = held(() => queue.cache.put('/me', 'old'));
    void queue.cache.clear();
    goOn();
    expect(queue.cache.get('/me')).toBeUndefined();
  });

  it('the later of two puts stays', () => {
    const { queue } = setUp();
    const puts = [1, 2].map((body) => held(() => queue.cache.put('/me', body)));
    puts.forEach((goOn) => goOn());
    expect(queue.cache.get('/me')).toBe(2);
  });

  it('reads that share a 401 cause one refresh, with no partition too', () => {
    const refresh = jasmine.createSpy().and.callFake(() => of((token += ' renewed')));
    const { queue, http, echo } = setUp({ features: [withAuthRefresh(refresh)] });
    const reads = [watch(queue.get('/me')), watch(queue.get('/me'))];
    const hasOldToken = ({ headers }) => headers.get('Authorization') === 'ann';
    for (let old; (old = http.match(hasOldToken)[0]);) {
      old.flush(null, { status: 401, statusText: 'Unauthorized' });
    }
    echo();
    expect(reads.map(({ values }) => values)).toEqual([['ann renewed'], ['ann renewed']]);
    expect(refresh).toHaveBeenCalledTimes(1);
  });
});

describe('behind an async interceptor, which no unsubscribe gets past', () => {
  const awaiting: HttpInterceptorFn = (request, next) => from(lastValueFrom(next(request)));

  it('cache.get and cache.put leave no interceptor waiting', () => {
    let spinners = 0;
    const spin: HttpInterceptorFn = (request, next) => {
      spinners++;
      return next(request).pipe(finalize(() => spinners--));
    };
    const { queue } = mockedQueue({ interceptors: [awaiting, spin] });
    queue.cache.get('/a');
    queue.cache.put('/a', 1, { ttl: 1000 });
    expect([spinners, queue.cache.entries().length]).toEqual([0, 1]);
  });

  it('what cancelAll has taken is not sent', () => {
    const { queue, http } = mockedQueue({ interceptors: [awaiting] });
    queue.stop();
    watch(queue.post('/a', 1));
    queue.cancelAll();
    queue.start();
    expect(http.match('/a')).toEqual([]);
  });
});
