import { HttpInterceptorFn, HttpRequest } from '@angular/common/http';
import { signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { ImageLoader, volleyInterceptor } from 'ngx-volley';
import { concatMap, finalize, firstValueFrom, from, lastValueFrom, timer } from 'rxjs';
import { gallery } from '../../test/gallery';
import { GREEN, RED, WHITE, colourOf, file, frames, paint } from '../../test/images';
import { BACKENDS, Setup, realQueue } from '../../test/queue';
import { serve, until } from '../../test/server';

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
    const { url } = await serve({ status: 401 }, file(await paint(4, 4)));
    realQueue('fetch', { interceptors: [addToQuery] });
    const images = TestBed.inject(ImageLoader);
    await firstValueFrom(images.get(`${url}/1.png`));
    expect((await firstValueFrom(images.get(`${url}/2.png`))).src).toMatch(/^data:image\/png/);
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
    for (const [name, interceptor, outage] of [
      ['a header', addToken, NO_RESPONSE],
      ['the query', addToQuery, { status: 503 }],
    ] as const) {
      it(`is the user's, as is the next in its folder, with the token in ${name}, on ${backend}`, async () => {
        const guests = file(await paint(4, 4), { 'Cache-Control': 'max-age=600' });
        const { url } = await serve(outage, guests, file(await paint(4, 4, [GREEN])));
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
