import { HttpHeaders } from '@angular/common/http';
import { ApplicationRef, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { VolleyError, volleyPages } from 'ngx-volley';
import { next, openList, twoPages } from '../../test/list';
import { BACKENDS, realQueue, useFakeClock, watch } from '../../test/queue';
import { http, queue, respond, setUp, settle } from '../../test/resource';
import { serve } from '../../test/server';

const look = (list) => [list.pages().join(), list.hasMore(), list.isLoading()];

describe('volleyPages', () => {
  const tick = useFakeClock();
  const user = signal('ann');
  beforeEach(() => (user.set('ann'), setUp({ partition: user })));
  afterEach(() => http.verify({ ignoreCancelled: true }));

  it('loads a page at a time, to the end', async () => {
    const spy = jasmine.createSpy('next').and.callFake(next);
    const list = await openList({ next: spy });
    list.loadMore();
    expect(look(list)).toEqual(['', false, true]);
    await respond('/a', 'one 1');
    expect(look(list)).toEqual(['one 1', true, false]);
    list.loadMore();
    list.loadMore();
    expect(look(list)).toEqual(['one 1', true, true]);
    await respond('/a?after=1', 'two');
    list.loadMore();
    expect(look(list)).toEqual(['one 1,two', false, false]);
    expect(spy.calls.allArgs()).toEqual([
      ['one 1', 0, jasmine.any(HttpHeaders)],
      ['two', 1, jasmine.any(HttpHeaders)],
    ]);
  });

  const causes = {
    'a reload': (list) => list.reload(),
    'an invalidation of its tag': () => queue.cache.invalidate({ tag: 't' }),
    'an invalidation of its URL': () => queue.cache.invalidate({ url: '/a' }),
    'a poll': () => tick(1000),
  };
  for (const [name, cause] of Object.entries(causes)) {
    it(`follows the new cursors after ${name}, and swaps the pages in at once`, async () => {
      const list = await twoPages({ ttl: 60_000, cacheTags: ['t'], refreshIntervalMs: 1000 });
      void cause(list);
      await respond('/a', 'uno 7');
      expect(look(list)).toEqual(['one 1,two 2', true, true]);
      await respond('/a?after=7', 'dos 8');
      expect(look(list)).toEqual(['uno 7,dos 8', true, false]);
    });
  }

  it('reloads when a later page is invalidated, and ends where the new pages do', async () => {
    const list = await twoPages();
    void queue.cache.invalidate({ url: '/a?after=1' });
    await respond('/a', 'only');
    expect(look(list)).toEqual(['only', false, false]);
  });

  for (const name of ['a reload', 'an invalidation of its URL']) {
    it(`loses neither the next page nor ${name} that comes while it loads`, async () => {
      const list = await twoPages();
      list.loadMore();
      await settle();
      http.expectOne('/a?after=2');
      void causes[name](list);
      await respond('/a', 'uno 7');
      await respond('/a?after=7', 'dos 8');
      await respond('/a?after=8', 'tres');
      expect(look(list)).toEqual(['uno 7,dos 8,tres', false, false]);
    });
  }

  for (const status of [404, 503]) {
    it(`keeps the pages before one that gets a ${status}, and tries it again`, async () => {
      const list = await twoPages({ refreshOnReconnect: true });
      list.loadMore();
      await respond('/a?after=2', '', status);
      expect(look(list)).toEqual(['one 1,two 2', true, false]);
      expect([(list.error() as VolleyError).status, list.stale()]).toEqual([status, false]);
      list.loadMore();
      await respond('/a?after=2', 'three');
      expect([list.pages().length, list.error()]).toEqual([3, undefined]);
    });
  }

  for (const [status, left] of [
    [503, 'one 1,two 2'],
    [403, 'uno 7'],
  ] as const) {
    it(`is left with '${left}' when a reload's second page gets a ${status}`, async () => {
      const list = await twoPages();
      list.reload();
      await respond('/a', 'uno 7');
      await respond('/a?after=7', '', status);
      expect([list.pages().join(), (list.error() as VolleyError).status]).toEqual([left, status]);
    });
  }

  it('tries a failed first page again at loadMore()', async () => {
    const list = await openList();
    await respond('/a', '', 500);
    list.loadMore();
    await respond('/a', 'one 1');
    expect(look(list)).toEqual(['one 1', true, false]);
  });

  it('keeps its pages when cancelAll takes a reload', async () => {
    const list = await twoPages();
    list.reload();
    await respond('/a', 'uno 7');
    queue.cancelAll();
    await settle();
    expect([...look(list), list.error()]).toEqual(['one 1,two 2', true, false, undefined]);
  });

  it('keeps each page that has not changed as the same object', async () => {
    const list = await openList({ next: (_, index) => (index ? undefined : '/b') });
    await respond('/a', { rows: [1] });
    list.loadMore();
    await respond('/b', { rows: [2] });
    const before = list.pages();
    list.reload();
    await respond('/a', { rows: [1] });
    await respond('/b', { rows: [3] });
    expect(list.pages().map((page, index) => page === before[index])).toEqual([true, false]);
  });

  it('shows a stale page while it is refreshed, and goes on from the fresh one', async () => {
    queue.cache.put('/a', 'old 1', { softTtl: 0 });
    const list = await openList({ softTtl: 0 });
    list.loadMore();
    expect([...look(list), list.stale()]).toEqual(['old 1', true, true, true]);
    await respond('/a', 'new 5');
    list.loadMore();
    await respond('/a?after=5', 'two');
    expect([...look(list), list.stale()]).toEqual(['new 5,two', false, false, false]);
  });

  it('starts again for a changed request, and keeps its pages meanwhile if asked', async () => {
    const url = signal('/a');
    const list = await twoPages({ keepPreviousValue: true }, url);
    url.set('/b');
    list.loadMore();
    expect([list.pages().length, list.isLoading(), list.stale()]).toEqual([2, true, true]);
    await respond('/b', 'found');
    expect(look(list)).toEqual(['found', false, false]);
  });

  const drops = { 'the user changes': () => user.set('bob'), cleared: () => queue.cache.clear() };
  for (const [name, drop] of Object.entries(drops)) {
    it(`drops its pages at once when ${name}`, async () => {
      const list = await twoPages({ keepPreviousValue: true });
      void drop();
      expect(look(list)).toEqual(['', false, true]);
      await respond('/a', 'one 1');
    });
  }

  it('shows an optimistic write on each page, and takes its cursors from the server', async () => {
    const list = await twoPages({ cacheTags: ['t'] });
    const update = (page: string) => `${page}!`;
    watch(queue.post('/x', null, { optimistic: [{ which: { tag: 't' }, update }] }));
    list.loadMore();
    await respond('/a?after=2', 'three');
    await respond('/x', '');
    await respond('/a', 'uno 7');
    await respond('/a?after=7', 'dos 8');
    expect(list.pages()).toEqual(['one 1!', 'two 2!', 'three!']);
    await respond('/a?after=8', 'tres');
    expect(list.pages()).toEqual(['uno 7', 'dos 8', 'tres']);
  });

  it('fails with what `next` throws, and harms no other list', async () => {
    const cause = new Error('No cursor');
    const choking = () => {
      throw cause;
    };
    const [bad, good] = [await openList({ next: choking }), await openList()];
    await respond('/a', 'one 1');
    expect([...look(bad), bad.error()!.cause]).toEqual(['one 1', false, false, cause]);
    expect([...look(good), good.error()]).toEqual(['one 1', true, false, undefined]);
  });

  it('names a missing `next`, or a bad request from it', async () => {
    await expectAsync(openList({ next: undefined })).toBeRejectedWithError(/next must be a func/);
    const list = await openList({ next: () => 2 });
    await respond('/a', 'one');
    list.loadMore();
    await settle();
    expect([list.pages(), list.error()!.message]).toEqual([['one'], jasmine.stringMatching(/URL/)]);
  });
});

for (const backend of BACKENDS) {
  describe(`volleyPages on ${backend}`, () => {
    it("reloads every page past the browser's cache, and keeps the app busy", async () => {
      const headers = { 'Cache-Control': 'max-age=600' };
      const { url } = await serve(...[1, 2, 3, 4].map((json) => ({ json, headers })));
      realQueue(backend);
      const list = TestBed.runInInjectionContext(() =>
        volleyPages<number>(() => url, { next: (_, index) => `${url}?page=${index + 1}` }),
      );
      const app = TestBed.inject(ApplicationRef);
      await app.whenStable();
      list.loadMore();
      await app.whenStable();
      list.reload();
      await app.whenStable();
      // Both are asked for at once, and may reach the server in either order.
      expect(list.pages()).toEqual(jasmine.arrayWithExactContents([3, 4]));
    });
  });
}
