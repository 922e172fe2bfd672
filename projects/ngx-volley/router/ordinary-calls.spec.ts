import { inject } from '@angular/core';
import { RequestQueueService } from 'ngx-volley';
import { concat, concatMap, map, merge, repeat, timer } from 'rxjs';
import { useFakeClock, watch } from '../test/queue';
import { RoutedApp, get, withItem } from '../test/routed-app';

describe('under withInstantNavigation, an ordinary call', () => {
  useFakeClock();

  it("is a guard's read, and nothing is prefetched until the guards have passed", async () => {
    const mayOpen = ({ params }) => get('/api/may').pipe(map(() => params.id !== '9'));
    const app = new RoutedApp({
      routes: withItem(({ id }) => get(`/api/items/${id}`), { canActivate: [mayOpen] }),
    });
    await app.visit('/items/7');
    await app.go('/items/9');
    expect(app.api.takeUrls()).toEqual(['/api/may']);
    await app.go('/items/8');
    expect(app.api.takeUrls()).toEqual(['/api/may', '/api/items/8']);
  });

  it('is a repeat of a read that has been answered, as in a long poll', async () => {
    const app = new RoutedApp({ routes: withItem(() => get('/api/news').pipe(repeat(3))) });
    await app.visit('/items/7');
    expect(await app.go('/items/8')).toBe(3);
    expect(app.api.takeUrls().length).toBe(3);
  });

  it('is a read after the screen has settled', async () => {
    const later = timer(150).pipe(concatMap(() => get('/api/ads')));
    const app = new RoutedApp({ routes: withItem(() => concat(get('/api/items'), later)) });
    await app.visit('/items/7');
    expect(await app.go('/items/8')).toBe(2);
  });

  it('is a read after the user has acted', async () => {
    const app = new RoutedApp();
    await app.visit('/items/7');
    app.api.reply = ({ url }) => url.endsWith('8') && { delayMs: 600 };
    void app.router.navigateByUrl('/items/8');
    await app.pass(250);
    app.api.change('/api/settings');
    app.act();
    const { values } = watch(get('/api/settings'));
    await app.pass(200);
    expect(values[0].version).toBe(1);
  });

  const unguessed: Record<string, object> = {
    'a stream': { reportProgress: true },
    'a read with no-store': { cache: 'no-store' },
    'a read with a one-time proof': { headers: { DPoP: 'proof' } },
  };
  for (const [name, options] of Object.entries(unguessed)) {
    it(`is ${name}`, async () => {
      const app = new RoutedApp({
        routes: withItem(() => concat(get('/a'), get('/b', options))),
      });
      await app.visit('/items/7');
      expect(await app.go('/items/8')).toBe(2);
      expect(app.api.takeUrls()).toEqual(['/a', '/b']);
    });
  }

  it('is a read that `match` leaves out, also if a parameter has made its URL', async () => {
    const app = new RoutedApp({
      routes: withItem(({ id }) => concat(get('/a'), get(`/api/${id}`))),
      options: { match: ({ url }) => url !== '/api/logout' },
    });
    await app.visit('/items/about');
    expect(await app.go('/items/logout')).toBe(2);
    expect(app.api.takeUrls()).toEqual(['/a', '/api/logout']);
  });

  it('is what a screen reads after a write of its own, which would outdate each prefetch', async () => {
    const app = new RoutedApp({
      routes: withItem(({ id }) =>
        concat(inject(RequestQueueService).post('/api/seen', id), get(`/api/items/${id}`)),
      ),
    });
    await app.visit('/items/7');
    await app.go('/items/8');
    expect(app.api.takeUrls()).toEqual(['/api/seen', '/api/items/8']);
  });

  it('is the rest of a flood', async () => {
    const urls = Array.from({ length: 70 }, (_, index) => `/api/tiles/t${index}`);
    const app = new RoutedApp({
      routes: withItem(() => concat(get('/a'), merge(...urls.map((url) => get(url))))),
      maxConcurrent: Infinity,
    });
    await app.visit('/items/7');
    void app.router.navigateByUrl('/items/8');
    await app.pass(50);
    expect(app.api.takeUrls().length).toBe(64);
  });
});
