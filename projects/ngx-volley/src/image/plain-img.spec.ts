import { HttpInterceptorFn } from '@angular/common/http';
import { Component, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { ImageLoader, NetworkImageDirective, withImages } from 'ngx-volley';
import { catchError, firstValueFrom } from 'rxjs';
import { NEVER_ABORTS_IMAGES, skipInWebKit } from '../../test/engines';
import { gallery } from '../../test/gallery';
import { BLUE, GREEN, RED, colourOf, file, frames, motionJpeg, paint } from '../../test/images';
import { BACKENDS, realQueue } from '../../test/queue';
import { Step, serve, until } from '../../test/server';

const redirect = (Location: string) => ({ status: 302, headers: { Location } });
const sendTo =
  (url: string): HttpInterceptorFn =>
  (request, next) =>
    next(request.clone({ url }));
const hideError: HttpInterceptorFn = (request, next) =>
  next(request).pipe(catchError(() => Promise.reject(new Error('of the app'))));

describe('what a plain <img> loads', () => {
  for (const backend of BACKENDS) {
    it(`loads at the end of a redirect with no CORS, with no pause, on ${backend}`, async () => {
      const bucket = await serve(file(await paint(4, 4)));
      const { url } = await serve(redirect(bucket.otherOriginUrl));
      realQueue(backend, { retryPolicy: null, interceptors: [hideError] });
      const page = gallery({ url });
      expect((await page.reach('loaded')).naturalWidth).toBe(4);
    });

    for (const step of [
      { status: 404 },
      { status: 401 },
      { text: '<h1>Welcome</h1>', headers: { 'Content-Type': 'text/html' } },
    ] as Step[]) {
      it(`loads where an interceptor's URL gives ${step.status ?? 'a page'}, on ${backend}`, async () => {
        const [api, asset] = [await serve(step), await serve(file(await paint(4, 4)))];
        realQueue(backend, { interceptors: [sendTo(api.url)] });
        expect(await colourOf(await gallery({ url: asset.url }).reach('loaded'))).toEqual(RED);
      });
    }

    it(`asks for image formats, on ${backend}`, async () => {
      const api = await serve(file(await paint(4, 4)));
      realQueue(backend);
      await gallery({ url: api.url }).reach('loaded');
      expect((await api.seen())[0].headers['accept']).toMatch(/^image\/avif,image\/webp,/);
    });
  }

  for (const backend of BACKENDS) {
    it(`shows a camera's motion JPEG, and does not keep it flowing, on ${backend}`, async () => {
      const camera = await serve(motionJpeg(await paint(4, 4, [RED], 'image/jpeg')));
      realQueue(backend, { partition: () => 'ann' });
      const page = gallery({ url: camera.url });
      const img = await page.reach('loaded');
      expect([img.src, await colourOf(img)]).toEqual([location.origin + camera.url, RED]);
      await until(async () => (await camera.seen())[0].aborted);
      page.set();
      // Of this stream WebKit's XHR shows nothing, not even the type.
      if (backend === 'fetch') expect(TestBed.inject(ImageLoader).isCached(camera.url)).toBeFalse();
    });
  }

  it('fails for a motion JPEG with via="http", and ends its stream', async () => {
    skipInWebKit('does not always report and end such a stream when it is busy');
    const camera = await serve(motionJpeg(await paint(4, 4, [RED], 'image/jpeg')));
    realQueue('fetch');
    const page = gallery({ url: camera.url, via: 'http' });
    await until(async () => page.failed.length && (await camera.seen())[0].aborted);
    expect(page.failed[0].message).toContain('(multipart/x-mixed-replace');
  });

  it('loads directly after the first that an interceptor has sent astray, and again for the next user', async () => {
    const [api, asset] = [await serve({ status: 404 }), await serve(file(await paint(4, 4)))];
    const user = signal('ann');
    realQueue('fetch', { partition: user, interceptors: [sendTo(api.url)] });
    const page = gallery({ url: `${asset.url}/1.png` });
    await page.reach('loaded');
    page.set({ url: `${asset.url}/1.png` }, { url: `${asset.url}/2.png` });
    await page.reach('loaded', 1);
    expect((await api.seen()).length).toBe(1);
    user.set('bob');
    await until(async () => (await asset.seen()).length === 4);
  });

  it('comes after an outage with no `online` event, once a read succeeds', async () => {
    const [api, asset] = [await serve({}), await serve({ status: 503 }, file(await paint(4, 4)))];
    const queue = realQueue('fetch', { retryPolicy: null });
    const page = gallery({ url: asset.url });
    await page.reach('error');
    await firstValueFrom(queue.get(api.url));
    expect(await colourOf(await page.reach('loaded'))).toEqual(RED);
  });

  it('is not tried through the element with via="http"', async () => {
    const [api, asset] = [await serve({ status: 404 }), await serve(file(await paint(4, 4)))];
    realQueue('fetch', {
      interceptors: [sendTo(api.url)],
      features: [withImages({ via: 'http' })],
    });
    await gallery({ url: asset.url }).reach('error');
    expect(await asset.seen()).toEqual([]);
  });

  it("fails with HttpClient's error if the element fails too", async () => {
    const [api, asset] = [await serve({ status: 403 }), await serve({ status: 404 })];
    realQueue('fetch', { interceptors: [sendTo(api.url)] });
    const page = gallery({ url: asset.url });
    await until(() => page.failed.length);
    expect(page.failed.map(({ status }) => status)).toEqual([403]);
  });

  it("is not the last user's image when it came through the element", async () => {
    const api = await serve({ status: 404 });
    const asset = await serve(file(await paint(4, 4)), file(await paint(4, 4, [GREEN])));
    const user = signal('ann');
    realQueue('fetch', { partition: user, interceptors: [sendTo(api.url)] });
    const page = gallery({ url: asset.url });
    await page.reach('loaded');
    user.set('bob');
    await page.fixture.whenStable();
    expect(await colourOf(await page.reach('loaded'))).toEqual(GREEN);
  });

  it('takes the way that withImages names, unless the element names another', async () => {
    const { url } = await serve(file(await paint(4, 4)));
    realQueue('fetch', { features: [withImages({ via: 'native' })] });
    const page = gallery({ url }, { url, via: 'auto' });
    expect((await page.reach('loaded')).src).toBe(location.origin + url);
    expect((await page.reach('loaded', 1)).src).toMatch(/^data:image\/png/);
  });
});

for (const via of ['http', 'native'] as const) {
  describe(`as with a plain <img>, via ${via}`, () => {
    for (const defaultImage of [undefined, '']) {
      it(`load and error each fire once, ${defaultImage ?? 'with a default image '}for the image alone`, async () => {
        const flaky = await serve({ status: 503 }, file(await paint(4, 4)));
        const missing = await serve({ status: 404 });
        realQueue('fetch');
        const page = gallery(...[flaky, missing].map(({ url }) => ({ url, via, defaultImage })));
        const events = [0, 1].map((index) => {
          const [img, seen] = [page.img(index), [] as string[]];
          img.onload = () => seen.push(`load ${img.naturalWidth}`);
          img.onerror = () => seen.push('error');
          return seen;
        });
        await page.reach('loaded');
        expect(await colourOf(await page.reach('error', 1))).toEqual(BLUE);
        await frames();
        expect(events).toEqual([['load 4'], ['error']]);
      });
    }

    it('a new URL with the same cacheKey stays on screen, with no request', async () => {
      const api = await serve(file(await paint(4, 4), { Vary: 'Cookie' }));
      realQueue('fetch');
      const page = gallery({ url: `${api.url}?signed=1`, cacheKey: 'a', via });
      const { src } = await page.reach('loaded');
      page.set({ url: `${api.url}?signed=2`, cacheKey: 'a', via });
      await frames();
      expect([page.state(), page.img().src, (await api.seen()).length]).toEqual(['loaded', src, 1]);
      page.set({ url: `${api.url}?signed=3`, cacheKey: 'b', via });
      await until(async () => (await api.seen()).length === 2);
    });
  });
}

describe('an image with no default image that loads through the element', () => {
  it('is in each of its elements while it arrives, by one request that they abort as they go', async () => {
    skipInWebKit(NEVER_ABORTS_IMAGES);
    const api = await serve({ hang: true });
    const tile = { url: api.otherOriginUrl, defaultImage: '' };
    realQueue('fetch');
    const page = gallery(tile);
    await until(() => page.img().src === tile.url);
    page.set(tile, tile);
    await until(() => page.img(1).src === tile.url);
    await until(async () => (await api.seen()).length);
    page.set();
    await until(async () => (await api.seen())[0].aborted);
    expect((await api.seen()).length).toBe(1);
  });
});

describe('an element whose source the browser picks', () => {
  @Component({
    imports: [NetworkImageDirective],
    template: `
      <div style="position: fixed; top: 0">
        @if (kind() === 'srcset') {
          <img
            [networkImage]="url() + '/fallback'"
            [srcset]="url() + '/chosen 100w'"
            [tag]="tag()"
            sizes="50px"
            width="50"
            height="50"
            alt=""
          />
        } @else if (kind() === 'picture') {
          <picture>
            <source media="print" [srcset]="url() + '/other'" />
            @for (name of ['chosen']; track name) {
              <source [srcset]="url() + '/' + name" />
            }
            <img [networkImage]="url() + '/fallback'" [tag]="tag()" width="50" height="50" alt="" />
          </picture>
        }
      </div>
    `,
  })
  class Page {
    readonly kind = signal('');
    readonly url = signal('');
    readonly tag = signal('a');
  }

  async function open(kind: string, ...steps: Step[]) {
    const api = await serve(...steps);
    const queue = realQueue('fetch');
    queue.stop();
    const fixture = TestBed.createComponent(Page);
    const page = fixture.componentInstance;
    page.kind.set(kind);
    page.url.set(api.url);
    fixture.detectChanges();
    const img: HTMLImageElement = fixture.nativeElement.querySelector('img');
    const reach = (state: string) => until(() => img.dataset['state'] === state);
    const asked = async () =>
      (await api.seen()).map(
        ({ url, aborted }) => url.split('/').pop() + (aborted ? ' aborted' : ''),
      );
    await reach('loading');
    await frames();
    expect(await asked()).toEqual([]);
    queue.start();
    return { fixture, page, queue, img, reach, asked };
  }

  for (const kind of ['srcset', 'picture']) {
    it(`waits its turn and fetches one file, by ${kind}`, async () => {
      const { fixture, page, img, reach, asked } = await open(kind, file(await paint(4, 4)));
      await reach('loaded');
      page.tag.set('b');
      fixture.detectChanges();
      expect([await colourOf(img), await asked()]).toEqual([RED, ['chosen']]);
      expect(img.dataset['state']).toBe('loaded');
    });

    it(`is retried, by ${kind}`, async () => {
      const { reach, asked } = await open(kind, { status: 503 }, file(await paint(4, 4)));
      await reach('loaded');
      expect(await asked()).toEqual(['chosen', 'chosen']);
    });

    for (const end of ['cancelled', 'destroyed']) {
      it(`is aborted when it is ${end}, by ${kind}`, async () => {
        skipInWebKit(NEVER_ABORTS_IMAGES);
        const { fixture, queue, asked } = await open(kind, { hang: true });
        await until(async () => (await asked()).length);
        if (end === 'cancelled') queue.cancelAll('a');
        else fixture.destroy();
        await until(async () => `${await asked()}` === 'chosen aborted');
      });
    }
  }
});
