import { HttpClient, HttpInterceptorFn, withXsrfConfiguration } from '@angular/common/http';
import { provideHttpClientTesting } from '@angular/common/http/testing';
import { EnvironmentInjector, createEnvironmentInjector, inject, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  NetworkError,
  RequestQueueService,
  VolleyRule,
  provideVolley,
  volleyContext,
  volleyInterceptor,
  withAuthRefresh,
  withRules,
} from 'ngx-volley';
import { Observable, firstValueFrom, of } from 'rxjs';
import { Setup, eventsOf, mockedQueue, useFakeClock, watch, withoutLocks } from '../../test/queue';
import { settle } from '../../test/resource';
describe('in an app with rules', () => {
  const tick = useFakeClock();
  withoutLocks();
  const API = 'https://api.example.com';
  const addBase: HttpInterceptorFn = (request, next) =>
    next(request.url.startsWith('/') ? request.clone({ url: API + request.url }) : request);

  function start(rules: VolleyRule[], { features = [], ...setup }: Setup = {}) {
    const { queue, http } = mockedQueue({
      partition: () => 'ann',
      interceptors: [volleyInterceptor],
      features: [withRules(...rules), ...features],
      ...setup,
    });
    let version = 0;
    /** Subscribes, lets the server give each open request a new version, and returns the values. */
    const got = (source: Observable<unknown>, headers = {}) => {
      const { values } = watch(source);
      http.match(() => true).forEach((open) => open.flush(++version, { headers }));
      return values;
    };
    return { queue, http, got, client: TestBed.inject(HttpClient) };
  }
  const TTL = [{ match: '/', ttl: 60_000 }];

  describe('no caller gets a response that was meant for another:', () => {
    it("a route's setting that is undefined is unset", () => {
      const user = signal('ann');
      const { got } = start(TTL, { partition: user });
      const unset = { partition: undefined, maxConcurrent: undefined, retryPolicy: undefined };
      const route = createEnvironmentInjector(
        [provideVolley(unset)],
        TestBed.inject(EnvironmentInjector),
      );
      const read = () => got(route.get(RequestQueueService).get('/me'));
      expect([read(), read(), (user.set('bob'), read())]).toEqual([[1], [1], [2]]);
    });

    for (const method of ['QUERY', 'POST']) {
      it(`a key made from the body of a ${method} holds its URL`, () => {
        const { queue, got } = start([{ ...TTL[0], cacheKey: ({ body }) => JSON.stringify(body) }]);
        expect(
          ['/a', '/b', '/a'].map((url) => got(queue.request(method, url, { body: { q: 1 } }))),
        ).toEqual([[1], [2], [1]]);
      });
    }

    for (const entryPoint of ['queue', 'client'] as const) {
      it(`a later interceptor's header counts if Vary names it, for the ${entryPoint}`, () => {
        spyOn(console, 'warn');
        let language = 'en';
        const addLanguage: HttpInterceptorFn = (request, next) =>
          next(request.clone({ setHeaders: { 'Accept-Language': language } }));
        const app = start(TTL, { interceptors: [volleyInterceptor, addLanguage] });
        const read = () =>
          app.got((app[entryPoint] as HttpClient).get('/a'), { Vary: 'Accept-Language' });
        expect([read(), ((language = 'de'), read())]).toEqual([[1], [2]]);
      });
    }

    it('a write invalidates under the rules of its URL before and after interceptors', () => {
      const rules = [`${API}/`, '/articles'].map((match) => ({ match, ttl: 60_000 }));
      const { queue, client, got } = start(rules, { interceptors: [addBase, volleyInterceptor] });
      got(client.get('/articles/a'));
      got(queue.post('/articles/a/favorite', null));
      expect(got(client.get('/articles/a'))).toEqual([3]);
    });

    it('what cache.put has stored is a hit for HttpClient, and not for a read with other headers', async () => {
      const { queue, client, got } = start(TTL);
      queue.cache.put('/a', 'put', { headers: { 'Accept-Language': 'en' } });
      const read = (language: string) =>
        got(client.get('/a', { headers: { 'Accept-Language': language } }));
      const values = [read('en'), read('de')];
      await Promise.resolve();
      expect(values).toEqual([['put'], [1]]);
    });
  });

  describe('ordinary code keeps its meaning:', () => {
    it('HttpClient emits once under softTtl, unless the call itself asks', async () => {
      const { client, http, got } = start([{ match: '/', softTtl: 1000 }]);
      got(client.get('/a'));
      tick(2000);
      expect(got(client.get('/a'))).toEqual([2]);
      tick(2000);
      const own = watch(client.get('/a', { context: volleyContext({ softTtl: 1000 }) }));
      await Promise.resolve();
      http.expectOne('/a').flush(3);
      expect(own.values).toEqual([2, 3]);
    });

    it('provideVolley takes a feature with no settings', () => {
      TestBed.configureTestingModule({
        providers: [
          provideHttpClientTesting(),
          provideVolley(withRules({ match: '/', priority: 'low' })),
        ],
      });
      const queue = TestBed.inject(RequestQueueService);
      const rules = eventsOf(queue, 'rule');
      watch(queue.get('/a'));
      expect(rules.length).toBe(1);
    });

    it('a replay has the new XSRF token, whatever its header is called', () => {
      const setCookie = (value: string) => (document.cookie = `XSRF-TOKEN=${value}`);
      const xsrf = withXsrfConfiguration({ headerName: 'RequestVerificationToken' });
      const { client, http } = start([], {
        features: [withAuthRefresh(() => of(setCookie('new')))],
        providers: xsrf.ɵproviders,
      });
      setCookie('old');
      watch(client.post('/note', 1, { context: volleyContext() }));
      http.expectOne('/note').flush('', { status: 401, statusText: 'Who?' });
      const { headers } = http.expectOne('/note').request;
      setCookie('; max-age=0');
      expect(headers.get('RequestVerificationToken')).toBe('new');
    });

    it('a token refresh that loses its connection is an outage, and no reason to log out', () => {
      const refresh = () => inject(HttpClient).post('/token', null);
      const { queue, http } = start([], {
        retryPolicy: null,
        features: [withAuthRefresh(refresh)],
      });
      queue.cache.put('/a', 'old', { ttl: 1 });
      tick(2);
      const reads = ['/a', '/b'].map((url) => watch(queue.get(url, { staleIfError: 60_000 })));
      http.match(() => true).forEach((open) => open.flush('', { status: 401, statusText: 'Who?' }));
      http.expectOne('/token').error(new ProgressEvent('error'));
      expect([reads[0].values, reads[1].error.status]).toEqual([['old'], 0]);
      expect(reads[1].error).toBeInstanceOf(NetworkError);
    });

    it('a 409 for the repeat of a POST with an Idempotency-Key is tried again', () => {
      const { queue, http } = start([]);
      const write = watch(queue.post('/a', 1, { headers: { 'Idempotency-Key': 'k' } }));
      http.expectOne('/a');
      tick(30_250);
      http.expectOne('/a').flush('', { status: 409, statusText: 'At work' });
      tick(500);
      http.expectOne('/a').flush('done');
      expect(write.values).toEqual(['done']);
    });
  });

  describe('dev mode explains', () => {
    let warn: jasmine.Spy;
    beforeEach(() => (warn = spyOn(console, 'warn')));
    const expectWarning = (text: string) =>
      expect(warn).toHaveBeenCalledOnceWith(jasmine.stringContaining(text));

    it('a rule that misses an API on another origin', () => {
      const { client, got } = start([{ match: '/api/', ttl: 1000 }]);
      for (const path of ['a', 'b']) got(client.get(`${API}/api/${path}`));
      expectWarning(`match: '${API}/api/'`);
    });

    it('an async token refresh that waits for itself', async () => {
      const refresh = async () => (await 0, firstValueFrom(client.get('/token')));
      const { client, http } = start([], { features: [withAuthRefresh(refresh)] });
      watch(client.get('/a'));
      for (const url of ['/a', '/token']) {
        http.expectOne(url).flush('', { status: 401, statusText: 'Who?' });
        await settle();
      }
      expectWarning('skipAuthRefresh');
    });
  });

  describe('a write that changed nothing invalidates nothing:', () => {
    for (const entryPoint of ['queue', 'client'] as const) {
      it(`one by the ${entryPoint} that fails offline, or is refused`, async () => {
        const app = start(TTL);
        const client = app[entryPoint] as HttpClient;
        app.got(client.get('/a'));
        watch(client.post('/b', 1));
        app.http.expectOne('/b').flush('', { status: 422, statusText: 'No' });
        spyOnProperty(navigator, 'onLine').and.returnValue(false);
        watch(client.post('/b', 1));
        app.http.expectOne('/b').error(new ProgressEvent('error'));
        expect(await firstValueFrom(client.get('/a'))).toBe(1);
      });
    }

    it('a token refresh', async () => {
      const { client, http, got } = start(TTL, {
        features: [withAuthRefresh(() => inject(HttpClient).post('/token', null))],
      });
      got(client.get('/a'));
      watch(client.get('/b'));
      http.expectOne('/b').flush('', { status: 401, statusText: 'Who?' });
      http.expectOne('/token').flush('new');
      expect(await firstValueFrom(client.get('/a'))).toBe(1);
    });
  });

  it('{ urlPrefix } selects whole path segments', async () => {
    const { queue, got } = start([]);
    const urls = ['/notes', '/notes/1', '/notes?page=2', '/notes-old'];
    const fill = () => urls.forEach((url) => queue.cache.put(url, 0, { ttl: 1000 }));
    const kept = () => urls.filter((url) => queue.cache.get(url) === 0);
    fill();
    await queue.cache.remove({ urlPrefix: '/notes' });
    expect(kept()).toEqual(['/notes-old']);
    fill();
    got(queue.post('/x', 1, { invalidates: [{ urlPrefix: '/notes/' }] }));
    expect(kept()).not.toContain('/notes/1');
  });

  it('cancelTag matches a function by identity, and never calls it', () => {
    const { queue, http } = start([]);
    const [tag, other] = [jasmine.createSpy(), jasmine.createSpy()];
    watch(queue.get('/a', { tag }));
    watch(queue.get('/b'));
    [tag, other].forEach((each) => queue.cancelTag(each));
    expect([
      http.expectOne('/a').cancelled,
      http.expectOne('/b').cancelled,
      other.calls.any(),
    ]).toEqual([true, false, false]);
  });

  it("a rule's idempotencyKey gives HttpClient's write one key through its retries", () => {
    const { client, http } = start([{ match: '/', idempotencyKey: true }]);
    watch(client.post('/a', 1));
    const first = http.expectOne('/a');
    first.flush('', { status: 504, statusText: 'Late' });
    tick(250);
    const keys = [first, http.expectOne('/a')].map(({ request }) =>
      request.headers.get('Idempotency-Key'),
    );
    expect(keys).toEqual([jasmine.any(String), keys[0]]);
  });
});
