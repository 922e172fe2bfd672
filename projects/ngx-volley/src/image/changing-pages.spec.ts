import { Component, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { ImageLoader, NetworkImageDirective, withImages } from 'ngx-volley';
import { GREEN, colourOf, file, paint } from '../../test/images';
import { Setup, realQueue } from '../../test/queue';
import { serve, until } from '../../test/server';

@Component({
  imports: [NetworkImageDirective],
  template: `
    <div style="position: fixed; top: 0; left: 0; width: 500px">
      @switch (kind()) {
        @case ('hidden') {
          <img
            [networkImage]="url()"
            [hidden]="!isReady()"
            (load)="isReady.set(true)"
            width="50"
            height="50"
            alt=""
          />
        }
        @case ('srcset') {
          <img
            [networkImage]="url()"
            [srcset]="srcset()"
            (error)="errors = errors + 1"
            width="50"
            height="50"
            alt=""
          />
        }
        @case ('picture') {
          <picture>
            <source media="print" srcset="/none.png" />
            <img [networkImage]="url()" via="http" width="50" height="50" alt="" />
          </picture>
        }
        @case ('card') {
          <div style="display: flex">
            <img [networkImage]="url()" style="width: 180px; object-fit: cover" alt="" />
            <p style="height: 400px; margin: 0">Text</p>
          </div>
        }
      }
    </div>
  `,
})
class Page {
  readonly kind = signal('');
  readonly url = signal('');
  readonly srcset = signal('');
  readonly isReady = signal(false);
  errors = 0;
}

function open(kind: string, url: string, srcset = '', setup?: Setup) {
  const queue = realQueue('fetch', setup);
  const fixture = TestBed.createComponent(Page);
  const page = fixture.componentInstance;
  const set = (url: string, srcset: string) => {
    page.url.set(url);
    page.srcset.set(srcset);
    fixture.detectChanges();
    TestBed.tick();
  };
  page.kind.set(kind);
  set(url, srcset);
  const img: HTMLImageElement = fixture.nativeElement.querySelector('img');
  const reach = (state: string) =>
    until(() => img.dataset['state'] === state && img.complete).catch(() => {
      throw new Error(`Never ${state} (complete: ${img.complete}): ${img.outerHTML}`);
    });
  return { queue, page, img, set, reach };
}

const green = async () => serve(file(await paint(4, 4, [GREEN])));

describe('an image in a page that changes', () => {
  it('loads though the page hides it until its load event', async () => {
    const { img, reach } = open('hidden', (await green()).url);
    await reach('loaded');
    expect(await colourOf(img)).toEqual(GREEN);
  });

  it("does not get the last item's srcset when its own is empty", async () => {
    const [last, next] = [await serve(file(await paint(4, 4))), await green()];
    const { img, set, reach } = open('srcset', last.url, `${last.url} 1x`);
    set(next.url, '');
    await reach('loaded');
    expect(await colourOf(img)).toEqual(GREEN);
  });

  it('loads a new srcset after a failure, and fires error for a bad one', async () => {
    const [missing, good] = [await serve({ status: 404 }), await green()];
    const { page, img, set, reach } = open('srcset', missing.url, missing.url, {
      retryPolicy: null,
    });
    await reach('error');
    set(missing.url, good.url);
    await reach('loaded');
    expect([await colourOf(img), page.errors]).toEqual([GREEN, 1]);
    set(missing.url, `${missing.url}/other`);
    await until(() => page.errors === 2);
  });

  it("does not take its placeholder's late load event for its own", async () => {
    // Whether that event is late is up to the browser, so several images try.
    for (let tries = 0; tries < 5; tries++) {
      const missing = await serve({ status: 404 });
      TestBed.resetTestingModule();
      const { page, reach } = open('srcset', missing.url, missing.url, { retryPolicy: null });
      await reach('error');
      expect(page.errors).toBe(1);
    }
  });

  it('loads its srcset with no URL of its own', async () => {
    const { img, reach } = open('srcset', '', (await green()).url);
    await reach('loaded');
    expect(await colourOf(img)).toEqual(GREEN);
  });

  it('passes the interceptors with via="http", in a <picture> too', async () => {
    const api = await green();
    const { reach } = open('picture', api.url, '', {
      interceptors: [(request, next) => next(request.clone({ setHeaders: { 'X-User': 'ann' } }))],
    });
    await reach('loaded');
    expect((await api.seen()).map(({ headers }) => headers['x-user'])).toEqual(['ann']);
  });

  it('asks urlFor for enough to cover a box that the text beside it stretches', async () => {
    const api = await serve(file(await paint(180, 120)), file(await paint(600, 400)));
    const urlFor = (url: string, width: number) => `${url}?w=${width / devicePixelRatio}`;
    const { img } = open('card', api.url, '', { features: [withImages({ urlFor })] });
    await until(() => img.naturalWidth === 600);
    expect((await api.seen()).map(({ url }) => url.split('?')[1])).toEqual(['w=180', 'w=600']);
  });

  it("is not the last user's, though it began in a server's markup", async () => {
    const lasting = { 'Cache-Control': 'private, max-age=600' };
    const api = await serve(
      file(await paint(4, 4), lasting),
      file(await paint(4, 4, [GREEN]), lasting),
    );
    const elsewhere = await serve({ status: 404 });
    const user = signal('ann');
    realQueue('fetch', {
      partition: user,
      interceptors: [(request, next) => next(request.clone({ url: elsewhere.url }))],
    });
    const img = document.body.appendChild(Object.assign(new Image(50, 50), { src: api.url }));
    img.dataset['state'] = 'loading';
    const binding = TestBed.inject(ImageLoader).into(img, api.url, { priority: 'high' });
    const isShown = () => img.dataset['state'] === 'loaded' && img.complete;
    await until(isShown);
    user.set('bob');
    TestBed.tick();
    await until(isShown);
    expect(await colourOf(img)).toEqual(GREEN);
    binding.unsubscribe();
    img.remove();
  });
});
