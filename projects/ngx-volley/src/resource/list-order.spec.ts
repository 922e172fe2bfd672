import { EnvironmentInjector, createEnvironmentInjector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { ServerError, optimisticUpdate } from 'ngx-volley';
import { openList, twoPages } from '../../test/list';
import { useFakeClock, watch } from '../../test/queue';
import { http, queue, respond, setUp, settle } from '../../test/resource';

describe('a list', () => {
  const tick = useFakeClock();
  beforeEach(() => setUp());
  afterEach(() => http.verify({ ignoreCancelled: true }));

  it('does a loadMore() that came during a reload afterwards', async () => {
    const list = await openList();
    await respond('/a', 'one 1');
    list.reload();
    await settle();
    list.loadMore();
    await respond('/a', 'uno 1');
    await respond('/a?after=1', 'two');
    expect(list.pages()).toEqual(['uno 1', 'two']);
  });

  it('loads its cached pages in an outage, and tells that from a failure to load more', async () => {
    const options = { ttl: 1000, staleIfError: 60_000 };
    const visit = createEnvironmentInjector([], TestBed.inject(EnvironmentInjector));
    await twoPages({ ...options, injector: visit });
    visit.destroy();
    tick(2000);
    const list = await openList(options);
    await respond('/a', '', 503);
    expect([!!list.error(), list.loadMoreError()]).toEqual([true, undefined]);
    list.loadMore();
    await respond('/a?after=1', '', 503);
    expect([list.pages(), list.loadMoreError()]).toEqual([['one 1', 'two 2'], undefined]);
    list.loadMore();
    await respond('/a?after=2', '', 503);
    expect(list.loadMoreError()).toBeInstanceOf(ServerError);
  });

  it('shows no page that is older than the one before it', async () => {
    watch(queue.get('/a?after=1', { ttl: 60_000 }));
    await respond('/a?after=1', 'old');
    tick(1);
    const list = await openList({ ttl: 60_000 });
    await respond('/a', 'one 1');
    list.reload();
    await respond('/a', 'uno 1');
    list.loadMore();
    await respond('/a?after=1', 'new');
    expect(list.pages()).toEqual(['uno 1', 'new']);
  });

  it('pages by the Link header', async () => {
    const list = await openList({
      next: (_page, _index, headers) => /<(.*)>/.exec(headers.get('link'))?.[1],
    });
    await respond('/a', 'one', 200, { Link: '</b>; rel="next"' });
    list.loadMore();
    await respond('/b', 'two');
    expect([list.pages(), list.hasMore()]).toEqual([['one', 'two'], false]);
  });

  it('is loading more only while a page is being added', async () => {
    const list = await openList();
    const seen = [list.isLoadingMore()];
    await respond('/a', 'one 1');
    list.reload();
    seen.push(list.isLoadingMore());
    await respond('/a', 'one 1');
    list.loadMore();
    seen.push(list.isLoadingMore());
    await respond('/a?after=1', 'two');
    expect([...seen, list.isLoadingMore()]).toEqual([false, false, true, false]);
  });

  it('starts again from the first page alone at reload({ pages: 1 })', async () => {
    const list = await twoPages();
    list.reload({ pages: 1 });
    await respond('/a', 'uno 1');
    expect([list.pages(), list.hasMore()]).toEqual([['uno 1'], true]);
  });

  it('does so too if a load that follows a write is under way', async () => {
    const list = await twoPages();
    list.reload();
    await settle();
    expect(http.match(() => true).length).toBe(2);
    void queue.cache.invalidate({ url: '/a' });
    await settle();
    list.reload({ pages: 1 });
    await respond('/a', 'uno 1');
    await respond('/a?after=1', 'dos 2');
    await respond('/a', 'un 1');
    expect(list.pages()).toEqual(['un 1']);
  });

  it('gives an optimistic update the index of each page', async () => {
    const list = await twoPages();
    const optimistic = [optimisticUpdate(list, (page, { pageIndex }) => `${pageIndex}:${page}`)];
    watch(queue.post('/x', null, { optimistic }));
    expect(list.pages()).toEqual(['0:one 1', '1:two 2']);
    http.expectOne('/x');
  });

  describe('that goes both ways', () => {
    const numbered = {
      next: (page) => page < 9 && `/${+page + 1}`,
      previous: (page) => page > 4 && `/${page - 1}`,
    };
    async function add(list, method: string, page: number) {
      list[method]();
      await respond(`/${page}`, `${page}`);
    }

    it('drops pages from the far end past maxPages, and can load them again', async () => {
      const list = await openList({ ...numbered, maxPages: 2 }, () => '/5');
      await respond('/5', '5');
      await add(list, 'loadPrevious', 4);
      expect([list.pages(), list.hasPrevious()]).toEqual([['4', '5'], false]);
      await add(list, 'loadMore', 6);
      expect([list.pages(), list.hasPrevious()]).toEqual([['5', '6'], true]);
      await add(list, 'loadPrevious', 4);
      list.reload();
      await respond('/4', '4');
      await respond('/5', '5');
      expect(list.pages()).toEqual(['4', '5']);
    });

    it('shows all its cached pages at once with restore, when it is made again', async () => {
      const options = { ...numbered, ttl: 60_000 };
      const first = await openList(options, () => '/5');
      await respond('/5', '5');
      await add(first, 'loadMore', 6);
      await add(first, 'loadPrevious', 4);
      const [again, plain] = [
        await openList({ ...options, restore: true }, () => '/5'),
        await openList(options, () => '/5'),
      ];
      expect([again.pages(), again.isLoading(), plain.pages()]).toEqual([
        ['4', '5', '6'],
        false,
        ['5'],
      ]);
    });
  });

  it('names a bad option', async () => {
    for (const [name, value] of Object.entries({ previous: 1, maxPages: 0, restore: 'yes' })) {
      await expectAsync(openList({ [name]: value })).toBeRejectedWithError(
        TypeError,
        new RegExp(name),
      );
    }
  });
});
