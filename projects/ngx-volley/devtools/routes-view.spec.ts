import { TestBed } from '@angular/core/testing';
import { VolleyDevtools } from 'ngx-volley/devtools';
import { useFakeClock } from '../test/queue';
import { RoutedApp, inTurn, screen } from '../test/routed-app';

describe('<volley-devtools>, with instant navigation', () => {
  useFakeClock();
  let app: RoutedApp;
  let root: ShadowRoot;
  const texts = (selector: string) =>
    [...root.querySelectorAll<HTMLElement>(selector)].map(({ innerText }) =>
      innerText.replace(/\s+/g, ' ').trim(),
    );

  beforeEach(async () => {
    const load = ({ id }) => inTurn(`/api/lines?item=${id}&key=SECRET`, `/api/users/u${id}`);
    app = new RoutedApp({ routes: [screen(''), screen('items/:id', load)] });
    const fixture = TestBed.createComponent(VolleyDevtools);
    root = fixture.nativeElement.shadowRoot;
    fixture.componentRef.setInput('open', true);
    await app.visit('/items/7', '/items/8');
  });

  it('marks prefetches, and the reads that were prefetched or restored', async () => {
    await app.back();
    expect(texts('.verdict.good')).toEqual([
      'restored',
      'restored',
      'prefetch',
      'prefetch',
      'prefetched',
    ]);
  });

  it('shows what each route has learned, and how many guesses were used and wasted', () => {
    root.querySelectorAll<HTMLElement>('[role=tab]')[2].click();
    TestBed.tick();
    expect(texts('.list .route')).toEqual([
      '/ nothing 0 0',
      '/items/:id /api/lines?item=<id>&key=… 1 1',
    ]);
  });
});
