import { IMAGE_LOADER, ImageLoaderConfig } from '@angular/common';
import { inject } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { ImageLoader, ImageOptions, withImages } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { IS_WEBKIT } from '../../test/engines';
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
  padded,
  paint,
  quarters,
  swatch,
  thumbnailOf,
} from '../../test/images';
import { failureOf, realQueue } from '../../test/queue';
import { serve, until } from '../../test/server';
import { readHeader } from './image-header';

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
    const text = await (await fetch(swatch('red', 400))).text();
    const svg = new TextEncoder().encode(text + ' '.repeat(40_000));
    const drawing = await serve(file(svg, { 'Content-Type': 'image/svg+xml; charset=utf-8' }));
    const { src, width } = await get(drawing.url, { maxWidth: 40 });
    expect(src).toMatch(/^data:image\/svg\+xml/);
    expect([width, await colourOf(src), live.size]).toEqual([400, RED, 0]);

    const mislabelled = await serve(
      file(padded(await paint(4, 4)), { 'Content-Type': 'text/html' }),
    );
    const served = await fetch((await get(mislabelled.url)).src);
    expect(served.headers.get('content-type')).toBe('image/png');
  });

  it('refuses an image that declares too many pixels before it decodes it', async () => {
    const created = spyOn(URL, 'createObjectURL').and.callThrough();
    const api = await serve(file(padded(declaring(await paint(1, 1), 30_000, 30_000))));
    const error = await failureOf(TestBed.inject(ImageLoader).get(api.url, { maxWidth: 10 }));
    expect(error.kind).toBe('parse');
    expect(error.message).toContain('900000000 pixels, over 500000000');
    expect([created.calls.count(), (await api.seen()).length]).toEqual([0, 1]);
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

  it('decodes a huge image alone', async () => {
    const api = await serve(file(await paint(100, 100)));
    spyOnProperty(HTMLImageElement.prototype, 'naturalWidth').and.returnValue(1e6);
    const failures: (() => void)[] = [];
    spyOn(window, 'createImageBitmap').and.callFake(
      () => new Promise<ImageBitmap>((_, reject) => failures.push(reject)),
    );
    const both = [10, 20].map((maxWidth) => get(api.url, { maxWidth }));
    for (const count of [1, 2]) {
      await until(() => failures.length >= count);
      await frames();
      expect(failures.length).toBe(count);
      failures[count - 1]();
    }
    await Promise.all(both);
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
    [{ style: square }, '1200x900'],
    [{ style: square, maxWidth: 0 }, '1200x900'],
    [{ style: '', maxWidth: 100, maxHeight: 100 }, '100x75'],
    [{ style: square, maxWidth: 60, maxHeight: 60 }, '60x60'],
    [{ style: `${square} object-fit: cover`, maxWidth: 60, maxHeight: 60 }, '80x60'],
    [{ style: square, maxWidth: 60, maxHeight: 60, scaleType: 'center-inside' }, '60x45'],
  ] as [Partial<Tile>, string][]) {
    it(`makes 1200x900 ${size} for ${JSON.stringify(tile)}`, async () => {
      const api = await serve(file(await paint(1200, 900)));
      realQueue('fetch');
      const page = gallery({ ...tile, url: api.url });
      const style = page.img().style.cssText;
      const img = await page.reach('loaded');
      expect(sizeOf(img)).toBe(size);
      expect([await colourOf(img), img.style.cssText]).toEqual([RED, style]);
    });
  }

  describe('above 4 megapixels', () => {
    let photo: Uint8Array;
    beforeAll(async () => (photo = await paint(2400, 1800, [RED], 'image/jpeg')));
    const servePhoto = () => serve(file(photo, { 'Content-Type': 'image/jpeg' }));
    const bytesOf = async (src: string) => new Uint8Array(await (await fetch(src)).arrayBuffer());

    it('shows a thumbnail with the natural size and the src of the original, and frees both', async () => {
      const { url } = await servePhoto();
      const live = liveBlobUrls();
      realQueue('fetch', { features: [withImages({ memoryBytes: 0 })] });
      const page = gallery({ url });
      const img = await page.reach('loaded');
      expect(page.loaded).toEqual([{ src: img.src, width: 2400, height: 1800 }]);
      expect([sizeOf(img), await colourOf(img)]).toEqual(['2400x1800', RED]);
      expect(await bytesOf(img.currentSrc)).toEqual(photo as Uint8Array<ArrayBuffer>);
      expect(readHeader(await bytesOf(thumbnailOf(img)!)).pixels).toBe(300 * 225);
      page.set();
      expect([live.size, thumbnailOf(img)]).toEqual([0, undefined]);
    });

    it('gives a canvas the pixels of the original, as a cropper needs', async () => {
      const context = new OffscreenCanvas(3000, 2000).getContext('2d')!;
      context.fillRect(0, 0, 3000, 2000);
      context.fillStyle = 'white';
      context.fillRect(1001, 0, 1, 2000);
      const png = new Uint8Array(await (await context.canvas.convertToBlob()).arrayBuffer());
      const { url } = await serve(file(png));
      realQueue('fetch');
      const img = await gallery({ url }).reach('loaded');
      const crop = new OffscreenCanvas(3, 1).getContext('2d')!;
      crop.drawImage(img, 1000, 500, 3, 1, 0, 0, 3, 1);
      const reds = crop.getImageData(0, 0, 3, 1).data.filter((_, at) => at % 4 === 0);
      expect([!!thumbnailOf(img), [...reds]]).toEqual([true, [0, 255, 0]]);
    });

    it('lays out a size that cannot be halved just as the original', async () => {
      const odd = await paint(2401, 1799, [RED], 'image/jpeg');
      const { url } = await serve(file(odd, { 'Content-Type': 'image/jpeg' }));
      realQueue('fetch');
      const page = gallery({ url, style: 'height: 100px' });
      const img = await page.reach('loaded');
      const plain = Object.assign(new Image(), { src: url, style: 'height: 100px' });
      await page.scroller.appendChild(plain).decode();
      expect(img.getBoundingClientRect().width).toBe(plain.getBoundingClientRect().width);
      // WebKitGTK takes no natural size from EXIF.
      expect(!!thumbnailOf(img)).toBe(!IS_WEBKIT);
    });

    for (const [name, act] of Object.entries<(img: HTMLImageElement) => unknown>({
      'it grows': (img) => (img.style.width = '400px'),
      'its parent is scaled': (img) => (img.parentElement!.style.scale = '3'),
      'its object-fit is none': (img) => (img.style.objectFit = 'none'),
      'the screen is denser': () => spyOnProperty(window, 'devicePixelRatio').and.returnValue(3),
      'it is pressed': (img) => img.dispatchEvent(new Event('pointerdown')),
      'its menu opens': (img) => img.dispatchEvent(new Event('contextmenu')),
      'the page is printed': () => dispatchEvent(new Event('beforeprint')),
    })) {
      it(`shows the original when ${name}, with no fetch and no second event`, async () => {
        const api = await servePhoto();
        realQueue('fetch');
        const page = gallery({ url: api.url });
        const img = page.img();
        let loads = 0;
        img.onload = () => loads++;
        await until(() => loads);
        await frames();
        expect(thumbnailOf(img)).toBeDefined();
        act(img);
        await until(() => !thumbnailOf(img));
        await frames();
        expect([loads, page.loaded.length, (await api.seen()).length]).toEqual([1, 1, 1]);
      });
    }

    it('gives way to a source that the app sets itself', async () => {
      const { url } = await servePhoto();
      realQueue('fetch');
      const img = await gallery({ url }).reach('loaded');
      img.srcset = swatch('lime');
      await until(() => !thumbnailOf(img));
      expect(await colourOf(img)).toEqual(GREEN);
    });

    it('opens in a lightbox at once, at its own size, and sharp from the first frame', async () => {
      const { url } = await servePhoto();
      realQueue('fetch');
      const page = gallery({ url });
      await page.reach('loaded');
      page.set({ url }, { url, style: '' });
      expect(page.state(1)).toBe('loaded');
      await frames(1);
      expect([0, 1].map((index) => !!thumbnailOf(page.img(index)))).toEqual([true, false]);
      expect([(await page.reach('loaded', 1)).width, page.loaded[1].width]).toEqual([2400, 2400]);
    });

    for (const [name, spoil] of Object.entries({
      'resizing fails': () => spyOn(window, 'createImageBitmap').and.rejectWith(new Error()),
      'the thumbnail would have another ratio': () =>
        spyOn(OffscreenCanvas.prototype, 'convertToBlob').and.callFake(
          async () => new Blob([await paint(8, 5, [RED], 'image/jpeg')]),
        ),
    })) {
      it(`shows the original where ${name}`, async () => {
        const { url } = await servePhoto();
        const live = liveBlobUrls();
        spoil();
        realQueue('fetch');
        const img = await gallery({ url }).reach('loaded');
        expect([sizeOf(img), thumbnailOf(img), [...live]]).toEqual([
          '2400x1800',
          undefined,
          [img.src],
        ]);
      });
    }
  });

  for (const [style, [width, height], asked] of [
    ['width: 200px; height: 400px; object-fit: cover', [30, 20], [600]],
    ['width: 200px; height: 400px; object-fit: cover', [30, 10], [600, 1200]],
    ['width: 200px; height: 400px; object-fit: contain', [30, 10], [200]],
    ['width: 200px; height: 100px', [20, 10], [200]],
    ['width: 200px; height: 100px', [40, 10], [200]],
    ['width: 100px; height: 200px', [30, 20], [100]],
    ['width: 40px; height: 40px; border: 4px solid', [10, 10], [40]],
    ['width: 40px; height: 40px; border: 4px solid; object-fit: contain', [10, 10], [40]],
    ['width: 50px; transform: scale(3)', [10, 10], [150]],
    ['max-width: 100%', [10, 10], []],
  ] as const) {
    it(`asks urlFor for [${asked}] with ${width}:${height} in "${style}"`, async () => {
      const api = await serve(file(await paint(width, height)));
      const widths: number[] = [];
      const loader = ({ src, width }: ImageLoaderConfig) => (
        widths.push(width!),
        `${src}?w=${width}`
      );
      realQueue('fetch', {
        providers: [{ provide: IMAGE_LOADER, useValue: loader }],
        features: [withImages({ urlFor: (src, width) => inject(IMAGE_LOADER)({ src, width }) })],
      });
      await gallery({ url: api.url, style, cacheKey: 'photo' }).reach('loaded');
      await until(async () => (await api.seen()).length >= asked.length);
      await frames(6);
      expect(widths).toEqual([...asked]);
    });
  }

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
      const api = await serve(file(padded(await paint(10, 10))));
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
