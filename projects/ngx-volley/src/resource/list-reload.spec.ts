import { optimisticUpdate } from 'ngx-volley';
import { openList } from '../../test/list';
import { useFakeClock, watch } from '../../test/queue';
import { http, queue, setUp, settle } from '../../test/resource';

/** A page `/N` of edition E has the body `N E`. */
const numberOf = (page: string) => parseInt(page);
const forwards = { next: (page) => `/${numberOf(page) + 1}` };
const backwards = { next: () => undefined, previous: (page) => `/${numberOf(page) - 1}` };

describe("a list's reload", () => {
  const tick = useFakeClock();
  beforeEach(() => setUp({ maxConcurrent: Infinity }));

  /** Responds until nothing is asked for, last request first. Returns the URLs of each round trip. */
  async function serve(edition: string, bodyOf = (url: string) => `${url.slice(1)} ${edition}`) {
    const roundTrips: string[] = [];
    for (;;) {
      await settle();
      const sent = http.match(() => true).filter(({ cancelled }) => !cancelled);
      if (!sent.length) return roundTrips;
      roundTrips.push(sent.map(({ request }) => request.url).join(' '));
      for (const each of sent.reverse()) {
        tick(1);
        if (!each.cancelled) each.flush(bodyOf(each.request.url));
      }
    }
  }

  async function show(options: object, ...adds: ('loadMore' | 'loadPrevious')[]) {
    const list = await openList(options, () => '/0');
    await serve('old');
    for (const add of adds) {
      list[add]();
      await serve('old');
    }
    return list;
  }

  for (const caching of [{}, { ttl: 60_000 }, { softTtl: 0 }, { cache: 'no-store' }]) {
    it(`takes one round trip for 30 pages after a like, with ${JSON.stringify(caching)}`, async () => {
      const list = await show({ ...forwards, ...caching }, ...Array(29).fill('loadMore'));
      watch(queue.post('/like', 1, { optimistic: [optimisticUpdate(list, (page) => page)] }));
      http.expectOne('/like').flush('');
      list.loadMore();
      const urls = Array.from({ length: 30 }, (_, index) => `/${index}`);
      expect(await serve('new')).toEqual([urls.join(' '), '/30']);
      expect(list.pages()).toEqual([...urls, '/30'].map((url) => `${url.slice(1)} new`));
    });
  }

  it('goes in turn only from where a cursor has changed', async () => {
    const list = await show(forwards, 'loadMore', 'loadMore', 'loadMore');
    list.reload();
    const bodyOf = (url) => (url === '/1' ? '6 new' : `${url.slice(1)} new`);
    expect(await serve('new', bodyOf)).toEqual(['/0 /1 /2 /3', '/7', '/8']);
    expect(list.pages()).toEqual(['0 new', '6 new', '7 new', '8 new']);
  });

  it('takes no failure from a page that it no longer leads to, and aborts the rest', async () => {
    const next = (page) => !page.includes('last') && forwards.next(page);
    const list = await show({ next }, 'loadMore', 'loadMore');
    list.reload();
    await settle();
    const [first, second, third] = http.match(() => true);
    second.flush('', { status: 404, statusText: 'Not Found' });
    first.flush('0 last');
    expect([list.pages(), list.error(), third.cancelled]).toEqual([['0 last'], undefined, true]);
  });

  it("keeps a chat's pages, which have only `previous` cursors", async () => {
    const list = await show(backwards, 'loadPrevious', 'loadPrevious');
    watch(queue.post('/0', 'Hello'));
    http.expectOne('/0').flush('');
    expect(await serve('new')).toEqual(['/0 /-2 /-1']);
    expect(list.pages()).toEqual(['-2 new', '-1 new', '0 new']);
    list.reload();
    const shifted = (url) => (url === '/0' ? '5 newer' : `${url.slice(1)} newer`);
    expect((await serve('newer', shifted)).slice(1)).toEqual(['/4', '/3']);
    expect(list.pages()).toEqual(['3 newer', '4 newer', '5 newer']);
  });

  it('keeps them when maxPages has dropped the first', async () => {
    const list = await show({ ...backwards, maxPages: 2 }, 'loadPrevious', 'loadPrevious');
    list.reload();
    await serve('new');
    expect(list.pages()).toEqual(['-2 new', '-1 new']);
  });

  it('keeps the pages on both sides of the first', async () => {
    const list = await show({ ...backwards, ...forwards }, 'loadPrevious', 'loadMore');
    list.reload();
    expect((await serve('new')).length).toBe(1);
    expect(list.pages()).toEqual(['-1 new', '0 new', '1 new']);
  });

  it('asks for the pages behind one that is invalidated, all at once', async () => {
    const list = await show({ ...forwards, ttl: 60_000 }, 'loadMore', 'loadMore', 'loadMore');
    void queue.cache.invalidate({ url: '/1' });
    expect(await serve('new')).toEqual(['/1', '/2 /3']);
    expect(list.pages()).toEqual(['0 old', '1 new', '2 new', '3 new']);
  });

  it('leaves pages that another list takes from the cache, in whatever order they came', async () => {
    const options = { ...forwards, ttl: 60_000 };
    (await show(options, 'loadMore', 'loadMore')).reload();
    await serve('new');
    const again = await show(options, 'loadMore', 'loadMore');
    expect(again.pages()).toEqual(['0 new', '1 new', '2 new']);
  });

  it('shows a put to one page, and asks for nothing', async () => {
    const list = await show({ ...forwards, ttl: 60_000 }, 'loadMore');
    tick(5000);
    queue.cache.put('/0', '0 put');
    expect([await serve('new'), list.pages()]).toEqual([[], ['0 put', '1 old']]);
  });

  it('lets pages be added while it waits for a write', async () => {
    const list = await show(forwards);
    const optimistic = [optimisticUpdate(list, (page) => page)];
    watch(queue.post('/like', 1, { optimistic }));
    const like = http.expectOne('/like');
    list.reload();
    list.loadMore();
    expect(await serve('old')).toEqual(['/1']);
    like.flush('');
    expect(await serve('new')).toEqual(['/0 /1']);
  });

  it('restores a thousand cached pages that lead in a circle', async () => {
    for (let page = 0; page < 1000; page++) queue.cache.put(`/${page}`, `${page}`, { ttl: 1000 });
    const next = (page) => `/${(numberOf(page) + 1) % 1000}`;
    const list = await openList({ next, restore: true }, () => '/0');
    expect([list.pages().length, list.isLoading(), list.error()]).toEqual([1000, false, undefined]);
  });
});
