import { TransferState, makeStateKey } from '@angular/core';
import { withRules } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { MapStore, useDisk } from '../../test/disk';
import { describeEntryPoints } from '../../test/entry-points';
import { mockedQueue, watch } from '../../test/queue';
import { serve } from '../../test/server';

const TTL = { ttl: 60_000 };
/** Each pair is one URL. */
const SPELLINGS = [
  ['/a?page%5Bnumber%5D=2', '/a?page[number]=2'],
  ['/a?page%5bnumber%5d=2', '/a?page%5Bnumber%5D=2'],
  ['/a?f%5Bx%5D=1&fA=2', '/a?fA=2&f[x]=1'],
  ['/a?q=two%20words', '/a?q=two+words'],
  ['/a?at=12:00,a@b/c', '/a?at=12%3A00%2Ca%40b%2Fc'],
  ['/a?q=%E9', '/a?q=%e9'],
  ['/users/a+b@c', '/users/a%2Bb%40c'],
  ['/%7Eann/[1]?x=1', '/~ann/%5B1%5D?x=1'],
].flatMap(([a, b]) => [
  [a, b],
  [b, a],
]);

describeEntryPoints('the encoding of a URL', (open) => {
  const versions = (...between) =>
    serve({ json: 'old', headers: { 'Cache-Control': 'max-age=60' } }, ...between, { json: 'new' });

  it('makes no difference to invalidate', async () => {
    const { url } = await versions();
    const { queue, read } = open();
    const options = { params: { 'page[number]': 2 } };
    await read(url, options);
    await queue.cache.invalidate({ url: `${url}?page[number]=2` });
    expect(await read(url, options)).toBe('new');
  });

  it('makes no difference to a write', async () => {
    const { url } = await versions({});
    const { read, request } = open();
    await read(`${url}/ann%40example.com`);
    await firstValueFrom(request('PUT', `${url}/ann@example.com`, { body: 1 }));
    expect(await read(`${url}/ann%40example.com`)).toBe('new');
  });
});

describe('the encoding of a URL', () => {
  const disk = useDisk();

  for (const [stored, named] of SPELLINGS) {
    it(`lets ${named} name ${stored}, in memory and on disk`, async () => {
      const { cache } = disk.start();
      const urls = [stored, '/a?page[number]=3', '/a?q=two%2Bwords', '/a?q=%E8'];
      for (const url of urls) cache.put(url, 1, TTL);
      await disk.settle();
      await cache.invalidate({ url: named });
      expect(urls.filter((url) => cache.get(url))).toEqual(urls.slice(1));
      expect(await disk.cached(await disk.reload(), ...urls)).toEqual(urls.slice(1));
    });
  }

  for (const [stored, named] of [
    ['/a?page%5Bnumber%5D=2', '/a?page[number]=2'],
    ['/a?page[number]=2', '/a?page[number]=2'],
    ['/users/a%40b', '/users/a%40b'],
  ]) {
    it(`lets ${named} name what an earlier release stored for ${stored}`, async () => {
      disk.start().cache.put(stored, 1, TTL);
      await disk.settle();
      const [path, query] = (location.origin + stored).split('?');
      const bytes = new TextEncoder().encode(location.origin + stored);
      const hash = new Uint8Array(await crypto.subtle.digest('SHA-256', bytes));
      const url = query ? `${path}?${btoa(String.fromCharCode(...hash))}` : path;
      const [info] = await disk.records('infos');
      await disk.inspect((tables) =>
        tables.put('infos', { ...info, url, labels: [url, path] }, info.key),
      );
      await (await disk.reload()).cache.remove({ url: named });
      await disk.settle();
      expect(await disk.records('infos')).toEqual([]);
    });
  }

  it('makes no difference to finding a response in a page that is hydrating', async () => {
    const state = new TransferState();
    state.set(makeStateKey<object>('a'), { u: '/tags/café au lait#top' });
    state.set(makeStateKey<object>('b'), { u: '/users/a%40b' });
    const urls = ['/tags/café au lait', '/users/a@b', '/other'];
    const store = new MapStore();
    const { cache } = disk.start({ store });
    for (const url of urls) cache.put(url, 1, TTL);
    await disk.settle();
    const providers = [{ provide: TransferState, useValue: state }];
    expect(await disk.cached(disk.start({ store }, { providers }), ...urls)).toEqual(['/other']);
  });

  it("makes no difference to a rule's prefix", () => {
    const features = [withRules({ match: '/a?page[', ...TTL })];
    const { queue, http } = mockedQueue({ features, partition: () => null });
    watch(queue.get('/a', { params: { 'page[number]': 2 } }));
    http.expectOne(() => true).flush(1);
    expect(queue.cache.entries()).toHaveSize(1);
  });
});
