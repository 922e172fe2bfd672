import { HttpInterceptorFn } from '@angular/common/http';
import { inject } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { ImageLoader, RequestQueueService, ɵTESTING_CONFIG } from 'ngx-volley';
import { tap } from 'rxjs';
import { gallery } from '../../test/gallery';
import { BLUE, GREEN, RED, colourOf, file, frames, paint, swatch } from '../../test/images';
import { mockedQueue, queueOnMock, realQueue } from '../../test/queue';
import { serve, until } from '../../test/server';

describe('a bound element', () => {
  it('does not loop when a style hides it for its error', async () => {
    const api = await serve({ status: 503 });
    const style = document.createElement('style');
    style.textContent = "img[data-state='error'] { display: none !important }";
    const queue = realQueue('fetch', { retryPolicy: null });
    const page = gallery({ url: api.url });
    page.fixture.nativeElement.append(style);
    await until(() => page.failed.length);
    await frames(10);
    expect([page.state(), queue.stats().requests]).toEqual(['error', 1]);
  });

  it('does not loop in an app that clears the cache at each 401', async () => {
    const api = await serve({ status: 401 });
    let logouts = 0;
    const logOut: HttpInterceptorFn = (request, next) => {
      const { cache } = inject(RequestQueueService);
      return next(request).pipe(tap({ error: () => ++logouts < 10 && void cache.clear() }));
    };
    realQueue('fetch', { interceptors: [logOut] });
    const page = gallery({ url: `${api.url}/1` }, { url: `${api.url}/2` });
    await until(() => page.state(0) === 'error' && page.state(1) === 'error');
    await frames();
    expect([logouts, page.failed.length]).toEqual([2, 2]);
  });

  it('never shows an image that was on its way during a clear', async () => {
    const api = await serve(file(await paint(4, 4)), file(await paint(4, 4, [GREEN])));
    let clears = 0;
    const clearOnce: HttpInterceptorFn = (request, next) => {
      const { cache } = inject(RequestQueueService);
      return next(request).pipe(tap((event) => 'body' in event && !clears++ && cache.clear()));
    };
    realQueue('fetch', { interceptors: [clearOnce] });
    const page = gallery({ url: api.url });
    expect(await colourOf(await page.reach('loaded'))).toEqual(GREEN);
    expect(page.loaded.length).toBe(1);
  });

  for (const [status, colour] of [
    [404, BLUE],
    [503, RED],
  ] as const) {
    it(`${colour === RED ? 'keeps' : 'drops'} an invalidated image whose reload gets a ${status}`, async () => {
      const api = await serve(file(await paint(4, 4)), { status: 204 }, { status });
      const queue = realQueue('fetch', { retryPolicy: null });
      const page = gallery({ url: api.url });
      await page.reach('loaded');
      let ends = 0;
      queue.events.subscribe(({ type }) => type === 'finished' && ends++);
      queue.delete(api.url).subscribe();
      await until(() => ends === 2);
      await frames();
      expect(await colourOf(page.img())).toEqual(colour);
    });
  }

  it('does not take the default image of a load that was given up for its next image', async () => {
    const slow = await serve({ hang: true });
    const api = await serve(file(await paint(4, 4)));
    realQueue('fetch');
    const loader = TestBed.inject(ImageLoader);
    const img = new Image();
    const options = { priority: 'high', defaultImage: swatch('white') } as const;
    loader.into(img, slow.url, options).unsubscribe();
    await new Promise((loaded) => loader.into(img, api.url, { ...options, loaded }));
    expect(await colourOf(img)).toEqual(RED);
  });
});

describe('where images never load, as in jsdom', () => {
  const missing = [
    [window, 'IntersectionObserver'],
    [window, 'ResizeObserver'],
    [window, 'createImageBitmap'],
    [URL, 'createObjectURL'],
    [URL, 'revokeObjectURL'],
  ] as unknown as [Record<string, unknown>, string][];
  const real = missing.map(([owner, name]) => owner[name]);
  beforeEach(() => missing.forEach(([owner, name]) => (owner[name] = undefined)));
  afterEach(() => missing.forEach(([owner, name], index) => (owner[name] = real[index])));

  it('an element gets its src, and leaves no request to wait for or to verify', async () => {
    const { url } = await serve({ status: 404 });
    const { http } = queueOnMock();
    const page = gallery({ url });
    await page.fixture.whenStable();
    http.verify();
    expect(page.img().getAttribute('src')).toBe(url);
  });

  it('a flushed image is loaded under the testing settings', async () => {
    const { url } = await serve({ status: 404 });
    const { http } = mockedQueue({ providers: [{ provide: ɵTESTING_CONFIG, useValue: {} }] });
    const page = gallery({ url, maxWidth: 10 });
    http.expectOne(url).flush(new Blob(['any bytes']));
    await page.fixture.whenStable();
    expect([page.state(), page.loaded.length]).toEqual(['loaded', 1]);
  });
});
