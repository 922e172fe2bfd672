import { httpResource } from '@angular/common/http';
import { Component, OnInit, PLATFORM_ID, inject, input } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { withComponentInputBinding } from '@angular/router';
import { RequestQueueService, volleyResource, withAuthRefresh, withRules } from 'ngx-volley';
import { withInstantNavigation } from 'ngx-volley/router';
import { concatMap, merge, of, tap, timer } from 'rxjs';
import { useFakeClock, watch } from '../test/queue';
import { Answer, RoutedApp, get, inTurn, itemUrls, screen, withItem } from '../test/routed-app';

const fresh = (urls: string[]) => urls.map((url) => `${url}@0`);

describe('withInstantNavigation', () => {
  useFakeClock();

  describe('at a navigation', () => {
    it("turns a route's waterfall into one round trip, with no request more", async () => {
      const app = new RoutedApp();
      expect(await app.go('/items/7')).toBe(3);
      await app.visit('/list');
      expect(await app.go('/items/8')).toBe(1);
      expect(app.shown).toEqual(fresh(itemUrls(8)));
      expect(app.api.takeUrls()).toEqual(itemUrls(8));
    });

    it('gets news at each click, even for the same item', async () => {
      const app = new RoutedApp();
      await app.visit('/items/7');
      app.api.change('/api/settings');
      await app.go('/items/7');
      expect(app.shown[2]).toBe('/api/settings@1');
    });

    it('holds for a resolver, a lazy route, a redirect and a child route', async () => {
      const item = screen('', ({ id }) => get(`/api/items/${id}/lines`), {
        resolve: { item: ({ params }) => get(`/api/items/${params['id']}`) },
      });
      const app = new RoutedApp({
        routes: [
          screen(''),
          { path: 'old/:id', redirectTo: 'shop/items/:id' },
          { path: 'shop', loadChildren: async () => [{ path: 'items/:id', children: [item] }] },
        ],
      });
      await app.visit('/old/7');
      expect(await app.go('/shop/items/8')).toBe(1);
      expect(app.api.takeUrls()).toEqual(['/api/items/8', '/api/items/8/lines']);
    });

    it('holds for httpResource, the service and volleyResource, in a component that is reused', async () => {
      @Component({ template: '{{ last.value()?.url }}' })
      class Item {
        readonly id = input.required<string>();
        readonly first = httpResource(() => `/api/items/${this.id()}`);
        readonly last = volleyResource<Answer>(() =>
          this.first.hasValue() ? `/api/items/${this.id()}/lines` : undefined,
        );
      }
      const item = ({ params }) => inject(RequestQueueService).get(`/api/may/${params.id}`);
      const app = new RoutedApp({
        routes: [{ path: 'items/:id', component: Item, resolve: { item } }],
        routerFeatures: [withComponentInputBinding()],
      });
      expect(await app.go('/items/7')).toBe(3);
      app.api.takeUrls();
      expect(await app.go('/items/8')).toBe(1);
      expect(app.shown).toEqual(['/api/items/8/lines']);
      expect(app.api.takeUrls().length).toBe(3);
    });

    it('learns what a parent that stays on screen does not read again', async () => {
      const tab = screen('lines/:line', ({ line }) => get(`/api/lines/${line}`));
      const app = new RoutedApp({
        routes: withItem(({ id }) => inTurn(...itemUrls(id)), { children: [tab] }),
      });
      for (const line of [21, 22]) await app.go(`/items/7/lines/${line}`);
      app.api.takeUrls();
      await app.go('/items/7/lines/23');
      expect(app.api.takeUrls()).toEqual(['/api/lines/23']);
      await app.go('/');
      expect(await app.go('/items/8/lines/24')).toBe(1);
    });

    it('learns nothing from a URL that holds a whole document', async () => {
      const app = new RoutedApp();
      await app.visit(`/items/7?draft=${'x'.repeat(100_000)}`);
      expect(await app.go('/items/8?draft=y')).toBe(3);
    });

    it('sends nothing for a link to a fragment', async () => {
      const app = new RoutedApp();
      await app.go('/items/7');
      app.api.takeUrls();
      await app.go('/items/7#lines');
      expect(app.api.takeUrls()).toEqual([]);
    });

    const cases: [string, (params) => string, string, string][] = [
      ['an id that is also the page', ({ id }) => `/api/v1/${id}?page=1`, '1', '2'],
      ['a file name', ({ id }) => `/api/${id}.json`, 'old-mill', 'slate-ridge'],
      ['a filter', ({ id }) => `/api/rows?id=eq.${id}`, '7', '8'],
      ['encoded text', ({ id }) => `/api/${encodeURIComponent(id)}`, 'a%20(b', '%C3%A9%2F%3F'],
      ['a query parameter', ({ id, q }) => `/api/${id}?q=${q}`, '7?q=a', '8?q=b%20c'],
      ['a host with the same name', ({ id }) => `//shop.test/${id}`, 'shop', 'evil'],
    ];
    for (const [name, urlOf, first, second] of cases) {
      it(`finds the route's parameters in a URL with ${name}`, async () => {
        const app = new RoutedApp({
          routes: withItem((params) => inTurn('/api/me', urlOf(params))),
        });
        await app.visit(`/items/${first.replace('(', '%28')}`);
        expect(await app.go(`/items/${second}`)).toBe(1);
        expect(app.api.takeUrls().length).toBe(2);
      });
    }

    it('shares a call among equal reads in flight, and gives each its own body', async () => {
      const bodies: Answer[] = [];
      const read = (id) => get(`/api/items/${id}`).pipe(tap((body) => bodies.push(body)));
      const app = new RoutedApp({ routes: withItem(({ id }) => merge(read(id), read(id))) });
      for (const id of [7, 8]) await app.go(`/items/${id}`);
      expect(app.api.takeUrls()).toEqual(['/api/items/7', '/api/items/8']);
      expect(new Set(bodies).size).toBe(4);
    });

    it('goes on with a shared call when its first reader leaves, and aborts it after the last', async () => {
      const app = new RoutedApp({ routes: withItem(() => of()) });
      await app.router.navigateByUrl('/items/7');
      const [first, second, other] = ['/a', '/a', '/b'].map((url) => watch(get(url)));
      first.leave();
      other.leave();
      await app.pass(200);
      expect(second.values.length).toBe(1);
      expect(app.api.requests.map(({ isAborted }) => isAborted)).toEqual([false, true]);
    });

    it('hands no response to a constructor before ngOnInit has run', async () => {
      const order: string[] = [];
      @Component({ template: '' })
      class Form implements OnInit {
        constructor() {
          get('/api/form').subscribe(() => order.push('response'));
        }
        ngOnInit() {
          order.push('init');
        }
      }
      const slow = () => timer(300);
      const app = new RoutedApp({
        routes: [screen(''), { path: 'form', component: Form, resolve: { slow } }],
      });
      await app.visit('/form', '/form');
      expect(order).toEqual(['init', 'response', 'init', 'response']);
    });

    it("counts a rule's lifetime from the prefetch, and sends none for what the cache has", async () => {
      const late = ({ id }) =>
        timer(75).pipe(concatMap(() => inTurn('/api/slow', `/api/items/${id}`)));
      const app = new RoutedApp({
        routes: withItem(late),
        features: [withRules({ match: '/api/items', ttl: 5000 })],
      });
      app.api.reply = ({ url }) => url === '/api/slow' && { delayMs: 600 };
      await app.visit('/items/7');
      const arrivedAt = Date.now() + 200;
      await app.visit('/items/8');
      const entries = TestBed.inject(RequestQueueService).cache.entries();
      expect(entries.find(({ url }) => url.endsWith('8'))!.storedAt).toBe(arrivedAt);
      await app.go('/items/8');
      expect(app.api.takeUrls()).toEqual(['/api/slow']);
    });
  });

  describe('a wrong guess', () => {
    const authors = { 1: 'ann', 2: 'bob', 3: 'cy', 4: 'di' };
    const routes = withItem(({ id }) => inTurn(`/api/items/${id}`, `/api/users/${authors[id]}`));

    it('costs a request, is never shown, and is not made again in another form', async () => {
      const app = new RoutedApp({ routes });
      await app.visit('/items/1');
      await app.go('/items/2');
      expect(app.shown).toEqual(fresh(['/api/items/2', '/api/users/bob']));
      expect(app.api.takeUrls()).toEqual(['/api/items/2', '/api/users/ann', '/api/users/bob']);
      for (const id of [3, 4]) {
        await app.visit('/');
        await app.go(`/items/${id}`);
        expect(app.api.takeUrls()).toEqual([`/api/items/${id}`, `/api/users/${authors[id]}`]);
      }
    });

    it('is not shown to a read with another header', async () => {
      let language = 'en';
      const app = new RoutedApp({
        interceptors: [(request, next) => next(request.clone({ setHeaders: { language } }))],
      });
      app.api.reply = ({ headers }) => ({ body: { url: headers.get('language'), version: 0 } });
      await app.visit('/list');
      language = 'fr';
      await app.go('/list');
      expect(app.shown).toEqual(['fr@0']);
    });

    it('is aborted when the screen has settled', async () => {
      const app = new RoutedApp({ routes });
      await app.visit('/items/1');
      app.api.reply = ({ url }) => url.endsWith('ann') && { delayMs: 9000 };
      await app.go('/items/2');
      expect(app.api.requests.map(({ isAborted }) => isAborted)).toEqual([false, true, false]);
    });
  });

  describe('a prefetch that fails', () => {
    for (const status of [503, 404, 401]) {
      it(`with ${status} is not tried again, and the real read asks for itself`, async () => {
        const refresh = jasmine.createSpy().and.returnValue(of(true));
        const app = new RoutedApp({ features: [withAuthRefresh(refresh)] });
        await app.visit('/list');
        app.api.reply = () => app.api.requests.length === 0 && { status };
        expect(await app.go('/list')).toBe(2);
        expect(app.shown).toEqual(['/api/items@0']);
        expect(refresh).not.toHaveBeenCalled();
      });
    }

    it('is not made for a read that has always failed', async () => {
      const app = new RoutedApp();
      app.api.reply = () => ({ status: 404 });
      await app.visit('/list');
      await app.go('/list');
      expect(app.api.takeUrls()).toEqual(['/api/items']);
    });
  });

  describe('its options', () => {
    it('prefetch: false only restores', async () => {
      const app = new RoutedApp({ options: { prefetch: false } });
      await app.visit('/items/7');
      expect([await app.back(), await app.go('/items/8')]).toEqual([0, 3]);
    });

    it('names a bad one in a TypeError', () => {
      const bad = { match: '/api/*', prefetch: true, maxAgeMs: -1, ttl: 5 };
      for (const [name, value] of Object.entries(bad)) {
        expect(() => withInstantNavigation({ [name]: value })).toThrowError(
          TypeError,
          new RegExp(`: ${name} must`),
        );
      }
      expect(() => withInstantNavigation(null!)).toThrowError(TypeError, /options/);
    });
  });

  it('does nothing on the server', async () => {
    const app = new RoutedApp({
      providers: [{ provide: PLATFORM_ID, useValue: 'server' }],
    });
    await app.visit('/items/7');
    expect([await app.back(), await app.go('/items/8')]).toEqual([3, 3]);
  });
});
