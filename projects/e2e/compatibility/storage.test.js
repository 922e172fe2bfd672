// What a release stored opens whole in every later one. Keys and sizes are part of the format.
import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { recordings } from './releases.js';
import { StorageApp } from './storage-app.js';

for (const [release, { recordedAt, results, storage }] of recordings('storage.json')) {
  describe(`the cache that release ${release} stored`, { timeout: 600_000 }, () => {
    let app;

    before(async () => (app = await StorageApp.launch('storage-page.js')));
    after(() => app?.close());

    /** Opens the recorded storage with the current build, by default a minute after it was written. */
    async function open({ ageMs = 60_000, ...options } = {}) {
      const { page, requests } = await app.open({ time: recordedAt + ageMs });
      await page.evaluate((dump) => window.restoreStorage(dump), storage);
      await page.evaluate((options) => window.start(options), options);
      const read = (names) => page.evaluate((names) => window.read(names), names);
      return { page, requests, read };
    }

    for (const backend of ['fetch', 'xhr']) {
      it(`serves every entry with no network request, to an app on ${backend}`, async () => {
        const { requests, read } = await open({ backend });
        const served = await read(Object.keys(results));
        assert.deepEqual(requests, []);
        assert.deepEqual(served, results);
      });
    }

    it('is invalidated by tag and by URL, and keeps its other entries', async () => {
      const { page, requests, read } = await open();
      await page.evaluate(async () => {
        await window.app.queue.cache.invalidate({ tag: 'photos' });
        await window.app.queue.cache.invalidate({ url: '/api/text' });
      });
      await read(['json', 'text', 'blob', 'interceptor']);
      assert.deepEqual(requests, ['/api/json', '/api/text', '/api/intercepted']);
    });

    it('is not served to another partition', async () => {
      const { requests, read } = await open({ partition: 'bob' });
      await read(['json', 'image', 'no partition']);
      assert.deepEqual(requests, ['/api/json', '/api/image']);
    });

    it('expires when it was due to', async () => {
      const { requests, read } = await open({ ageMs: 3_600_000 });
      await read(['json', 'text']);
      assert.deepEqual(requests, ['/api/json', '/api/text']);
    });
  });
}
