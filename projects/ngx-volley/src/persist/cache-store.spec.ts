import { CacheEntry, CacheStore } from 'ngx-volley';
import { MemoryStore } from '../cache/memory-store';
import { IndexedDbStore } from './indexed-db-store';

const entryOf = (key: string, more: Partial<CacheEntry> = {}): CacheEntry => ({
  key,
  url: `https://example.test/${key}`,
  tags: [],
  bytes: 100,
  storedAt: 1,
  freshUntil: 2,
  usableUntil: 3,
  standInUntil: 4,
  mustRevalidate: false,
  status: 200,
  statusText: 'OK',
  responseUrl: null,
  headers: { etag: '"1"' },
  body: key,
  ...more,
});

const keysIn = async (store: CacheStore, keys: string) =>
  (await Promise.all([...keys].map((key) => store.get(key)))).map((entry) => entry?.key).join('');

const fill = (store: CacheStore, keys: string) =>
  Promise.all([...keys].map((key) => store.put(entryOf(key))));

/** Gives a store its calls one after the other, as the persistent cache does with its batches. */
function inTurn(store: IndexedDbStore): CacheStore {
  let last: Promise<any> = Promise.resolve();
  const turn = (call: () => Promise<unknown>[]) => (last = last.then(() => call()[0]));
  const change = (action, matches?, time = 0) =>
    turn(() => store.change([{ action, matches, time }]));
  return {
    get: (key) => turn(() => store.get([key])),
    put: (entry) => turn(() => store.put([entry])),
    invalidate: (matches, time) => change('invalidate', matches, time),
    remove: (matches) => change('remove', matches),
    clear: () => change('remove'),
  };
}

const STORES = {
  MemoryStore: () => new MemoryStore(300),
  IndexedDbStore: () => inTurn(new IndexedDbStore(`spec-${crypto.randomUUID()}`, 300)),
};

for (const [name, create] of Object.entries(STORES)) {
  describe(`${name}, as a CacheStore with room for three entries`, () => {
    let store: CacheStore;
    beforeEach(() => void (store = create()));

    it('gives back what was put, and nothing for another key', async () => {
      const body = { at: new Date(1), map: new Map([[1, new Set([2])]]), raw: new Uint8Array([3]) };
      await store.put(entryOf('a', { body, tags: ['t'] }));
      expect(await store.get('a')).toEqual(entryOf('a', { body, tags: ['t'] }));
      expect(await store.get('b')).toBeUndefined();
    });

    it('keeps a blob, and a body that is null', async () => {
      await store.put(entryOf('a', { body: new Blob(['hello']) }));
      await store.put(entryOf('b', { body: null }));
      expect(await ((await store.get('a'))!.body as Blob).text()).toBe('hello');
      expect((await store.get('b'))!.body).toBeNull();
    });

    it('counts an entry that was replaced once', async () => {
      await fill(store, 'abbbbc');
      expect(await keysIn(store, 'abc')).toBe('abc');
    });

    it('makes room by dropping the entries used longest ago', async () => {
      await fill(store, 'abc');
      await store.get('a');
      await fill(store, 'd');
      expect(await keysIn(store, 'abcd')).toBe('acd');
      await store.put(entryOf('e', { bytes: 101 }));
      expect(await keysIn(store, 'acde')).toBe('de');
    });

    it('lets an entry that is too large remove only the one that it replaces', async () => {
      await fill(store, 'ab');
      await store.put(entryOf('a', { bytes: 301 }));
      expect(await keysIn(store, 'ab')).toBe('b');
    });

    it('keeps an invalidated entry, with the time of its first invalidation', async () => {
      await fill(store, 'ab');
      await store.invalidate(({ key }) => key === 'a', 10);
      await store.invalidate(() => true, 20);
      expect(await store.get('a')).toEqual(entryOf('a', { invalidatedAt: 10 }));
      expect((await store.get('b'))!.invalidatedAt).toBe(20);
      await fill(store, 'a');
      expect((await store.get('a'))!.invalidatedAt).toBeUndefined();
    });

    it('has the room of what it removes or clears', async () => {
      await fill(store, 'abc');
      await store.remove(({ url }) => url.endsWith('/b'));
      await fill(store, 'd');
      expect(await keysIn(store, 'abcd')).toBe('acd');
      await store.clear();
      expect(await keysIn(store, 'abcd')).toBe('');
      await fill(store, 'efg');
      expect(await keysIn(store, 'efg')).toBe('efg');
    });

    it('takes calls in the order in which they were made', async () => {
      const results = await Promise.all([
        store.get('a'),
        store.put(entryOf('a', { body: 1 })),
        store.get('a'),
        store.put(entryOf('a', { body: 2 })),
        store.invalidate(() => true, 5),
        store.get('a'),
        store.clear(),
        store.get('a'),
      ]);
      expect<unknown>([0, 2, 5, 7].map((at) => results[at])).toEqual([
        undefined,
        entryOf('a', { body: 1 }),
        entryOf('a', { body: 2, invalidatedAt: 5 }),
        undefined,
      ]);
    });
  });
}
