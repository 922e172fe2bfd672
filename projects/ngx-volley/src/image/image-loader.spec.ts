import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import {
  EnvironmentInjector,
  PLATFORM_ID,
  createEnvironmentInjector,
  effect,
  signal,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  CachedImage,
  ImageLoader,
  ImageOptions,
  ImageRequest,
  RequestQueueService,
  provideVolley,
  withImages,
  withPersistentCache,
} from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { gallery } from '../../test/gallery';
import {
  GREEN,
  RED,
  colourOf,
  file,
  frames,
  liveBlobUrls,
  noise,
  padded,
  paint,
} from '../../test/images';
import { eventsOf, failureOf, queueOnMock, realQueue, useFakeClock, watch } from '../../test/queue';
import { serve, until } from '../../test/server';

const loader = () => TestBed.inject(ImageLoader);
const get = (url: string, options?: ImageOptions) => firstValueFrom(loader().get(url, options));
/** Loads an image, looks at it and lets go of it. */
const look = async (url: string, options?: ImageOptions) => {
  const { src, release } = await get(url, options);
  return colourOf(src).finally(release);
};
const redThenGreen = async (headers?: Record<string, string>) =>
  serve(
    file(padded(await paint(4, 4)), headers),
    file(padded(await paint(4, 4, [GREEN])), headers),
  );

describe('ImageLoader', () => {
  it('serves all sizes and subscribers by one fetch, then at once, and not from the API cache', async () => {
    const api = await serve(file(await paint(80, 40), { 'Cache-Control': 'max-age=60' }));
    const queue = realQueue('fetch');
    expect(loader().isCached(api.url)).toBeFalse();
    const images = await Promise.all([20, 20, 40].map((maxWidth) => get(api.url, { maxWidth })));
    expect(images.map(({ height }) => height)).toEqual([10, 10, 20]);
    expect(images[0].src).toBe(images[1].src);
    images.forEach(({ release }) => release());
    expect(loader().isCached(api.url, { maxWidth: 20 })).toBeTrue();
    expect(watch(loader().get(api.url, { maxWidth: 20 })).values[0].src).toBe(images[0].src);
    expect([(await api.seen()).length, queue.cache.entries()]).toEqual([1, []]);
  });

  describe('batches', () => {
    const tick = useFakeClock();

    for (const isHidden of [false, true]) {
      it(`come ${isHidden ? 'by a timer in a hidden tab' : 'with the next frame'}`, async () => {
        const api = await serve(file(await paint(4, 4)));
        const queue = realQueue('fetch');
        const realFrame = requestAnimationFrame.bind(window);
        const asked: FrameRequestCallback[] = [];
        spyOn(window, 'requestAnimationFrame').and.callFake((callback) => asked.push(callback));
        const readers = [1, 2, 3].map(() => watch(loader().get(api.url)));
        const delivered = () => readers.filter(({ completed }) => completed).length;
        while (queue.stats().inFlight) await new Promise(realFrame);
        for (let count = 0; count < 10; count++) await new Promise(realFrame);
        expect(delivered()).toBe(0);
        while (!delivered()) {
          if (isHidden) tick(100);
          else asked.splice(0).forEach((callback) => callback(0));
          await new Promise(realFrame);
        }
        expect(delivered()).toBe(3);
      });
    }
  });

  it('prefetches, and keeps quiet about a failure', async () => {
    const api = await serve({ status: 404 }, file(await paint(4, 4)));
    const finished = eventsOf(realQueue('fetch'), 'finished');
    loader().prefetch(api.url);
    await until(() => finished.length);
    loader().prefetch(api.url);
    await until(() => loader().isCached(api.url));
    expect([await look(api.url), (await api.seen()).length]).toEqual([RED, 2]);
  });

  it('keeps live blob: URLs within the limit over 300 images, and revokes none that is shown', async () => {
    const bytes = padded(await paint(50, 50));
    const api = await serve(file(bytes));
    const live = liveBlobUrls();
    realQueue('fetch', {
      features: [withImages({ memoryBytes: 20 * (10_000 + bytes.length + 2000) })],
    });
    const style = 'float: left; width: 10px; height: 10px';
    const page = gallery();
    for (let round = 0; round < 3; round++) {
      const urls = Array.from({ length: 100 }, (_, index) => `${api.url}/${round * 100 + index}`);
      page.set(...urls.map((url) => ({ url, style })));
      await until(() => page.loaded.length === (round + 1) * 100);
      expect(urls.filter((_, index) => !live.has(page.img(index).src))).toEqual([]);
      expect(await colourOf(page.img().src)).toEqual(RED);
      page.set();
      expect(live.size).toBeLessThanOrEqual(24);
    }
    expect(live.size).toBeGreaterThanOrEqual(20);
    TestBed.resetTestingModule();
    expect(live.size).toBe(0);
  }, 180_000);

  it('evicts the least recently used, and counts a release once', async () => {
    const api = await serve(file(await paint(100, 100)));
    const [a, b, c] = ['a', 'b', 'c'].map((name) => `${api.url}/${name}`);
    realQueue('fetch', { features: [withImages({ memoryBytes: 100_000 })] });
    const first = await get(a);
    first.release();
    first.release();
    for (const url of [b, a, c]) await look(url);
    expect([a, b, c].map((url) => loader().isCached(url))).toEqual([true, false, true]);
    expect((await api.seen()).length).toBe(3);
  });

  it("uses the app's own cache", async () => {
    const api = await redThenGreen();
    const live = liveBlobUrls();
    const cache = new Map<string, CachedImage>();
    const queue = realQueue('fetch', { features: [withImages({ cache })] });
    expect([await look(api.url), await look(api.url), cache.size]).toEqual([RED, RED, 1]);
    cache.forEach((image) => image.release());
    cache.clear();
    expect([live.size, await look(api.url), cache.size]).toEqual([0, GREEN, 1]);
    await queue.cache.clear();
    expect([live.size, cache.size]).toEqual([0, 0]);
  });

  for (const [header, options, second] of [
    ['no-store', {}, GREEN],
    ['max-age=0', {}, GREEN],
    ['private, no-transform', {}, RED],
    ['no-store', { ttl: 60_000 }, RED],
    ['max-age=60', { cache: 'reload' }, GREEN],
  ] as [string, ImageOptions, number[]][]) {
    it(`${second === RED ? 'keeps' : 'asks again for'} "${header}" with ${JSON.stringify(options)}`, async () => {
      const api = await redThenGreen({ 'Cache-Control': header });
      realQueue('fetch', { partition: () => null });
      expect([await look(api.url, options), await look(api.url, options)]).toEqual([RED, second]);
    });
  }

  it('keeps an image that was asked for with params', async () => {
    const { url } = await redThenGreen();
    realQueue('fetch');
    const options = { params: { id: 7 } };
    expect([await look(url, options), await look(url, options)]).toEqual([RED, RED]);
  });

  it('takes a blob from a plain HttpTestingController', async () => {
    const { http } = queueOnMock();
    const colour = look('/a.png');
    http.expectOne('/a.png').flush(new Blob([await paint(4, 4)]));
    expect(await colour).toEqual(RED);
  });

  it('keeps no image at the end of a redirect when there is no partition', async () => {
    const files = await redThenGreen({ 'Cache-Control': 'max-age=60' });
    const to = (name) => ({ status: 302, headers: { Location: `${files.url}/${name}` } });
    const { url } = await serve(to('ann'), to('bob'));
    realQueue('fetch');
    expect([await look(url), await look(url)]).toEqual([RED, GREEN]);
  });

  for (const [Vary, second] of [
    ['X-Tenant', GREEN],
    ['Accept, Accept-Encoding', RED],
  ] as const) {
    it(`${second === RED ? 'keeps' : 'drops'} what varies by ${Vary} when there is no partition`, async () => {
      const { url } = await redThenGreen({ Vary });
      realQueue('fetch');
      expect([await look(url), await look(url)]).toEqual([RED, second]);
    });
  }

  it("neither revokes nor rewrites the app's own blob: URL", async () => {
    const urlFor = (url, width) => `${url}?w=${width}`;
    realQueue('fetch', { features: [withImages({ memoryBytes: 0, urlFor })] });
    const url = URL.createObjectURL(new Blob([await paint(4, 4)]));
    expect(await look(url, { maxWidth: 2 })).toEqual(RED);
    expect((await fetch(url)).ok).toBeTrue();
  });

  for (const [url, named] of [
    ['/photo.png', '/photo.png'],
    ['/photo?id=7', '/photo?id=7'],
    ['/photo?id=7', '/photo'],
  ]) {
    it(`invalidates each size from urlFor of ${url} with ${named}`, async () => {
      const sized = await redThenGreen({ 'Cache-Control': 'max-age=60' });
      const urlFor = (_, width) => `${sized.url}/${width}`;
      const queue = realQueue('fetch', { features: [withImages({ urlFor })] });
      await look(url, { maxWidth: 2 });
      await queue.cache.invalidate({ url: named });
      expect(await look(url, { maxWidth: 2 })).toEqual(GREEN);
    });
  }

  it("swaps a server render's image for a sharper one where the element needs it", async () => {
    const api = await redThenGreen({ 'Cache-Control': 'max-age=60' });
    const urlFor = (url, width) => `${url}?w=${width}`;
    realQueue('fetch', { features: [withImages({ urlFor })] });
    const { scroller } = gallery();
    scroller.innerHTML = `<img data-state="loading" width="40" style="width: 120px" src="${api.url}?w=40">`;
    const img = scroller.querySelector('img')!;
    loader().into(img, api.url, { priority: 'high' });
    await until(() => img.src.startsWith('blob:'));
    expect(await colourOf(img)).toEqual(GREEN);
    expect((await api.seen()).map(({ url }) => url.split('?')[1])).toEqual(['w=40', 'w=120']);
  });

  it('keeps no image that varies by a token when there is no partition', async () => {
    const api = await redThenGreen({ Vary: 'Authorization' });
    realQueue('fetch');
    await get(api.url);
    expect(await look(api.url)).toEqual(GREEN);
  });

  for (const [name, invalidate] of Object.entries({
    clear: (queue: RequestQueueService) => queue.cache.clear(),
    'a URL': (queue: RequestQueueService, url: string) => queue.cache.invalidate({ url }),
    'a tag': (queue: RequestQueueService) => queue.cache.remove({ tag: 'avatars' }),
  })) {
    it(`obeys ${name}, past the browser's cache, and leaves what is shown valid`, async () => {
      const api = await redThenGreen({ 'Cache-Control': 'max-age=60' });
      const queue = realQueue('fetch');
      const options = { cacheTags: ['avatars'] };
      const shown = await get(api.url, options);
      await invalidate(queue, api.url);
      expect([await look(api.url, options), await colourOf(shown.src)]).toEqual([GREEN, RED]);
    });
  }

  it('does not keep an image that was on its way during a clear', async () => {
    const api = await redThenGreen();
    const queue = realQueue('fetch');
    const onItsWay = get(api.url);
    void queue.cache.clear();
    await onItsWay;
    expect(await look(api.url)).toEqual(GREEN);
  });

  it('comes from disk after a reload, which never holds what is not an image', async () => {
    const headers = { 'Cache-Control': 'max-age=60' };
    const api = await serve({ text: 'Log in', headers }, file(await paint(4, 4), headers));
    const name = crypto.randomUUID();
    const start = () => {
      TestBed.resetTestingModule();
      return realQueue('fetch', {
        partition: () => null,
        features: [withPersistentCache({ name })],
      });
    };
    const queue = start();
    const stored = eventsOf(queue, 'stored');
    await failureOf(loader().get(api.url));
    expect(stored).toEqual([]);
    await get(api.url, { cache: 'reload' });
    // Changes reach the disk in order, so this one tells that the write has too.
    await queue.cache.remove({ tag: 'none' });
    const { source, body } = await firstValueFrom(
      start().add(new ImageRequest(api.url, { maxWidth: 2 })),
    );
    expect([source, body!.width, await colourOf(body!.src)]).toEqual(['disk', 2, RED]);
  });

  it('obeys cancelAll and a signal while it resizes, and leaks nothing', async () => {
    const api = await serve(file(await noise(200)));
    const live = liveBlobUrls();
    const queue = realQueue('fetch');
    await get(api.url);
    const cancelled = watch(loader().get(api.url, { maxWidth: 110, tag: 'feed' }));
    queue.cancelAll('feed');
    const abort = new AbortController();
    const aborted = watch(loader().get(api.url, { maxWidth: 120, signal: abort.signal }));
    abort.abort();
    await get(api.url, { maxWidth: 130 });
    await frames();
    await until(() => live.size === 2);
    expect([cancelled.values, cancelled.completed, aborted.error.kind]).toEqual([
      [],
      true,
      'cancelled',
    ]);
  });

  it('binds an element from code, each time in place of the last', async () => {
    const api = await redThenGreen({ 'Cache-Control': 'no-store' });
    const live = liveBlobUrls();
    realQueue('fetch');
    const img = new Image();
    await new Promise((loaded) => loader().into(img, `${api.url}/1`, { priority: 'high', loaded }));
    expect(await colourOf(img)).toEqual(RED);
    const binding = loader().into(img, `${api.url}/2`, { priority: 'high' });
    await until(() => img.dataset['state'] === 'loaded');
    expect([await colourOf(img), live.size]).toEqual([GREEN, 1]);
    binding.unsubscribe();
    expect(live.size).toBe(0);
  });

  it('does not make an effect depend on the partition', () => {
    const user = signal('ann');
    realQueue('fetch', { partition: user }).stop();
    let runs = 0;
    TestBed.runInInjectionContext(() =>
      effect(() => void (runs++, loader().get('/a.png').subscribe())),
    );
    TestBed.tick();
    user.set('bob');
    TestBed.tick();
    expect(runs).toBe(1);
  });

  it("uses a route's own queue and interceptors", async () => {
    const api = await serve(file(await paint(4, 4)));
    realQueue('fetch');
    const http = provideHttpClient(
      withFetch(),
      withInterceptors([
        (request, next) => next(request.clone({ setHeaders: { 'X-Route': 'admin' } })),
      ]),
    );
    const route = createEnvironmentInjector(
      [http, provideVolley()],
      TestBed.inject(EnvironmentInjector),
    );
    await firstValueFrom(route.get(RequestQueueService).add(new ImageRequest(api.url)));
    expect((await api.seen())[0].headers['x-route']).toBe('admin');
    route.destroy();
  });

  it('posts the form of an ImageRequest, each time', async () => {
    const api = await redThenGreen();
    const queue = realQueue('fetch');
    const request = new ImageRequest(api.url, { form: { chart: 'a+b' }, maxWidth: 2 });
    await firstValueFrom(queue.add(request));
    const { body } = await firstValueFrom(queue.add(request));
    expect([body!.width, await colourOf(body!.src)]).toEqual([2, GREEN]);
    expect((await api.seen())[0]).toEqual(
      jasmine.objectContaining({ method: 'POST', body: 'chart=a%2Bb' }),
    );
  });

  it('asks an ImageRequest for its headers at each attempt, and keeps no response to others', async () => {
    const api = await serve({ status: 503 }, file(await paint(4, 4)));
    const queue = realQueue('fetch');
    let count = 0;
    class Signed extends ImageRequest {
      override getHeaders() {
        return { 'X-Nonce': `${++count}` };
      }
    }
    await firstValueFrom(queue.add(new Signed(api.url)));
    expect((await api.seen()).map(({ headers }) => headers['x-nonce'])).toEqual(['1', '2']);
    expect(loader().isCached(api.url, { headers: { 'X-Nonce': '1' } })).toBeFalse();
  });

  it('fetches nothing on the server, where only an urgent image gets its src', () => {
    const queue = realQueue('fetch', { providers: [{ provide: PLATFORM_ID, useValue: 'server' }] });
    const page = gallery(
      { url: '/a.png', priority: 'high' },
      { url: '/b.png', defaultImage: 'data:,' },
    );
    expect([0, 1].map((index) => page.img(index).getAttribute('src'))).toEqual([
      '/a.png',
      'data:,',
    ]);
    expect([watch(loader().get('/c.png')).completed, queue.stats().requests]).toEqual([true, 0]);
  });

  it('loads through HttpClient what failed in the markup of a server render', async () => {
    const api = await serve({ status: 401 }, file(await paint(4, 4)));
    const queue = realQueue('fetch');
    const img = Object.assign(new Image(), { src: api.url });
    img.dataset['state'] = 'loading';
    await new Promise((loaded) => loader().into(img, api.url, { priority: 'high', loaded }));
    expect([await colourOf(img), queue.stats().requests]).toEqual([RED, 1]);
  });

  it('names a bad setting', async () => {
    realQueue('fetch');
    for (const config of [
      { httpOrigins: ['example.com'] },
      { httpOrigins: 'x' },
      { memoryBytes: -1 },
      { cache: {} },
      { urlFor: 'x' },
      { via: 'fetch' },
      { memory: 1 },
    ]) {
      expect(() => withImages(config as never)).toThrowError(
        TypeError,
        new RegExp(`${Object.keys(config)} must`),
      );
    }
    for (const options of [
      { maxWidth: NaN },
      { maxHeight: -1 },
      { scaleType: 'cover' },
      { via: 'fetch' },
    ]) {
      const error = await failureOf(loader().get('/a.png', options as never));
      expect(error.message).toContain(`${Object.keys(options)} must`);
    }
    expect((await failureOf(loader().get(''))).message).toContain('URL must');
  });
});
