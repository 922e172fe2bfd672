import { HttpInterceptorFn } from '@angular/common/http';
import { signal, untracked } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { withImages, ɵTESTING_CONFIG } from 'ngx-volley';
import { NEVER_ABORTS_IMAGES, skipInWebKit } from '../../test/engines';
import { gallery } from '../../test/gallery';
import {
  BLUE,
  GREEN,
  RED,
  WHITE,
  colourOf,
  file,
  frames,
  liveBlobUrls,
  paint,
  swatch,
} from '../../test/images';
import { BACKENDS, mockedQueue, realQueue } from '../../test/queue';
import { serve, until } from '../../test/server';

const addToken: HttpInterceptorFn = (request, next) =>
  next(request.clone({ setHeaders: { Authorization: 'Bearer secret' } }));

describe('NetworkImageDirective', () => {
  for (const backend of BACKENDS) {
    it(`replaces the placeholder in an OnPush component, with the token, on ${backend}`, async () => {
      const api = await serve(file(await paint(20, 10)));
      const queue = realQueue(backend, { interceptors: [addToken] });
      queue.stop();
      const page = gallery({ url: api.url });
      expect(await colourOf(await page.reach('loading'))).toEqual(WHITE);
      queue.start();
      expect(await colourOf(await page.reach('loaded'))).toEqual(RED);
      expect(page.loaded).toEqual([{ src: page.img().src, width: 20, height: 10 }]);
      await until(() => page.fixture.nativeElement.textContent.trim() === '1');
      expect((await api.seen()).map(({ headers }) => headers['authorization'])).toEqual([
        'Bearer secret',
      ]);
    });

    for (const [name, step, kind] of [
      ['a 404', { status: 404 }, 'client'],
      [
        'a page of HTML',
        { text: '<h1>Log in</h1>', headers: { 'Content-Type': 'text/html' } },
        'parse',
      ],
      ['a large text', { text: 'Log in. '.repeat(3000) }, 'parse'],
      ['a JPEG of zero bytes', { headers: { 'Content-Type': 'image/jpeg' } }, 'parse'],
    ] as const) {
      it(`shows the error image and fails once for ${name}, on ${backend}`, async () => {
        const api = await serve(step);
        const live = liveBlobUrls();
        realQueue(backend);
        const page = gallery({ url: api.url });
        expect(await colourOf(await page.reach('error'))).toEqual(BLUE);
        await frames();
        expect(page.failed.map((error) => error.kind)).toEqual([kind]);
        expect((await api.seen()).length).toBe(1);
        expect(live.size).toBe(0);
      });
    }
  }

  it('shows an image of another origin with no CORS, in one request with no token', async () => {
    const cdn = await serve(file(await paint(20, 10), { 'Cache-Control': 'no-store' }));
    realQueue('fetch', { interceptors: [addToken] });
    const page = gallery({ url: cdn.otherOriginUrl }, { url: cdn.otherOriginUrl });
    await page.reach('loaded', 1);
    const img = await page.reach('loaded');
    expect([img.src, img.naturalWidth, img.naturalHeight]).toEqual([cdn.otherOriginUrl, 20, 10]);
    const seen = await cdn.seen();
    expect(seen.map(({ method, headers }) => [method, 'authorization' in headers])).toEqual([
      ['GET', false],
    ]);
  });

  it('sends the token to httpOrigins', async () => {
    const cors = {
      'Access-Control-Allow-Origin': '*',
      'Access-Control-Allow-Headers': 'authorization',
    };
    const api = await serve({ ...file(await paint(4, 4), cors), preflight: cors });
    const features = [withImages({ httpOrigins: [new URL(api.otherOriginUrl).origin + '/'] })];
    realQueue('fetch', { interceptors: [addToken], features });
    expect(await colourOf(await gallery({ url: api.otherOriginUrl }).reach('loaded'))).toEqual(RED);
    expect((await api.seen()).pop()!.headers['authorization']).toBe('Bearer secret');
  });

  for (const via of ['http', 'native'] as const) {
    it(`tries again after a transient failure, via ${via}`, async () => {
      const api = await serve({ status: 503 }, file(await paint(4, 4)));
      realQueue('fetch');
      const page = gallery({ url: api.url, via });
      expect(await colourOf(await page.reach('loaded'))).toEqual(RED);
      expect(page.failed).toEqual([]);
    });

    it(`aborts on a new URL and on destruction, via ${via}`, async () => {
      if (via === 'native') skipInWebKit(NEVER_ABORTS_IMAGES);
      const api = await serve({ hang: true });
      const aborted = async () => (await api.seen()).map((seen) => seen.aborted).join();
      realQueue('fetch');
      const page = gallery({ url: `${api.url}/1`, via });
      await until(async () => (await aborted()) === 'false');
      page.set({ url: `${api.url}/2`, via });
      await until(async () => (await aborted()) === 'true,false');
      page.set();
      await until(async () => (await aborted()) === 'true,true');
      expect([page.loaded, page.failed]).toEqual([[], []]);
    });
  }

  it('gives up on a native image after two requests', async () => {
    const cdn = await serve({ status: 404 });
    realQueue('fetch');
    const page = gallery({ url: cdn.otherOriginUrl });
    expect(await colourOf(await page.reach('error'))).toEqual(BLUE);
    expect(page.failed.map(({ kind, attempts }) => [kind, attempts])).toEqual([['network', 2]]);
    expect((await cdn.seen()).length).toBe(2);
  });

  it('does not loop when the error image fails too', async () => {
    const api = await serve({ status: 404 });
    realQueue('fetch');
    const page = gallery({ url: `${api.url}/image`, errorImage: `${api.url}/error` });
    await page.reach('error');
    await frames(10);
    expect(page.failed.length).toBe(1);
    expect((await api.seen()).length).toBe(2);
  });

  it('shows the default image for null and for an empty URL, with no request', async () => {
    const queue = realQueue('fetch');
    const page = gallery({ url: null }, { url: '' });
    await frames();
    expect([await colourOf(page.img(0)), await colourOf(page.img(1))]).toEqual([WHITE, WHITE]);
    expect([page.state(0), page.state(1), queue.stats().requests]).toEqual(['idle', 'idle', 0]);
  });

  it('just shows data: and blob: URLs, and leaves them valid', async () => {
    const url = URL.createObjectURL(new Blob([await paint(4, 4)]));
    const queue = realQueue('fetch');
    const page = gallery({ url: swatch('lime') }, { url }, { url: 'data:image/png,nonsense' });
    expect(await colourOf(await page.reach('loaded'))).toEqual(GREEN);
    expect(await colourOf(await page.reach('loaded', 1))).toEqual(RED);
    expect(await colourOf(await page.reach('error', 2))).toEqual(BLUE);
    page.set();
    expect((await fetch(url)).ok).toBeTrue();
    expect(queue.stats().requests).toBe(0);
  });

  it('shows an image from memory at once, with no default image before it', async () => {
    const api = await serve(file(await paint(1200, 900)));
    realQueue('fetch');
    const page = gallery({ url: api.url });
    await page.reach('loaded');
    page.set();
    page.set({ url: api.url });
    expect([page.state(), page.img().complete, page.img().naturalWidth]).toEqual([
      'loaded',
      true,
      1200,
    ]);
    expect(await colourOf(page.img())).toEqual(RED);
    expect((await api.seen()).length).toBe(1);
  });

  for (const isSignal of [true, false]) {
    it(`takes the last user's image off the screen when a partition ${isSignal ? 'signal' : 'variable'} changes`, async () => {
      const api = await serve(file(await paint(4, 4)), file(await paint(4, 4, [GREEN])));
      const cdn = await serve(file(await paint(4, 4)));
      const user = signal('ann');
      realQueue('fetch', { partition: isSignal ? user : () => untracked(user) });
      const page = gallery({ url: api.url }, { url: cdn.otherOriginUrl });
      await page.reach('loaded');
      await page.reach('loaded', 1);
      user.set('bob');
      if (isSignal) TestBed.tick();
      else page.set(...page.fixture.componentInstance.tiles());
      expect(page.img().src).toBe(swatch('white'));
      expect(page.state(1)).toBe('loaded');
      expect(await colourOf(await page.reach('loaded'))).toEqual(GREEN);
    });
  }

  it('takes an image off the screen at a clear, and loads it again', async () => {
    const api = await serve(file(await paint(4, 4)), { status: 401 });
    const queue = realQueue('fetch');
    const page = gallery({ url: api.url });
    await page.reach('loaded');
    void queue.cache.clear();
    expect(page.img().src).toBe(swatch('white'));
    expect(await colourOf(await page.reach('error'))).toEqual(BLUE);
  });

  it('swaps in the new image after a write to its URL, and leaves the others alone', async () => {
    const headers = { 'Cache-Control': 'max-age=60' };
    const api = await serve(
      file(await paint(4, 4), headers),
      { status: 204 },
      file(await paint(4, 4, [GREEN])),
    );
    const other = await serve(file(await paint(4, 4)));
    const queue = realQueue('fetch');
    const page = gallery({ url: api.url }, { url: other.url });
    const { src } = await page.reach('loaded');
    await page.reach('loaded', 1);
    queue.put(api.url, 'a new image').subscribe();
    await until(() => page.img().src !== src);
    expect([await colourOf(page.img()), (await other.seen()).length]).toEqual([GREEN, 1]);
  });

  for (const occasion of ['its element returns', 'the browser is online again']) {
    it(`tries a transient failure again when ${occasion}, but not a 404`, async () => {
      const busy = await serve({ status: 503 }, file(await paint(4, 4)));
      const missing = await serve({ status: 404 });
      realQueue('fetch', { retryPolicy: null });
      const page = gallery(
        { url: busy.url },
        { url: missing.url },
        { url: null, style: 'height: 9000px' },
      );
      await page.reach('error');
      await page.reach('error', 1);
      if (occasion === 'its element returns') {
        page.scroller.scrollTop = 5000;
        await frames();
        page.scroller.scrollTop = 0;
      } else dispatchEvent(new Event('online'));
      expect(await colourOf(await page.reach('loaded'))).toEqual(RED);
      expect([page.state(1), (await missing.seen()).length]).toEqual(['error', 1]);
    });
  }

  it('goes idle, with no error, when its tag is cancelled', async () => {
    const api = await serve({ hang: true });
    const queue = realQueue('fetch');
    const page = gallery({ url: api.url, tag: 'feed' });
    await until(async () => (await api.seen()).length);
    queue.cancelAll('feed');
    await until(async () => (await api.seen())[0].aborted);
    await frames();
    expect([page.state(), page.failed, (await api.seen()).length]).toEqual(['idle', [], 1]);
  });

  it('loads at once through HttpTestingController under the testing settings', async () => {
    const providers = [{ provide: ɵTESTING_CONFIG, useValue: { retryPolicy: null } }];
    const { http } = mockedQueue({ providers });
    const bytes = await paint(4, 4);
    const page = gallery(
      { url: 'https://cdn.invalid/a.png', style: 'display: none' },
      { url: '/b.png' },
    );
    http.expectOne('https://cdn.invalid/a.png').flush(new Blob([bytes]));
    http.expectOne('/b.png').flush(null, { status: 503, statusText: 'Busy' });
    await page.fixture.whenStable();
    expect([page.state(0), page.state(1)]).toEqual(['loaded', 'error']);
    expect(await colourOf(page.img())).toEqual(RED);
  });
});
