import { HttpClient, HttpRequest } from '@angular/common/http';
import { EnvironmentInjector, createEnvironmentInjector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  RequestQueueService,
  VolleyRule,
  provideVolley,
  volleyContext,
  volleyInterceptor,
  volleyResource,
  withRules,
} from 'ngx-volley';
import { eventsOf, mockedQueue, useFakeClock, watch } from '../../test/queue';

describe('withRules', () => {
  const tick = useFakeClock();
  const busy = { status: 503, statusText: 'Busy' };

  function setUp(...rules: VolleyRule[]) {
    const { queue, http } = mockedQueue({
      partition: () => null,
      interceptors: [volleyInterceptor],
      features: [withRules(...rules)],
    });
    const client = TestBed.inject(HttpClient);
    /** Responds to all that is open, and returns the URLs. */
    const respond = (body: object | string = 'body') =>
      http.match(() => true).map((open) => (open.flush(body), open.request.url));
    /** Reads each URL, and returns those that went to the network. */
    const read = (urls: string[], entryPoint: Pick<HttpClient, 'get'> = client) =>
      urls.flatMap((url) => (watch(entryPoint.get(url)), respond()));
    return { queue, http, client, respond, read };
  }

  for (const [kind, match] of Object.entries({
    'a relative prefix': '/api/',
    'an absolute prefix': `${location.origin}/api/`,
    'a RegExp, even a global one': /^https?:.*\/api\//g,
    'a function': (request: HttpRequest<unknown>) => request.url.startsWith('/api/'),
  })) {
    it(`matches by ${kind}, and a write invalidates just what the rule matches`, () => {
      const { queue, client, respond, read } = setUp(
        { match, ttl: 1000 },
        { match: '/other', ttl: 1000 },
      );
      const urls = ['/api/a', '/api/b?c=1', '/other', '/apiary'];
      expect(read(urls)).toEqual(urls);
      for (const writer of [client, queue] as Pick<HttpClient, 'post'>[]) {
        for (const entryPoint of [client, queue])
          expect(read(urls, entryPoint)).toEqual(['/apiary']);
        watch(writer.post('/api/a/favorite', 1));
        respond();
        expect(read(urls, writer as HttpClient)).toEqual(['/api/a', '/api/b?c=1', '/apiary']);
      }
      tick(1000);
      expect(read(urls)).toEqual(urls);
    });
  }

  it('does not take another host for the origin that a prefix names', () => {
    const { read } = setUp({ match: 'https://api.test', ttl: 1000 });
    const urls = ['https://api.test/a', 'https://api.test.example/a'];
    read(urls);
    expect(read(urls)).toEqual([urls[1]]);
  });

  it('takes each option from the call, then from the first rule that sets it, and says which', () => {
    const { queue, client } = setUp(
      { match: '/api/reports/', priority: 'low', ttl: undefined },
      { match: '/api/', priority: 'high', ttl: 5 },
    );
    const [queued, rules] = [eventsOf(queue, 'queued'), eventsOf(queue, 'rule')];
    [
      queue.get('/api/reports/1', { priority: undefined }),
      queue.get('/api/reports/2', { priority: 'normal', ttl: 0 }),
      client.get('/api/reports/3', { priority: 'high' }),
      client.get('/api/4', { context: volleyContext({ priority: 'low' }) }),
    ].forEach(watch);
    expect(queued.map(({ priority }) => priority)).toEqual(['low', 'normal', 'high', 'low']);
    expect(rules.map(({ id, rule, options }) => `${id} ${rule} ${options}`)).toEqual([
      '1 rule 1 (/api/reports/) priority',
      '1 rule 2 (/api/) ttl',
      '3 rule 2 (/api/) ttl',
      '4 rule 2 (/api/) ttl',
    ]);
  });

  it('keeps a null retryPolicy, of the call or of an earlier rule', () => {
    const retryPolicy = { timeoutMs: () => Infinity, retryDelayMs: () => 1 };
    const { queue, http } = setUp({ match: '/a', retryPolicy: null }, { match: '/', retryPolicy });
    const calls = [queue.get('/a'), queue.get('/b', { retryPolicy: null }), queue.get('/c')];
    const seen = calls.map(watch);
    http.match(() => true).forEach((open) => open.flush('', busy));
    expect(seen.map(({ error }) => error?.status)).toEqual([503, 503, undefined]);
  });

  it("lets the rule's or the call's own invalidates take the place of the whole rule", () => {
    const { queue, client, respond, read } = setUp(
      { match: '/a/', ttl: 1000, invalidates: [{ url: '/a/1' }] },
      { match: '/b/', ttl: 1000 },
    );
    const urls = ['/a/1', '/a/2', '/b/1'];
    read(urls);
    watch(client.post('/a/3', 1));
    watch(queue.post('/b/search', 1, { invalidates: [] }));
    watch(client.post('/b/search', 1, { context: volleyContext({ invalidates: [] }) }));
    respond();
    expect(read(urls)).toEqual(['/a/1']);
  });

  it('invalidates a read with its own tags and lifetime, and one that is in flight', () => {
    const { queue, http, client, respond, read } = setUp({ match: '/api/', ttl: 1000 });
    const own = () => (watch(queue.get('/api/own', { ttl: 9000, cacheTags: ['x'] })), respond());
    own();
    watch(client.get('/api/slow'));
    watch(client.delete('/api/a'));
    http.expectOne('/api/a').flush(null);
    respond();
    expect([own(), read(['/api/slow'])]).toEqual([['/api/own'], ['/api/slow']]);
  });

  it("queues HttpClient's write only if a rule gives it an option that needs the queue", () => {
    const { queue, http, client, respond } = setUp(
      { match: '/put', idempotent: true },
      { match: '/', ttl: 1000, cache: 'only-if-cached' },
    );
    queue.stop();
    const [put] = [client.put('/put', 1), client.post('/post', 1)].map(watch);
    expect(respond()).toEqual(['/post']);
    queue.start();
    http.expectOne('/put').flush('', busy);
    tick(250);
    respond('done');
    expect(put.values).toEqual(['done']);
  });

  it('makes GraphQL queries reads, shared and retried, and leaves mutations writes', async () => {
    const { http, client, respond } = setUp({
      match: '/graphql',
      ttl: 1000,
      cacheKey: ({ body }) => (body.query.startsWith('query') ? JSON.stringify(body) : undefined),
    });
    const post = (query: string) => watch(client.post('/graphql', { query }));
    const calls = [post('query a'), post('query a')];
    http.expectOne('/graphql').flush('', busy);
    tick(250);
    expect(respond('a').length).toBe(1);
    calls.push(post('query a'));
    await Promise.resolve();
    expect(calls.map(({ values }) => values)).toEqual([['a'], ['a'], ['a']]);

    expect(watch(client.post('/graphql?locale=de', { query: 'query a' })).values).toEqual([]);
    http.expectOne('/graphql?locale=de').flush('ein');

    const mutations = [post('mutation b'), post('mutation b')];
    http.match('/graphql').forEach((open) => open.flush('', { status: 504, statusText: 'Late' }));
    expect(mutations.map(({ error }) => error.status)).toEqual([504, 504]);
    post('query a');
    expect(respond()).toEqual(['/graphql']);
  });

  it('holds for a resource, which reloads after a write, and for the cache by hand', async () => {
    const { queue, client, respond } = setUp({ match: '/api/', ttl: 1000 });
    const settle = async () => (await Promise.resolve(), TestBed.tick());
    queue.cache.put('/api/list', 'put');
    const list = TestBed.runInInjectionContext(() => volleyResource(() => '/api/list'));
    await settle().then(settle);
    expect([respond(), list.value()]).toEqual([[], 'put']);
    watch(client.post('/api/a/favorite', 1));
    respond();
    expect(list.status()).toBe('reloading');
    await settle();
    expect(respond('new')).toEqual(['/api/list']);
    await settle().then(settle);
    expect(list.value()).toBe('new');
  });

  it("puts a route's rules, of any number of withRules, before its parent's", () => {
    setUp({ match: '/', priority: 'low' });
    const features = ['/a', '/b'].map((match) => withRules({ match, priority: 'high' }));
    const parent = TestBed.inject(EnvironmentInjector);
    const route = createEnvironmentInjector([provideVolley({}, ...features)], parent);
    const queue = route.get(RequestQueueService);
    const queued = eventsOf(queue, 'queued');
    ['/a', '/b', '/c'].forEach((url) => watch(queue.get(url)));
    expect(queued.map(({ priority }) => priority)).toEqual(['high', 'high', 'low']);
  });

  it('fails the one call for which a function of a rule fails', () => {
    const { client } = setUp({ match: '/a', cacheKey: () => 7 as never });
    expect(watch(client.post('/a', 1)).error.message).toContain(
      'rule 1 (/a): the result of cacheKey must be a string',
    );
    expect(watch(client.post('/b', 1)).error).toBeUndefined();
  });

  for (const [rule, message] of [
    [null, 'rule 2: it must be an object'],
    [[{ match: '/a' }], 'rule 2: it must be an object'],
    [{ ttl: 1 }, 'rule 2: match must be'],
    [{ match: '' }, 'rule 2 (): match must be'],
    [{ match: '/api/**' }, 'rule 2 (/api/**): match must be a URL prefix with no *'],
    [{ match: '/a?key=secret', ttl: '30s' }, 'rule 2 (/a): ttl must be a number'],
    [{ match: /a/, priority: 'urgent' }, 'rule 2 (/a/): priority must be'],
    [{ match: () => true, tll: 1 }, 'rule 2: tll must be left out'],
    [{ match: '/a', signal: AbortSignal.abort() }, 'rule 2 (/a): signal must be left out'],
    [{ match: '/a', cacheKey: 'all' }, 'rule 2 (/a): cacheKey must be a function'],
    [{ match: '/a', invalidates: ['/b'] }, 'rule 2 (/a): a cache selector must be'],
  ] as [any, string][]) {
    it(`throws at once: ${message}, for ${JSON.stringify(rule)}`, () => {
      expect(() => withRules({ match: '/fine' }, rule)).toThrowMatching(
        (error) => error instanceof TypeError && error.message.includes(message),
      );
    });
  }
});
