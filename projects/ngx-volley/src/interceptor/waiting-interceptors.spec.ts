import { HttpInterceptorFn } from '@angular/common/http';
import { volleyInterceptor, withRules } from 'ngx-volley';
import { Subject, of, switchMap, take } from 'rxjs';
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
});
