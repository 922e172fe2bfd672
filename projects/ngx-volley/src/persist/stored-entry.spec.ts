import { HttpInterceptorFn } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { openDB } from 'idb';
import { ImageLoader, withImages, withPersistentCache } from 'ngx-volley';
import { firstValueFrom } from 'rxjs';
import { FRESH, MapStore, read, useDisk } from '../../test/disk';
import { file, paint } from '../../test/images';
import { serve } from '../../test/server';

describe('what the persistent cache stores', () => {
  const disk = useDisk();

  it('hides the query of an image that urlFor sizes, and still invalidates by it', async () => {
    const api = await serve(file(await paint(4, 4), FRESH));
    const url = '/photo?signature=hush';
    const images = withImages({ urlFor: (_, width) => `${api.url}?w=${width}` });
    const setup = { features: [withPersistentCache({ name: disk.name }), images] };
    const requestsAfterLoad = async () => {
      (await firstValueFrom(TestBed.inject(ImageLoader).get(url, { maxWidth: 2 }))).release();
      await disk.settle();
      return (await api.seen()).length;
    };
    disk.start({}, setup);
    expect(await requestsAfterLoad()).toBe(1);
    const [{ tags }] = await disk.records('infos');

    const queue = await disk.reload({}, setup);
    await queue.cache.invalidate({ url: '/photo?signature=other' });
    expect(await requestsAfterLoad()).toBe(1);
    const stored = [await disk.records('infos'), await disk.records('answers')];
    expect(JSON.stringify(stored)).not.toContain('hush');
    expect(stored[0][0].tags).toEqual(tags);

    await queue.cache.invalidate({ url });
    expect(await requestsAfterLoad()).toBe(2);
    await (await disk.reload({}, setup)).cache.invalidate({ url });
    expect(await requestsAfterLoad()).toBe(3);
  });

  it('holds no credential of the request, its URL or the response', async () => {
    const api = await serve({
      json: 1,
      headers: {
        Authorization: 'Bearer hush1',
        'X-CSRF-Token': 'hush2',
        'X-Acme': 'hush3-0123456789abcdef',
        Link: '</a?access_token=hush4>; rel=next',
        'X-Page': '</a?page=2>',
        ETag: '"0123456789abcdef0123"',
      },
    });
    const sign: HttpInterceptorFn = (request, next) =>
      next(request.clone({ url: `${api.url}?signature=hush5` }));
    const url = `http://hush6:hush7@${location.host}${api.url}?code=hush8`;
    const options = { ttl: 600_000, headers: { Authorization: 'Basic hush9' } };
    const setup = { partition: () => 'hush10', interceptors: [sign] };
    const store = new MapStore();
    for (const settings of [{}, { store }]) {
      await read(disk.start(settings, setup), url, options);
      const { source, headers } = await read(await disk.reload(settings, setup), url, options);
      expect([source, headers.get('x-page')]).toEqual(['disk', '</a?page=2>']);
      expect(headers.has('etag')).toBeTrue();
      await disk.settle();
    }
    const stored = [await disk.records('infos'), await disk.records('answers'), [...store.entries]];
    expect(stored.map(({ length }) => length)).toEqual([1, 1, 1]);
    expect(JSON.stringify(stored)).not.toContain('hush');
  });

  it('keeps the headers that lead to the next page, unless they hold a credential too', async () => {
    const cursor = 'eyJpZCI6MTIzNDU2Nzg5MH0%3D';
    const kept = {
      link: `</a?after=${cursor}&size=2>; rel=next, </a?pageToken=${cursor}>; rel=prev`,
      'x-next-cursor': cursor,
      'x-authors': '</api/authors?page=2>; rel="next", </api/design-tokens-and-sessions?keyword=a>',
      'x-ms-continuation-token': cursor,
      'x-next-page-token': cursor,
    };
    const dropped = {
      'x-next': `</a?cursor=${cursor}&access_token=hush>`,
      'x-cursor-secret': 'hush',
      'x-homepage-token': 'hush',
      'x-token-after': 'hush',
    };
    const api = await serve({ json: 1, headers: { ...kept, ...dropped } });
    await read(disk.start(), api.url, { ttl: 600_000 });
    const { source, headers } = await read(await disk.reload(), api.url, { ttl: 600_000 });
    expect(source).toBe('disk');
    expect(Object.keys(kept).map((name) => headers.get(name))).toEqual(Object.values(kept));
    expect(Object.keys(dropped).filter((name) => headers.has(name))).toEqual([]);
  });

  // Released versions have written these records. If a change fails here, it needs a new format.
  describe('in its formats', () => {
    const URL = 'https://example.test/photos?page=2';
    const KEY = '1:uQVV1g1DYmuQ+SwVCdxlVFwjh2q7PYiTienKAj38zko=';
    const STORED_URL = 'https://example.test/photos?NRUhkuvk8UYOJ6pdxs6ST3ek4q3JpigKQ5GoDQ/LHmo=';
    const INFO = {
      key: KEY,
      url: STORED_URL,
      tags: ['feed'],
      bytes: 517,
      storedAt: 1_700_000_000_000,
      freshUntil: 1_700_000_060_000,
      usableUntil: 1_700_000_060_000,
      standInUntil: 0,
      mustRevalidate: false,
      invalidatedAt: undefined,
      labels: [STORED_URL, 'https://example.test/photos', '#feed'],
      used: 1,
    };
    const { labels, used, ...info } = INFO;
    const RESPONSE = {
      info,
      status: 200,
      statusText: 'OK',
      responseUrl: 'https://example.test/photos',
      headers: {},
      body: [{ id: 1, title: 'café', at: new Date(0) }],
    };
    const TOTALS = { bytes: INFO.bytes, uses: 1 };
    beforeEach(() => spyOn(Date, 'now').and.returnValue(INFO.storedAt));

    it('is written as documented, in format 2', async () => {
      disk
        .start({ version: 'v3' })
        .cache.put(URL, RESPONSE.body, { ttl: 60_000, cacheTags: ['feed'] });
      await disk.settle();
      const key = '2:+cyBboReYIaEaiBAgYFv9dxvslhdwEyFVBvIHH/MTJA=';
      const changes = { key, tags: ['feed', 'ɵput'], bytes: 523 };
      const infos = [{ ...INFO, ...changes, labels: [...labels, '#ɵput'] }];
      expect(await disk.records('infos')).toEqual(infos);
      await disk.inspect(async (database) => {
        expect(database.version).toBe(1);
        expect([...database.objectStoreNames]).toEqual(['answers', 'infos', 'totals']);
        expect(await database.get('answers', key)).toEqual({
          ...RESPONSE,
          info: { ...info, ...changes },
        });
        expect(await database.get('totals', 0)).toEqual({
          ...TOTALS,
          bytes: changes.bytes,
          pinned: 0,
        });
      });
    });

    it('is read and invalidated as documented, in format 1', async () => {
      const database = await openDB(disk.name, 1, {
        upgrade(created) {
          const infos = created.createObjectStore('infos');
          infos.createIndex('labels', 'labels', { multiEntry: true });
          infos.createIndex('used', 'used');
          void infos.put(INFO, KEY);
          void created.createObjectStore('answers').put(RESPONSE, KEY);
          void created.createObjectStore('totals').put(TOTALS, 0);
        },
      });
      database.close();
      const queue = disk.start({ version: 'v3' });
      expect((await read(queue, URL, { cache: 'only-if-cached' })).body).toEqual(RESPONSE.body);

      const time = INFO.storedAt + 5;
      const change = { action: 'invalidate', time, which: { tag: 'feed' } };
      localStorage.setItem(`${disk.name}:pending:0.5`, JSON.stringify([change]));
      expect(await disk.cached(disk.start({ version: 'v3' }), URL)).toEqual([]);
      const [stored] = await disk.records('infos');
      expect([stored.invalidatedAt, stored.labels]).toEqual([time, [...labels, '!invalidated']]);
    });
  });
});
