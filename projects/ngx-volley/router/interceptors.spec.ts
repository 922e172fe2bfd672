import { HttpInterceptorFn, HttpRequest } from '@angular/common/http';
import { concatMap, timer } from 'rxjs';
import { useFakeClock } from '../test/queue';
import { RoutedApp, get, inTurn, itemUrls, withItem } from '../test/routed-app';

describe('withInstantNavigation, among interceptors', () => {
  useFakeClock();

  const setting =
    (name: string, value: (request: HttpRequest<unknown>) => string | false): HttpInterceptorFn =>
    (request, next) => {
      const text = value(request);
      return next(text ? request.clone({ setHeaders: { [name]: text } }) : request);
    };
  const sentTokens = ({ api }: RoutedApp) =>
    api.requests.map(({ url, headers }) => `${url} ${headers.get('Authorization')}`);

  it('a prefetch passes only the later ones, and repeats no tracing id', async () => {
    const seen = { earlier: 0, later: 0 };
    const app = new RoutedApp({
      interceptors: [
        setting('X-Request-Id', () => `${++seen.earlier}`),
        (request, next) => next(request.clone({ url: `//api.test${request.url}` })),
      ],
      later: [setting('traceparent', () => `${++seen.later}`)],
      options: { match: '/api/' },
    });
    await app.visit('/items/7');
    expect(await app.go('/items/8')).toBe(1);
    expect(seen).toEqual({ earlier: 6, later: 6 });
    expect(app.api.requests.some(({ headers }) => headers.has('X-Request-Id'))).toBe(false);
  });

  it('a prefetch has the token of the latest request to its own origin', async () => {
    const tokens = { own: 'a1', other: 'b1' };
    const app = new RoutedApp({
      routes: withItem(() => inTurn('/api/items', '//other.test/map', '//open.test/fonts')),
      interceptors: [
        setting(
          'Authorization',
          ({ url }) => !url.includes('open') && tokens[url.includes('other') ? 'other' : 'own'],
        ),
      ],
    });
    await app.visit('/items/7');
    tokens.own = 'a2';
    await app.time(() => get('/api/ping').subscribe());
    app.api.takeUrls();
    expect(await app.go('/items/8')).toBe(1);
    expect(sentTokens(app)).toEqual([
      '/api/items a2',
      '//other.test/map b1',
      '//open.test/fonts null',
    ]);
  });

  it('no token is sent once a request has gone without, until a read brings one', async () => {
    let token: string | false = 'ann';
    const app = new RoutedApp({ interceptors: [setting('Authorization', () => token)] });
    await app.visit('/items/7');
    token = false;
    await app.visit('/list');
    token = 'bob';
    expect(await app.go('/items/8')).toBe(1);
    expect(sentTokens(app)).toEqual(itemUrls(8).map((url) => `${url} bob`));
  });

  it("nothing of the last user's is sent or shown after a change of partition", async () => {
    let user = 'ann';
    const app = new RoutedApp({
      routes: withItem(() => get(`/api/users/${user}`)),
      interceptors: [setting('Authorization', () => user)],
      partition: () => user,
    });
    await app.visit('/items/7');
    user = 'bob';
    await app.go('/items/7');
    expect(sentTokens(app)).toEqual(['/api/users/bob bob']);
  });

  it('no prefetch takes the token of a request that an interceptor held while its user left', async () => {
    let user = 'ann';
    const holding: HttpInterceptorFn = (request, next) =>
      request.url === '/api/held'
        ? timer(5000).pipe(concatMap(() => next(request)))
        : next(request);
    const app = new RoutedApp({
      interceptors: [setting('Authorization', () => user), holding],
      partition: () => user,
    });
    get('/api/held').subscribe();
    user = 'bob';
    await app.visit('/list');
    await app.pass(5000);
    await app.go('/list');
    expect(app.shown).toEqual(['/api/items@0:bob']);
  });

  it('with a partition, a later one may add the token', async () => {
    const app = new RoutedApp({
      later: [setting('Authorization', () => 'ann')],
      partition: () => 'ann',
    });
    await app.visit('/items/7');
    expect([await app.back(), await app.go('/items/8')]).toEqual([0, 1]);
  });

  for (const name of ['Authorization', 'X-Tenant']) {
    it(`a read to which a later one adds ${name} is neither prefetched nor restored`, async () => {
      const app = new RoutedApp({ later: [setting(name, () => 'ann')] });
      await app.visit('/items/7');
      expect(await app.back()).toBe(3);
      expect(app.api.takeUrls()).toEqual(itemUrls(7));
    });
  }
});
