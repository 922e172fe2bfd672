import { APP_BASE_HREF } from '@angular/common';
import { HttpClient } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { withHashLocation } from '@angular/router';
import { useFakeClock } from '../test/queue';
import { AppSetup, ROUTES, RoutedApp, get, itemUrls, screen } from '../test/routed-app';

describe("withInstantNavigation({ prefetch: 'intent' })", () => {
  const tick = useFakeClock();

  /** An app that has learned what an item's screen reads. */
  async function learned(setup?: AppSetup, url = '/items/7') {
    const app = new RoutedApp({ options: { prefetch: 'intent' }, ...setup });
    await app.visit(url);
    return app;
  }

  async function hover(app: RoutedApp, href: string, attributes?: object) {
    app.point(href, 'pointerover', attributes);
    await app.pass(300);
    return app.api.takeUrls();
  }

  it('has the whole screen at the click, once the pointer has rested for 50 ms', async () => {
    const app = await learned();
    app.point('/items/8');
    await app.pass(49);
    expect(app.api.requests).toEqual([]);
    await app.pass(201);
    app.point('/items/8', 'focusin');
    expect(await app.go('/items/8')).toBe(0);
    expect([app.shown.length, app.api.takeUrls()]).toEqual([3, itemUrls(8)]);
  });

  for (const type of ['focusin', 'touchstart']) {
    it(`starts at once at ${type}`, async () => {
      const app = await learned();
      app.point('/items/8#lines', type);
      expect(app.api.takeUrls()).toEqual(itemUrls(8));
    });
  }

  it('sends nothing for a pointer that crosses a link, or leaves the window from it', async () => {
    const app = await learned();
    for (const type of ['pointerover', 'pointerout']) {
      app.point('/items/8');
      await app.pass(25);
      app.element.dispatchEvent(new PointerEvent(type, { bubbles: true }));
      await app.pass(100);
    }
    expect(app.api.requests).toEqual([]);
  });

  it('sends nothing for a link that leads elsewhere, to an unknown route or to this screen', async () => {
    const app = await learned();
    expect(await hover(app, '//other.test/items/8')).toEqual([]);
    expect(await hover(app, '/items/8', { target: '_blank' })).toEqual([]);
    expect(await hover(app, '/items/8', { download: '' })).toEqual([]);
    expect(await hover(app, '/items/8/edit')).toEqual([]);
    await app.go('/items/8');
    app.api.takeUrls();
    expect(await hover(app, '/items/8')).toEqual([]);
  });

  it('sends nothing on a metered link', async () => {
    const app = await learned();
    Object.defineProperty(navigator, 'connection', {
      value: { saveData: true },
      configurable: true,
    });
    const urls = await hover(app, '/items/8');
    delete navigator['connection'];
    expect([urls, await app.go('/items/8')]).toEqual([[], 1]);
  });

  it('is no default', async () => {
    expect(await hover(await learned({ options: {} }), '/items/8')).toEqual([]);
  });

  it('reads hash URLs', async () => {
    const app = await learned({ routerFeatures: [withHashLocation()] });
    expect(await hover(app, '#/items/8')).toEqual(itemUrls(8));
  });

  it('reads URLs under a base href', async () => {
    const app = await learned({ providers: [{ provide: APP_BASE_HREF, useValue: '/shop/' }] });
    expect(await hover(app, '/items/8')).toEqual([]);
    expect(await hover(app, '/shop/items/8')).toEqual(itemUrls(8));
  });

  it('follows a redirect that it has seen, and takes a fixed path before a parameter', async () => {
    const routes = [screen('items/new'), { path: 'old/:id', redirectTo: 'items/:id' }, ...ROUTES];
    const app = await learned({ routes }, '/old/7');
    expect(await hover(app, '/old/8')).toEqual(itemUrls(8));
    await app.visit('/items/new', '/items/7');
    expect(await hover(app, '/items/new')).toEqual([]);
  });

  it("aborts a link's prefetches at the next link, and gives them to no other screen", async () => {
    const app = await learned();
    app.point('/items/8', 'focusin');
    app.point('/items/9', 'focusin');
    await app.pass(200);
    expect(app.api.requests.filter(({ isAborted }) => isAborted).length).toBe(3);
    app.api.change('/api/settings');
    await app.go('/items/6');
    expect(app.shown[2]).toBe('/api/settings@1');
  });

  const outdaters: Record<string, () => unknown> = {
    'ten seconds': () => tick(10_000),
    'a write': () => TestBed.inject(HttpClient).post('/api/elsewhere', null).subscribe(),
    'a poll of the same URL': () => get('/api/settings').subscribe(),
  };
  for (const [name, outdate] of Object.entries(outdaters)) {
    it(`prefetches anew at the click after ${name}`, async () => {
      const app = await learned();
      await hover(app, '/items/8');
      app.api.change('/api/settings');
      await app.time(outdate);
      expect(await app.go('/items/8')).toBe(1);
      expect(app.shown[2]).toBe('/api/settings@1');
    });
  }

  it('gives a response only once', async () => {
    const app = await learned();
    await hover(app, '/items/8');
    await app.visit('/items/8');
    await app.go('/items/8');
    expect(app.api.takeUrls()).toEqual(itemUrls(8));
  });
});
