import { Location } from '@angular/common';
import { HttpClient, HttpContext, httpResource } from '@angular/common/http';
import { inject } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { RequestQueueService, VolleyOptions, volleyContext, withRules } from 'ngx-volley';
import { EMPTY, firstValueFrom, fromEvent, merge, tap } from 'rxjs';
import { useOtherTab } from '../test/other-tab';
import { useFakeClock } from '../test/queue';
import { AppSetup, ROUTES, RoutedApp, get, itemUrls, screen } from '../test/routed-app';
import { serve } from '../test/server';

describe('withInstantNavigation, at Back and Forward', () => {
  const tick = useFakeClock();
  const openOtherTab = useOtherTab();
  const write = (url: string, options?: VolleyOptions) => {
    const context = options ? volleyContext(options) : new HttpContext();
    return TestBed.inject(HttpClient).post(url, null, { context }).subscribe();
  };

  /** An app that has shown item 7, and then the list. */
  async function afterItem(setup?: AppSetup) {
    const app = new RoutedApp(setup);
    for (const url of ['/items/7', '/list']) await app.go(url);
    app.api.takeUrls();
    return app;
  }

  async function urlsOfBack(app: RoutedApp) {
    app.api.takeUrls();
    await app.back();
    return app.api.takeUrls();
  }

  it('shows what was there, with no request', async () => {
    const app = await afterItem();
    app.api.change('/api/items/7');
    expect(await app.back()).toBe(0);
    expect(app.shown).toEqual(itemUrls(7).map((url) => `${url}@0`));
    expect(await app.forward()).toBe(0);
    expect([app.shown, app.api.takeUrls()]).toEqual([['/api/items@0'], []]);
  });

  it('gives a body that its first reader has not changed, from memory', async () => {
    const seen: string[] = [];
    const load = () =>
      inject(RequestQueueService)
        .get<{ version: number }>('/api/items', { observe: 'response' })
        .pipe(tap(({ body, source }) => seen.push(`${body!.version++} ${source}`)));
    const app = new RoutedApp({ routes: [screen(''), screen('list', load)] });
    await app.visit('/list');
    for (const step of ['back', 'forward', 'back']) await app[step]();
    expect(seen).toEqual(['0 network', '0 memory', '0 memory']);
  });

  const forOneCaller = {
    'varies by a cookie': { headers: { Vary: 'Cookie' } },
    'is private to an unknown user': { headers: { 'Cache-Control': 'private' } },
    'holds a token': { body: { access_token: 'a'.repeat(40) } },
  };
  for (const [kind, reply] of Object.entries(forOneCaller)) {
    it(`asks again for a response that ${kind}`, async () => {
      const app = new RoutedApp();
      app.api.reply = ({ url }) => url === '/api/settings' && reply;
      for (const url of ['/items/7', '/list']) await app.go(url);
      expect(await urlsOfBack(app)).toEqual(['/api/settings']);
    });
  }

  it('shows no prefetched response that varies by a cookie, which an earlier read may set', async () => {
    const app = new RoutedApp();
    await app.visit('/items/7');
    app.api.reply = ({ url }) => url === '/api/settings' && { headers: { Vary: 'Cookie' } };
    void app.router.navigateByUrl('/items/8');
    await app.pass(100);
    app.api.change('/api/settings');
    await app.pass(1000);
    expect(app.shown).toContain('/api/settings@1');
  });

  it("gives no read another screen's response, while a long poll keeps the screen from settling", async () => {
    const routes = [screen('feed', () => get('/api/poll')), ...ROUTES];
    const app = new RoutedApp({ routes });
    app.api.reply = ({ url }) => url === '/api/poll' && { delayMs: 5000 };
    for (const url of ['/feed', '/items/7']) await app.go(url);
    await app.back();
    app.api.takeUrls();
    get('/api/items/7').subscribe();
    await app.pass(25);
    expect(app.api.takeUrls()).toEqual(['/api/items/7']);
  });

  it("leaves a call of the service its timeout, beside HttpClient's equal one", async () => {
    const load = () => merge(get('/api/x'), inject(RequestQueueService).get('/api/x'));
    const app = new RoutedApp({ routes: [screen('x', load)] });
    app.api.reply = () => ({ delayMs: 600_000 });
    await app.go('/x');
    tick(30_000);
    expect(app.api.requests.slice(0, 2).map(({ isAborted }) => isAborted)).toEqual([false, true]);
  });

  it('prefetches what is older than maxAgeMs, however often it was restored', async () => {
    const app = await afterItem({ options: { maxAgeMs: 10_000 } });
    tick(5000);
    expect([await app.back(), await app.forward()]).toEqual([0, 0]);
    tick(2000);
    expect(await app.back()).toBe(1);
  });

  it('is not misled by a clock that is set back', async () => {
    const app = await afterItem();
    jasmine.clock().mockDate(new Date(Date.now() - 3_600_000));
    expect(await urlsOfBack(app)).toEqual(itemUrls(7));
  });

  it('asks again for a response that said no-store, even if an older one did not', async () => {
    const app = await afterItem();
    app.api.reply = ({ url }) =>
      url === '/api/settings' && { headers: { 'Cache-Control': 'no-store' } };
    await app.go('/items/8');
    await app.back();
    expect(await urlsOfBack(app)).toEqual(['/api/settings']);
  });

  it('takes a plain link to a hash URL for a click', async () => {
    const app = await afterItem();
    TestBed.inject(Location).go('/items/7');
    TestBed.inject(Location).back();
    await app.pass(500);
    app.api.takeUrls();
    await app.forward();
    expect(app.api.takeUrls()).toEqual(itemUrls(7));
  });

  for (const options of [{}, { cache: 'no-store' }, { headers: { 'Cache-Control': 'no-cache' } }]) {
    it(`asks again for what a poll has read since, with ${JSON.stringify(options)}`, async () => {
      const app = await afterItem();
      await app.time(() => get('/api/settings', options).subscribe());
      expect(await urlsOfBack(app)).toEqual(['/api/settings']);
    });
  }

  it('keeps no response that a Refresh has overtaken', async () => {
    const app = new RoutedApp();
    app.api.reply = () => !app.api.requests.length && { delayMs: 600 };
    await app.router.navigateByUrl('/list');
    app.act();
    await app.time(() => get('/api/items').subscribe());
    await app.go('/');
    expect(await urlsOfBack(app)).toEqual(['/api/items']);
  });

  it('keeps the later of two responses, whichever arrives last', async () => {
    const outliving = () => (get('/api/items').subscribe(), EMPTY);
    const app = new RoutedApp({ routes: [screen('slow', outliving), ...ROUTES] });
    app.api.reply = () => !app.api.requests.length && { delayMs: 1500 };
    await app.go('/slow');
    app.api.change('/api/items');
    await app.visit('/list');
    await app.back();
    expect(app.shown).toEqual(['/api/items@1']);
  });

  it('lets reload() reach the server', async () => {
    const reload = () => (shared.reload(), EMPTY);
    const app = new RoutedApp({ routes: [screen(''), screen('list', reload)] });
    const shared = TestBed.runInInjectionContext(() => httpResource(() => '/api/items'));
    await app.pass(300);
    await app.visit('/list');
    expect(await urlsOfBack(app)).toEqual(['/api/items']);
  });

  it('keeps only the latest five megabytes', async () => {
    const app = new RoutedApp({
      routes: [screen('items/:id', ({ id }) => get(`/api/items/${id}`))],
    });
    app.api.reply = ({ url }) => ({ body: { url, text: 'x'.repeat(2_000_000) } });
    for (const id of [7, 8, 9]) await app.go(`/items/${id}`);
    expect([await urlsOfBack(app), await urlsOfBack(app)]).toEqual([[], ['/api/items/7']]);
  });

  describe('asks for everything again', () => {
    it('after a write that names nothing', async () => {
      const app = await afterItem();
      await app.time(() => write('/api/elsewhere'));
      expect(await urlsOfBack(app)).toEqual(itemUrls(7));
    });

    it('while such a write is under way', async () => {
      const app = await afterItem();
      write('/api/elsewhere');
      app.api.change('/api/items/7');
      await app.back();
      expect(app.shown[0]).toBe('/api/items/7@1');
    });

    it('that was read while it was under way', async () => {
      const app = new RoutedApp();
      app.api.reply = ({ method }) => method === 'POST' && { delayMs: 1000 };
      write('/api/elsewhere');
      await app.visit('/list');
      expect(await urlsOfBack(app)).toEqual(['/api/items']);
    });

    it("after a write that only a rule's lifetime gives something to invalidate", async () => {
      const app = await afterItem({ features: [withRules({ match: '/api/tags', ttl: 1000 })] });
      await app.time(() => write('/api/tags/1'));
      expect(await urlsOfBack(app)).toEqual(itemUrls(7));
    });

    it("after another tab's write", async () => {
      const app = await afterItem();
      // Channels get a message in the order in which they were opened.
      const channel = new BroadcastChannel('ngx-volley');
      openOtherTab()
        .http.post((await serve({ json: 1 })).url, null)
        .subscribe();
      await firstValueFrom(fromEvent(channel, 'message'));
      channel.close();
      expect(await urlsOfBack(app)).toEqual(itemUrls(7));
    });

    it('after a 401', async () => {
      const app = await afterItem();
      app.api.reply = ({ url }) => url === '/api/me' && { status: 401 };
      await app.time(() => get('/api/me').subscribe({ error: () => {} }));
      expect(await urlsOfBack(app)).toEqual(itemUrls(7));
    });

    it('after a logout and a login as the same user', async () => {
      let user: string | null = 'ann';
      const app = await afterItem({ partition: () => user });
      user = null;
      await app.time(() => get('/api/login-form').subscribe());
      user = 'ann';
      expect(await urlsOfBack(app)).toEqual(itemUrls(7));
    });

    it('after cache.clear()', async () => {
      const app = await afterItem();
      await TestBed.inject(RequestQueueService).cache.clear();
      expect(await urlsOfBack(app)).toEqual(itemUrls(7));
    });
  });

  it('asks only for what a write has named, and for its own URL', async () => {
    const features = [withRules({ match: '/api/settings', cacheTags: ['settings'] })];
    const app = await afterItem({ features });
    await app.time(() => write('/api/beacon', { invalidates: [] }));
    await app.time(() => write('/api/items/7', { invalidates: [{ tag: 'settings' }] }));
    expect(await urlsOfBack(app)).toEqual(['/api/items/7', '/api/settings']);
  });
});
