import { CdkVirtualScrollViewport, ScrollingModule } from '@angular/cdk/scrolling';
import { Component, viewChild } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { VolleyModule } from 'ngx-volley';
import { NEVER_ABORTS_IMAGES, skipInWebKit } from '../../test/engines';
import { gallery } from '../../test/gallery';
import { GREEN, RED, colourOf, file, frames, paint } from '../../test/images';
import { eventsOf, realQueue } from '../../test/queue';
import { Endpoint, serve, until } from '../../test/server';

const column = (api: Endpoint, length: number) =>
  Array.from({ length }, (_, index) => ({ url: `${api.url}/${index}` }));
const indexOf = ({ url }: { url: string }) => Number(url.split('/').pop());

@Component({
  imports: [ScrollingModule, VolleyModule],
  template: `
    <cdk-virtual-scroll-viewport
      itemSize="50"
      style="position: fixed; top: 0; width: 99px; height: 200px"
    >
      <img
        *cdkVirtualFor="let url of urls"
        [networkImage]="url"
        [alt]="url"
        width="50"
        height="50"
        style="display: block"
      />
    </cdk-virtual-scroll-viewport>
  `,
})
class VirtualList {
  readonly viewport = viewChild.required(CdkVirtualScrollViewport);
  urls: string[] = [];
}

describe('images and the viewport', () => {
  it('starts API calls, then the visible, then the near, and never the far', async () => {
    const api = await serve(file(await paint(4, 4)));
    const queue = realQueue('fetch', { maxConcurrent: 1 });
    queue.stop();
    const page = gallery(...column(api, 40));
    page.scroller.scrollTop = 2050;
    await until(() => page.state(18) === 'loading' && page.state(24) === 'loading');
    queue.get(`${api.url}/99`, { priority: 'low', responseType: 'blob' }).subscribe();
    queue.start();
    await page.reach('loaded', 24);
    await page.reach('loaded', 18);
    // Browsers differ on how far "near" reaches, and on the order among the near.
    expect((await api.seen()).map(indexOf).slice(0, 4)).toEqual([99, 20, 21, 22]);
    expect([page.state(0), page.state(39)]).toEqual(['idle', 'idle']);
  });

  it('starts the images on screen before the next frame, and none that is clipped or hidden', async () => {
    const api = await serve(file(await paint(4, 4)));
    const attempts = eventsOf(realQueue('fetch'), 'attempt');
    const [first, ...rest] = column(api, 40);
    const page = gallery({ ...first, style: 'display: none' }, ...rest);
    await Promise.resolve();
    expect(attempts.length).toBe(2);
    expect([0, 1, 2, 3].map(page.state)).toEqual(['idle', 'loading', 'loading', 'idle']);
  });

  it('does not count a tile that only touches the edge as visible', async () => {
    const api = await serve(file(await paint(4, 4)));
    const queue = realQueue('fetch', { maxConcurrent: 1 });
    queue.stop();
    const page = gallery(...column(api, 40));
    page.scroller.scrollTop = 2000;
    await until(() => page.state(19) === 'loading' && page.state(22) === 'loading');
    queue.start();
    await page.reach('loaded', 19);
    expect((await api.seen()).map(indexOf).slice(0, 2)).toEqual([20, 21]);
  });

  it('follows a scroll container inside another', async () => {
    const api = await serve(file(await paint(4, 4)));
    realQueue('fetch');
    const page = gallery(...column(api, 40));
    const outer = page.scroller.parentElement!;
    outer.style.cssText = 'position: fixed; top: 0; height: 200px; overflow: auto';
    page.scroller.style.cssText = 'height: 200px; margin-top: 3000px; overflow: auto';
    page.scroller.scrollTop = 2000;
    await frames();
    expect(await api.seen()).toEqual([]);
    outer.scrollTop = 3000;
    expect(await colourOf(await page.reach('loaded', 20))).toEqual(RED);
    expect([page.state(0), page.state(39)]).toEqual(['idle', 'idle']);
  });

  it('looks a little beyond the window', async () => {
    const api = await serve(file(await paint(4, 4)));
    realQueue('fetch');
    const page = gallery(
      ...[150, 450].map((top) => ({
        url: `${api.url}/${top}`,
        style: `position: absolute; top: calc(100vh + ${top}px)`,
      })),
    );
    page.scroller.style.cssText = 'position: absolute; top: 0';
    await page.reach('loaded');
    expect(page.state(1)).toBe('idle');
  });

  it('moves a waiting image up when it comes into view', async () => {
    const api = await serve(file(await paint(4, 4)));
    const queue = realQueue('fetch', { maxConcurrent: 1 });
    queue.stop();
    const page = gallery(...column(api, 9));
    page.scroller.scrollTop = 50;
    await until(() => page.state(4) === 'loading');
    page.scroller.scrollTop = 130;
    await frames(8);
    queue.start();
    await page.reach('loaded', 0);
    expect((await api.seen()).map(indexOf).slice(0, 3)).toEqual([1, 2, 3]);
  });

  for (const via of ['http', 'native'] as const) {
    it(`aborts an image that scrolls far away and takes it up on return, via ${via}`, async () => {
      if (via === 'native') skipInWebKit(NEVER_ABORTS_IMAGES);
      const api = await serve({ hang: true }, file(await paint(4, 4)));
      realQueue('fetch');
      const page = gallery(
        { url: api.url, via },
        { url: null, style: 'height: 9000px; width: 9px' },
      );
      await until(async () => (await api.seen()).length);
      page.scroller.scrollTop = 5000;
      await until(async () => (await api.seen())[0].aborted);
      expect(page.state()).toBe('idle');
      page.scroller.scrollTop = 0;
      expect(await colourOf(await page.reach('loaded'))).toEqual(RED);
    });
  }

  it('starts nothing that a fling passes', async () => {
    const api = await serve(file(await paint(4, 4)));
    const queued = eventsOf(realQueue('fetch'), 'queued');
    // Tiles so tall that the speed is a fling's however slow the frames are.
    const style = 'width: 9px; height: 20000px';
    const page = gallery(...column(api, 21).map((tile) => ({ ...tile, style })));
    await page.reach('loaded');
    for (let index = 1; index <= 20; index++) {
      page.scroller.scrollTop = index * 20_000 + 5000;
      await new Promise(requestAnimationFrame);
    }
    await page.reach('loaded', 20);
    // One jump alone has no speed yet.
    expect(queued.map(indexOf).filter((index) => index > 2)).toEqual([20]);
  });

  it('waits for a hidden element to show, and loads one that has no size', async () => {
    const api = await serve(file(await paint(4, 4)));
    realQueue('fetch');
    const [first, second] = column(api, 2);
    const page = gallery(
      { ...first, style: 'display: none' },
      { ...second, style: 'width: 0; height: 0' },
    );
    await page.reach('loaded', 1);
    expect(page.state()).toBe('idle');
    page.img().style.display = 'block';
    expect(await colourOf(await page.reach('loaded'))).toEqual(RED);
  });

  it('starts a high-priority image at once, wherever it is', async () => {
    const api = await serve({ ...file(await paint(4, 4)), delayMs: 100 });
    const attempts = eventsOf(realQueue('fetch'), 'attempt');
    const page = gallery({ url: api.url, priority: 'high', style: 'margin-top: 9000px' });
    expect(attempts.map(({ priority }) => priority)).toEqual(['high']);
    await page.reach('loaded');
  });

  it('loads what is left for printing', async () => {
    const api = await serve(file(await paint(4, 4)));
    realQueue('fetch');
    const page = gallery(...column(api, 20));
    await page.reach('loaded');
    dispatchEvent(new Event('beforeprint'));
    // Printing lays the page out afresh.
    page.img(19).style.width = '50px';
    await until(() => page.loaded.length === 20);
    expect(await colourOf(page.img(19))).toEqual(RED);
  });

  it('never shows a recycled row the image of its last use', async () => {
    const red = await serve(file(await paint(4, 4)));
    const green = await serve(file(await paint(4, 4, [GREEN])));
    const queue = realQueue('fetch');
    const fixture = TestBed.createComponent(VirtualList);
    fixture.componentInstance.urls = [...column(red, 100), ...column(green, 100)].map(
      ({ url }) => url,
    );
    const row = (url: string): HTMLImageElement =>
      fixture.nativeElement.querySelector(`[alt="${url}"]`);
    await until(() => row(`${red.url}/3`)?.dataset['state'] === 'loaded');
    const rows = [...fixture.nativeElement.querySelectorAll('img')];

    queue.stop();
    fixture.componentInstance.viewport().scrollToIndex(150);
    await until(() => row(`${green.url}/50`)?.dataset['state'] === 'loading');
    await frames();
    const recycled = row(`${green.url}/50`);
    expect(rows).toContain(recycled);
    expect([recycled.currentSrc.slice(0, 14), recycled.width, recycled.height]).toEqual([
      'data:image/svg',
      50,
      50,
    ]);
    queue.start();
    await until(() => recycled.dataset['state'] === 'loaded');
    expect(await colourOf(recycled)).toEqual(GREEN);
  });
});
