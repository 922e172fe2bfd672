import { TestBed } from '@angular/core/testing';
import { ImageLoader, ImageOptions, withImages } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { Tile, gallery } from '../../test/gallery';
import {
  BLUE,
  CLEAR,
  GREEN,
  RED,
  WHITE,
  animatedPng,
  colourOf,
  declaring,
  file,
  frames,
  liveBlobUrls,
  oriented,
  paint,
  quarters,
  swatch,
} from '../../test/images';
import { failureOf, realQueue } from '../../test/queue';
import { serve, until } from '../../test/server';

const get = (url: string, options?: ImageOptions) =>
  firstValueFrom(TestBed.inject(ImageLoader).get(url, options));

describe('resizing from code', () => {
  beforeEach(() => void realQueue('fetch'));

  it("follows Volley's rules but never enlarges, all from one fetch", async () => {
    const api = await serve(file(await paint(850, 1200)));
    for (const [maxWidth, maxHeight, scaleType, size] of [
      [0, 600, undefined, '425x600'],
      [100, 600, undefined, '100x141'],
      [0, 0, undefined, '850x1200'],
      [2000, 2000, undefined, '850x1200'],
      [100, 600, 'center-crop', '425x600'],
      [425, 0, 'center-crop', '425x600'],
      [100, 2000, 'center-crop', '850x1200'],
      [100, 600, 'fit-xy', '100x600'],
      [100, 0, 'fit-xy', '100x1200'],
      [2000, 50, 'fit-xy', '850x50'],
      [0, 1, undefined, '1x1'],
    ] as const) {
      const { width, height, src } = await get(api.url, { maxWidth, maxHeight, scaleType });
      expect(`${width}x${height}`).withContext(`${scaleType} ${maxWidth}x${maxHeight}`).toBe(size);
      expect(await colourOf(src)).toEqual(RED);
    }
    expect((await api.seen()).length).toBe(1);
  });

  // Where the stored quarters 0 to 3 belong once upright, by the EXIF standard.
  ['0123', '1032', '3210', '2301', '0213', '2031', '3120', '1302'].forEach((order, index) => {
    it(`turns a JPEG of EXIF orientation ${index + 1} once, and keeps its proportions`, async () => {
      const colours = [RED, GREEN, BLUE, WHITE];
      const jpeg = oriented(await paint(400, 200, colours, 'image/jpeg'), index + 1);
      const api = await serve(file(jpeg, { 'Content-Type': 'image/jpeg' }));
      const { src, width, height } = await get(api.url, { maxWidth: 100, maxHeight: 100 });
      expect([width, height]).toEqual(index < 4 ? [100, 50] : [50, 100]);
      expect(await quarters(src)).toEqual([...order].map((quarter) => colours[+quarter]));
    });
  });

  it('keeps all of an image that is taller than WebP allows', async () => {
    const api = await serve(file(await paint(20, 22_000)));
    expect((await get(api.url, { maxWidth: 16 })).height).toBe(17_600);
  });

  it('keeps transparency', async () => {
    const api = await serve(file(await paint(400, 400, [RED, CLEAR])));
    const { src, width } = await get(api.url, { maxWidth: 40 });
    expect([width, await quarters(src)]).toEqual([40, [RED, CLEAR, RED, CLEAR]]);
  });

  it('leaves an animated image as it is', async () => {
    const bytes = animatedPng(await paint(400, 400));
    const { src, width } = await get((await serve(file(bytes))).url, { maxWidth: 40 });
    expect(width).toBe(400);
    expect(new Uint8Array(await (await fetch(src)).arrayBuffer())).toEqual(bytes);
  });

  it('puts no SVG and no type that can run scripts behind a blob: URL', async () => {
    const live = liveBlobUrls();
    const svg = new Uint8Array(await (await fetch(swatch('red', 400))).arrayBuffer());
    const drawing = await serve(file(svg, { 'Content-Type': 'image/svg+xml; charset=utf-8' }));
    const { src, width } = await get(drawing.url, { maxWidth: 40 });
    expect(src).toMatch(/^data:image\/svg\+xml/);
    expect([width, await colourOf(src), live.size]).toEqual([400, RED, 0]);

    const mislabelled = await serve(file(await paint(4, 4), { 'Content-Type': 'text/html' }));
    const served = await fetch((await get(mislabelled.url)).src);
    expect(served.headers.get('content-type')).toBe('image/png');
  });

  it('refuses an image that declares too many pixels before it decodes it', async () => {
    const created = spyOn(URL, 'createObjectURL').and.callThrough();
    const api = await serve(file(declaring(await paint(1, 1), 30_000, 30_000)));
    const error = await failureOf(TestBed.inject(ImageLoader).get(api.url, { maxWidth: 10 }));
    expect(error.kind).toBe('parse');
    expect(error.message).toContain('900000000 pixels, over 500000000');
    expect(created).not.toHaveBeenCalled();
  });

  it('decodes two at a time, and skips those that nobody waits for any more', async () => {
    const api = await serve(file(await paint(100, 100)));
    await get(api.url);
    const decode = createImageBitmap.bind(window) as (...args: unknown[]) => Promise<ImageBitmap>;
    let open!: () => void;
    const gate = new Promise<void>((resolve) => (open = resolve));
    const spy = spyOn(window, 'createImageBitmap').and.callFake((...args: unknown[]) =>
      gate.then(() => decode(...args)),
    );
    const first = [get(api.url, { maxWidth: 10 }), get(api.url, { maxWidth: 20 })];
    TestBed.inject(ImageLoader).get(api.url, { maxWidth: 30 }).subscribe().unsubscribe();
    const last = get(api.url, { maxWidth: 40 });
    await frames();
    expect(spy).toHaveBeenCalledTimes(2);
    open();
    await Promise.all([...first, last]);
    expect(spy).toHaveBeenCalledTimes(3);
  });

  it('shows the original where resizing fails', async () => {
    spyOn(window, 'createImageBitmap').and.rejectWith(new Error('out of memory'));
    const api = await serve(file(await paint(100, 100)));
    expect(await colourOf((await get(api.url, { maxWidth: 10 })).src)).toEqual(RED);
  });
});

describe('resizing to an element', () => {
  const sizeOf = (img: HTMLImageElement) => `${img.naturalWidth}x${img.naturalHeight}`;
  const square = 'width: 120px; height: 120px;';

  for (const [tile, size] of [
    [{ style: square }, '120x120'],
    [{ style: `${square} object-fit: contain` }, '120x90'],
    [{ style: `${square} object-fit: cover` }, '160x120'],
    [{ style: `${square} object-fit: none` }, '1200x900'],
    [{ style: square, scaleType: 'center-inside' }, '120x90'],
    [{ style: square, maxWidth: 0 }, '1200x900'],
    [{ style: 'width: 120px' }, '120x90'],
    [{ style: 'height: 120px' }, '160x120'],
    [{ style: 'width: 120px; aspect-ratio: auto 4 / 1' }, '120x90'],
    [{ style: 'width: 120px; aspect-ratio: 1; object-fit: cover' }, '160x120'],
    [{ style: 'width: 1200px; max-width: 120px' }, '120x90'],
    [{ style: '' }, '1200x900'],
    [{ style: 'min-width: 20px; max-width: 100%', defaultImage: swatch('white', 500) }, '1200x900'],
    [{ style: '', maxWidth: 100, maxHeight: 100 }, '100x75'],
    [{ style: 'width: 1000px' }, '1200x900'],
  ] as [Partial<Tile>, string][]) {
    it(`makes 1200x900 ${size} for ${JSON.stringify({ ...tile, defaultImage: undefined })}`, async () => {
      const api = await serve(file(await paint(1200, 900)));
      realQueue('fetch');
      const page = gallery({ ...tile, url: api.url });
      const style = page.img().style.cssText;
      expect(sizeOf(await page.reach('loaded'))).toBe(size);
      expect([await colourOf(page.img()), page.img().style.cssText]).toEqual([RED, style]);
    });
  }

  it('leaves a small image as it is', async () => {
    const api = await serve(file(await paint(400, 300)));
    realQueue('fetch');
    expect(sizeOf(await gallery({ url: api.url }).reach('loaded'))).toBe('400x300');
  });

  it('counts device pixels', async () => {
    const api = await serve(file(await paint(1200, 900)));
    spyOnProperty(window, 'devicePixelRatio').and.returnValue(2);
    realQueue('fetch');
    expect(sizeOf(await gallery({ url: api.url }).reach('loaded'))).toBe('200x200');
  });

  it('resizes again when the element grows, with no fetch and no second event', async () => {
    const api = await serve(file(await paint(1200, 900), { 'Cache-Control': 'no-store' }));
    const live = liveBlobUrls();
    realQueue('fetch');
    const page = gallery({ url: api.url });
    const img = await page.reach('loaded');
    img.style.width = img.style.height = '300px';
    await until(() => sizeOf(img) === '300x300');
    expect([page.loaded.length, (await api.seen()).length, [...live]]).toEqual([1, 1, [img.src]]);
  });

  it('shows an SVG with no viewBox or size as a plain element does', async () => {
    const text =
      '<svg xmlns="http://www.w3.org/2000/svg"><rect width="40" height="900" fill="red"/></svg>';
    const api = await serve({ text, headers: { 'Content-Type': 'image/svg+xml' } });
    realQueue('fetch');
    const page = gallery({ url: api.url, style: '' });
    const img = await page.reach('loaded');
    const plain = page.scroller.appendChild(Object.assign(new Image(), { src: api.url }));
    expect(await quarters(img)).toEqual(await quarters(plain));
    expect([img.width, img.height]).toEqual([plain.width, plain.height]);
  });

  for (const via of ['http', 'native'] as const) {
    it(`asks urlFor for the element's width, and again when it grows, via ${via}`, async () => {
      const api = await serve(file(await paint(10, 10)));
      const urls = async () => (await api.seen()).map(({ url }) => url.split('?')[1]).join();
      realQueue('fetch', {
        features: [withImages({ urlFor: (url, widthPx) => `${url}?w=${widthPx}` })],
      });
      const page = gallery({ url: api.url, via });
      const { src } = await page.reach('loaded');
      page.img().style.width = '180px';
      await until(() => page.img().src !== src);
      page.set();
      page.set({ url: api.url, via });
      expect(page.state()).toBe('loaded');
      await frames();
      expect(await urls()).toBe('w=100,w=180');
    });
  }
});
