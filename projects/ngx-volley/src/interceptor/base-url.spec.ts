import { HttpClient, HttpInterceptorFn } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { volleyContext, volleyInterceptor, withRules } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { DURABLE, useOutboxTabs } from '../../test/outbox';
import { useFakeClock, watch } from '../../test/queue';
import { http, open, queue, respond, setUp } from '../../test/resource';
import { serve } from '../../test/server';

const API = 'https://api.example.com';
const behind = (base: string): HttpInterceptorFn[] => [
  (request, next) => next(request.clone({ url: base + request.url })),
  volleyInterceptor,
];
const client = () => TestBed.inject(HttpClient);

describe('behind a base URL', () => {
  const tick = useFakeClock();

  it('a resource follows a write, though its response was not stored', async () => {
    setUp({ interceptors: behind(API) });
    const ref = await open(() => '/articles');
    await respond(`${API}/articles`, 'old');
    watch(client().post('/articles', 1));
    await respond(`${API}/articles`, 'saved');
    await respond(`${API}/articles`, 'new');
    expect(ref.value()).toBe('new');
  });

  it("a resource follows a rule's write that ends during its first load", async () => {
    setUp({ interceptors: behind(API), features: [withRules({ match: API, ttl: 30_000 })] });
    const ref = await open(() => '/articles');
    const first = http.expectOne(`${API}/articles`);
    watch(client().post('/favorite', 1));
    await respond(`${API}/favorite`, 'saved');
    await respond(`${API}/articles`, 'new');
    expect([first.cancelled, ref.value()]).toEqual([true, 'new']);
  });

  it("an optimistic write invalidates HttpClient's entry for what it names", async () => {
    setUp({ interceptors: behind(API) });
    const read = () => watch(client().get('/articles', { context: volleyContext({ ttl: 1000 }) }));
    read();
    await respond(`${API}/articles`, 'old');
    watch(
      queue.post('/like', 1, { optimistic: [{ which: { url: '/articles' }, update: String }] }),
    );
    await respond(`${API}/like`, 'saved');
    expect(read().values).toEqual([]);
  });

  const retried = {
    idempotent: true,
    retryPolicy: { timeoutMs: () => 9000, retryDelayMs: () => 500 },
  };
  const entryPoints = {
    'the service': (body, options = {}) => queue.put('/note', body, options),
    HttpClient: (body, options?) =>
      client().put('/note', body, { context: options && volleyContext(options) }),
  };
  for (const [first, second] of [Object.keys(entryPoints), Object.keys(entryPoints).reverse()]) {
    it(`a retry of ${first} does not land after a later write of ${second}`, async () => {
      setUp({ interceptors: behind(API) });
      const overtaken = watch<unknown>(entryPoints[first]('v1', retried));
      await respond(`${API}/note`, '', 503);
      watch(entryPoints[second]('v2'));
      await respond(`${API}/note`, 'saved');
      tick(500);
      expect([http.match(() => true).length, overtaken.error?.status]).toEqual([0, 503]);
    });
  }

  it('a write does not overtake itself', async () => {
    setUp({ interceptors: behind(API) });
    const sent = watch(queue.put('/note', 1, retried));
    for (const status of [504, 504, 200]) {
      await respond(`${API}/note`, 'said', status);
      tick(500);
    }
    expect(sent.values).toEqual(['said']);
  });
});

describe('a durable write behind a base URL', () => {
  const tabs = useOutboxTabs();

  for (const optimistic of [undefined, [{ which: { tag: 'other' }, update: String }]]) {
    it(`invalidates what its rule matches${optimistic ? ', if it is optimistic too' : ''}`, async () => {
      const { url } = await serve({ json: 'old' }, { json: 'saved' }, { json: 'new' });
      const features = [withRules({ match: `${url}/`, ttl: 30_000 })];
      const tab = tabs.open({ interceptors: behind(url), features });
      await firstValueFrom(tab.http.get('/articles'));
      await firstValueFrom(tab.queue.put('/favorite', 1, { ...DURABLE, optimistic }));
      expect(await firstValueFrom(tab.http.get('/articles'))).toBe('new');
    });
  }
});
