import { HttpInterceptorFn, HttpRequest } from '@angular/common/http';
import { signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  DefaultRetryPolicy,
  ImageLoader,
  ImageOptions,
  volleyInterceptor,
  withImages,
} from 'ngx-volley';
import { concatMap, finalize, firstValueFrom, from, lastValueFrom, timer } from 'rxjs';
import { NEVER_ABORTS_IMAGES, skipInWebKit } from '../../test/engines';
import { gallery } from '../../test/gallery';
import { GREEN, RED, WHITE, colourOf, file, frames, motionJpeg, paint } from '../../test/images';
import { BACKENDS, Setup, realQueue } from '../../test/queue';
import { Step, serve, until } from '../../test/server';

let user: string | undefined;
const withHeader = (request: HttpRequest<unknown>, name: string) =>
  user ? request.clone({ setHeaders: { [name]: user } }) : request;
const addToken: HttpInterceptorFn = (request, next) => next(withHeader(request, 'Authorization'));
const addTenant: HttpInterceptorFn = (request, next) => next(withHeader(request, 'X-Tenant'));
const addToQuery: HttpInterceptorFn = (request, next) =>
  next(request.clone({ setParams: { token: user! } }));
const awaitToken: HttpInterceptorFn = (request, next) =>
  timer(20).pipe(concatMap(() => addToken(request, next)));

/** Script sees this as a lost connection. After a real one, the browser may resend by itself. */
const NO_RESPONSE = { status: 302, headers: { Location: 'http://[' } };

/** The first user's image is red, and the second's green. The browser's cache would keep either. */
async function serveAvatars() {
  const headers = { 'Cache-Control': 'private, max-age=600' };
  return serve(file(await paint(4, 4), headers), file(await paint(4, 4, [GREEN]), headers));
}

/** The `src` of each state that an element has when the browser could paint it. */
function watchSources(img: HTMLImageElement) {
  const sources = new Set([img.src]);
  new MutationObserver(() => sources.add(img.src)).observe(img, { attributes: true });
  return sources;
}

type Backend = (typeof BACKENDS)[number];
const get = (url: string, options?: ImageOptions) =>
  firstValueFrom(TestBed.inject(ImageLoader).get(url, options));
const green = async (headers?: Step['headers']) => file(await paint(4, 4, [GREEN]), headers);
const startAsAnn = () => beforeEach(() => (user = 'ann'));

for (const [name, setup] of Object.entries<Setup>({
  'a token': { interceptors: [addToken] },
  'a token in the query': { interceptors: [addToQuery, volleyInterceptor] },
  'a tenant under a partition': { partition: () => 'one', interceptors: [addTenant] },
  'a token that is waited for': { interceptors: [awaitToken] },
  'a token after volleyInterceptor': { interceptors: [volleyInterceptor, addToken] },
  'a tenant after volleyInterceptor': {
    partition: () => 'one',
    interceptors: [volleyInterceptor, addTenant],
  },
})) {
  describe(`an image that needs ${name}`, () => {
    startAsAnn();

    for (const backend of BACKENDS) {
      it(`is the new user's when it is shown again, on ${backend}`, async () => {
        const { url } = await serveAvatars();
        realQueue(backend, setup);
        const page = gallery({ url });
        const { src } = await page.reach('loaded');
        page.set();
        user = 'bob';
        page.set({ url });
        const sources = watchSources(page.img());
        expect(await colourOf(await page.reach('loaded'))).toEqual(GREEN);
        expect(sources).not.toContain(src);
      });
    }

    it("is the new user's in an element that is bound again, and in another", async () => {
      const { url } = await serveAvatars();
      realQueue('fetch', setup);
      const page = gallery({ url, tag: 1 }, { url, tag: 1 });
      await until(() => page.loaded.length === 2);
      const { src } = page.img();
      user = 'bob';
      page.set({ url, tag: 2 }, { url, tag: 1 }, { url, priority: 'high' });
      await until(() => page.loaded.length === 4);
      expect(page.img().src).not.toBe(src);
      expect([await colourOf(page.img(0)), await colourOf(page.img(2))]).toEqual([GREEN, GREEN]);
    });

    it("is the new user's from code", async () => {
      const { url } = await serveAvatars();
      realQueue('fetch', setup);
      const loader = TestBed.inject(ImageLoader);
      await firstValueFrom(loader.get(url));
      user = 'bob';
      const { src } = await firstValueFrom(loader.get(url, { maxWidth: 2 }));
      expect(await colourOf(src)).toEqual(GREEN);
    });

    it('comes from memory for the same user, and stays on screen when it is bound again', async () => {
      const api = await serveAvatars();
      const queue = realQueue('fetch', setup);
      const page = gallery({ url: api.url });
      const { src } = await page.reach('loaded');
      page.set();
      page.set({ url: api.url });
      expect(page.state()).toBe(setup.interceptors![0] === awaitToken ? 'idle' : 'loaded');
      const sources = watchSources(await page.reach('loaded'));
      for (const tag of [1, 2]) page.set({ url: api.url, tag });
      await until(() => page.loaded.length > 2);
      expect([[...sources], queue.stats().requests]).toEqual([[src], 1]);
    });
  });
}

describe('images and users', () => {
  startAsAnn();

  it("never serves one partition's image to the next, nor an unknown user's", async () => {
    const [red, green] = [file(await paint(4, 4)), file(await paint(4, 4, [GREEN]))];
    const { url } = await serve(red, green);
    const partition = signal<string | null>(null);
    realQueue('fetch', { partition });
    const look = async (id: string | null) => {
      partition.set(id);
      return colourOf((await firstValueFrom(TestBed.inject(ImageLoader).get(url))).src);
    };
    expect([await look(null), await look('ann'), await look(null)]).toEqual([RED, GREEN, GREEN]);
  });

  it("keeps a token in the query for a folder's other images after one has fallen back", async () => {
    const { url } = await serve({ status: 403 }, file(await paint(4, 4)));
    realQueue('fetch', { interceptors: [addToQuery] });
    const images = TestBed.inject(ImageLoader);
    await firstValueFrom(images.get(`${url}/1.png`));
    expect((await firstValueFrom(images.get(`${url}/2.png`))).src).toMatch(/^data:image\/png/);
  });

  it("follows the next user's redirect to a bucket that allows no header, on xhr", async () => {
    const cors = { 'Access-Control-Allow-Origin': '*' };
    const bucket = await serve(file(await paint(4, 4), cors), await green(cors));
    const { url } = await serve({ status: 302, headers: { Location: bucket.otherOriginUrl } });
    realQueue('xhr', { partition: () => user!, retryPolicy: null });
    await get(url, { via: 'http' });
    user = 'bob';
    expect(await colourOf((await get(url, { via: 'http' })).src)).toEqual(GREEN);
  });

  it("does not show a guest's image after a login", async () => {
    const [{ url }, login] = [await serveAvatars(), await serve({ status: 204 })];
    user = undefined;
    const queue = realQueue('fetch', { interceptors: [addToken] });
    const page = gallery({ url });
    await page.reach('loaded');
    page.set();
    await firstValueFrom(queue.post(login.url, null));
    user = 'ann';
    page.set({ url });
    expect(await colourOf(await page.reach('loaded'))).toEqual(GREEN);
  });

  it('is tested for the token of a request that it only shared', async () => {
    const { url } = await serveAvatars();
    realQueue('fetch', { partition: () => 'one', interceptors: [volleyInterceptor, addTenant] });
    const loader = TestBed.inject(ImageLoader);
    const first = loader.get(url).subscribe();
    const second = firstValueFrom(loader.get(url));
    first.unsubscribe();
    await second;
    expect(loader.isCached(url)).toBeTrue();
    user = 'bob';
    expect(loader.isCached(url)).toBeFalse();
  });

  it('takes an image off the screen at a clear, though an interceptor is yet to answer', async () => {
    const { url } = await serveAvatars();
    const queue = realQueue('fetch', { interceptors: [awaitToken] });
    const page = gallery({ url });
    await page.reach('loaded');
    page.set({ url, tag: 1 });
    queue.stop();
    void queue.cache.clear();
    expect(page.state()).toBe('idle');
    await frames();
    expect(await colourOf(page.img())).toEqual(WHITE);
  });

  it('lets an interceptor finish that awaits the response to a test', async () => {
    const { url } = await serveAvatars();
    let ends = 0;
    const awaitEnd: HttpInterceptorFn = (request, next) =>
      from(lastValueFrom(addToken(request, next)).finally(() => ends++));
    const queue = realQueue('fetch', { interceptors: [awaitEnd] });
    const loader = TestBed.inject(ImageLoader);
    await firstValueFrom(loader.get(url));
    await firstValueFrom(loader.get(url));
    await until(() => ends === 2);
    expect(queue.stats().requests).toBe(1);
  });

  for (const [name, setup, seen] of [
    ['adds nothing', {}, 1],
    [
      'waits for a token, under a partition',
      { partition: () => 'ann', interceptors: [awaitToken] },
      1,
    ],
    ['adds a token', { interceptors: [addToken] }, 2],
  ] as [string, Setup, number][]) {
    it(`shows an image again at once, with ${seen} seen in all, where the app ${name}`, async () => {
      const { url } = await serveAvatars();
      let [started, running] = [0, 0];
      const spinner: HttpInterceptorFn = (request, next) => {
        started++;
        running++;
        return next(request).pipe(finalize(() => running--));
      };
      realQueue('fetch', { ...setup, interceptors: [spinner, ...(setup.interceptors ?? [])] });
      const page = gallery({ url });
      await page.reach('loaded');
      page.set();
      page.set({ url });
      expect([page.state(), running]).toEqual(['loaded', 0]);
      await frames();
      expect(started).toBe(seen);
    });
  }
});

describe('an image that needs a token, when an outage ends just after its request', () => {
  startAsAnn();

  for (const backend of BACKENDS) {
    for (const [name, interceptor] of [
      ['a header', addToken],
      ['the query', addToQuery],
    ] as const) {
      it(`is the user's, as is the next in its folder, with the token in ${name}, on ${backend}`, async () => {
        const guests = file(await paint(4, 4), { 'Cache-Control': 'max-age=600' });
        const { url } = await serve(NO_RESPONSE, guests, file(await paint(4, 4, [GREEN])));
        realQueue(backend, { interceptors: [interceptor] });
        const page = gallery({ url: `${url}/1.png` });
        expect(await colourOf(await page.reach('loaded'))).toEqual(GREEN);
        page.set({ url: `${url}/1.png` }, { url: `${url}/2.png` });
        expect((await page.reach('loaded', 1)).src).toMatch(/^data:image\/png/);
      });
    }
  }
});

describe('in an outage, an image that the browser has cached', () => {
  startAsAnn();

  for (const backend of BACKENDS) {
    for (const partition of [() => user!, undefined]) {
      it(`is not shown to the next user, with ${partition ? 'a' : 'no'} partition, on ${backend}`, async () => {
        const headers = { 'Cache-Control': 'private, max-age=600', ETag: '"ann"' };
        const { url } = await serve(file(await paint(4, 4), headers), { reset: true });
        realQueue(backend, { partition, retryPolicy: null, interceptors: [addToken] });
        const images = TestBed.inject(ImageLoader);
        (await firstValueFrom(images.get(url))).release();
        user = 'bob';
        await expectAsync(firstValueFrom(images.get(url))).toBeRejected();
      });
    }
  }
});

describe("a guest's image, where the request with the token fails", () => {
  startAsAnn();
  const guests = async () => file(await paint(4, 4), { 'Cache-Control': 'max-age=600' });

  for (const backend of BACKENDS) {
    it(`is never in the element, if the repeat fails too, on ${backend}`, async () => {
      const { url } = await serve(NO_RESPONSE, await guests(), NO_RESPONSE);
      realQueue(backend, { retryPolicy: null, interceptors: [addToken] });
      const page = gallery({ url, defaultImage: '' });
      const sources = watchSources(page.img());
      await until(() => page.loaded.length + page.failed.length);
      expect(page.state()).toBe('error');
      expect([...sources].filter((src) => src.includes(url))).toEqual([]);
    });

    it(`is not taken at a later attempt either, on ${backend}`, async () => {
      const { url } = await serve(NO_RESPONSE, await guests(), NO_RESPONSE);
      realQueue(backend, {
        retryPolicy: new DefaultRetryPolicy(5000, 1, 1),
        interceptors: [addToken],
      });
      await expectAsync(get(url)).toBeRejected();
    });

    it(`is not taken from the browser's cache in an outage, on ${backend}`, async () => {
      const headers = { 'Cache-Control': 'max-age=600', Vary: 'Authorization' };
      const { url } = await serve(file(await paint(4, 4), headers), { reset: true });
      await (await fetch(url)).blob();
      realQueue(backend, { retryPolicy: null, interceptors: [addToken] });
      await expectAsync(get(url)).toBeRejected();
    });
  }

  it("is asked for with the element's referrer policy", async () => {
    const api = await serve(NO_RESPONSE, file(await paint(4, 4), { 'Cache-Control': 'no-store' }));
    const queue = realQueue('fetch', { interceptors: [addToken] });
    queue.stop();
    const page = gallery({ url: api.url });
    page.img().referrerPolicy = 'no-referrer';
    queue.start();
    await page.reach('loaded');
    const asGuest = (await api.seen()).filter(({ headers }) => !headers['authorization']);
    expect(asGuest.map(({ headers }) => 'referer' in headers)).toEqual([false, false]);
  });

  for (const status of [401, 503]) {
    it(`does not stand in after a ${status} to a token in the query`, async () => {
      const { url } = await serve({ status }, await guests(), { status });
      realQueue('fetch', { retryPolicy: null, interceptors: [addToQuery] });
      await expectAsync(get(url)).toBeRejectedWith(jasmine.objectContaining({ status }));
    });
  }
});

describe('an image of another origin that gets the token', () => {
  startAsAnn();
  const ANY_ORIGIN = { 'Access-Control-Allow-Origin': '*' };
  const PRIVATE = { ...ANY_ORIGIN, 'Cache-Control': 'private, max-age=600' };

  /** The server's preflight allows the `allowed` headers. */
  async function open(backend: Backend, allowed: string, steps: Step[], setup?: Setup) {
    const preflight = { ...ANY_ORIGIN, 'Access-Control-Allow-Headers': allowed };
    const { otherOriginUrl: url } = await serve(...steps.map((step) => ({ ...step, preflight })));
    const features = [withImages({ httpOrigins: [new URL(url).origin] })];
    realQueue(backend, { retryPolicy: null, interceptors: [addToken], features, ...setup });
    return url;
  }

  for (const backend of BACKENDS) {
    for (const allowed of ['authorization', 'authorization, cache-control']) {
      for (const partition of [() => user!, undefined]) {
        it(`is the next user's each time, with ${partition ? 'a' : 'no'} partition, where CORS allows ${allowed}, on ${backend}`, async () => {
          const steps = [file(await paint(4, 4), PRIVATE), await green(PRIVATE)];
          const url = await open(backend, allowed, steps, { partition });
          await get(url);
          user = 'bob';
          expect(await colourOf((await get(url)).src)).toEqual(GREEN);
          expect(TestBed.inject(ImageLoader).isCached(url)).toBeTrue();
          expect(await colourOf((await get(url, { cacheKey: 'new' })).src)).toEqual(GREEN);
        });
      }
    }

    it(`fails for the next user who may not see it, on ${backend}`, async () => {
      const red = file(await paint(4, 4), PRIVATE);
      const url = await open(backend, 'authorization', [
        red,
        { status: 403, headers: PRIVATE },
        red,
      ]);
      await get(url);
      user = 'bob';
      await expectAsync(get(url)).toBeRejectedWith(jasmine.objectContaining({ status: 403 }));
    });

    it(`is the user's when an outage ends just after its request, on ${backend}`, async () => {
      const steps = [NO_RESPONSE, file(await paint(4, 4), PRIVATE), await green(PRIVATE)];
      const { src } = await get(await open(backend, 'authorization', steps));
      expect(src).toMatch(/^data:/);
      expect(await colourOf(src)).toEqual(GREEN);
    });

    for (const [name, headers] of Object.entries({
      'no CORS': {},
      'no token': ANY_ORIGIN,
      'no token and no shared cache': PRIVATE,
    })) {
      it(`loads as a public image if its server allows ${name}, on ${backend}`, async () => {
        const url = await open(backend, 'x-other', [file(await paint(4, 4), headers)]);
        expect((await get(url)).src).toBe(url);
      });
    }
  }
});

describe('a public image that only an element can load, in an app with a token', () => {
  startAsAnn();

  for (const backend of BACKENDS) {
    it(`loads by its own URL each time, at the end of a redirect with no CORS, on ${backend}`, async () => {
      const bucket = await serve(await green());
      const { url } = await serve({ status: 302, headers: { Location: bucket.otherOriginUrl } });
      realQueue(backend, { retryPolicy: null, interceptors: [addToken] });
      const sources = [(await get(url)).src, (await get(url)).src];
      expect(sources).toEqual([location.origin + url, location.origin + url]);
    });

    it(`loads at the end of a redirect to a bucket that refuses the preflight, on ${backend}`, async () => {
      const headers = { 'Access-Control-Allow-Origin': '*', 'Cache-Control': 'private' };
      const bucket = await serve(await green(headers));
      const { url } = await serve({ status: 302, headers: { Location: bucket.otherOriginUrl } });
      realQueue(backend, { retryPolicy: null, interceptors: [addTenant] });
      expect((await get(url)).src).toBe(location.origin + url);
    });

    for (const [query, users] of [
      ['?s=1', ['ann', 'ann']],
      ['?expires=1&signature=1', ['ann', 'bob', 'cy']],
    ] as const) {
      it(`keeps the query ${query} ahead of a redirect for ${users}, on ${backend}`, async () => {
        const bucket = await serve(await green());
        const api = await serve({ status: 302, headers: { Location: bucket.otherOriginUrl } });
        realQueue(backend, { retryPolicy: null, interceptors: [addToken] });
        for (user of users) await get(api.url + query);
        const urls = (await api.seen()).map(({ url }) => url);
        expect([...new Set(urls)]).toEqual([api.url + query]);
      });
    }

    it(`loads after a 401 for a signature that the token in the query breaks, on ${backend}`, async () => {
      const { url } = await serve({ status: 401 }, await green());
      realQueue(backend, { retryPolicy: null, interceptors: [addToQuery] });
      expect((await get(`${url}?sig=1`)).src).toBe(`${location.origin}${url}?sig=1`);
    });

    it(`loads if it is a camera's motion JPEG, on ${backend}`, async () => {
      // Each such stream would keep one of its six connections for the rest of the run.
      skipInWebKit(NEVER_ABORTS_IMAGES);
      const { url } = await serve(motionJpeg(await paint(4, 4, [RED], 'image/jpeg')));
      realQueue(backend, { retryPolicy: null, interceptors: [addToken] });
      expect(await colourOf(await gallery({ url }).reach('loaded'))).toEqual(RED);
    });
  }
});
