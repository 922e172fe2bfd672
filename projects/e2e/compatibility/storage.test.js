// What a release stored opens whole in every later one. Keys and sizes are part of the format.
import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { recordings } from './releases.js';
import { StorageApp } from './storage-app.js';

/** Its header asks for the server's response, so its entry is served only in an outage. */
const FALLBACK = 'HttpClient with staleIfError and Cache-Control';
const PINNED = ['pinned, by the service', 'pinned, by HttpClient'];
const BY_SERVICE = /^(service|resource)\b|by the service$/;

for (const [release, { recordedAt, results, storage }] of recordings('storage.json')) {
  describe(`the cache that release ${release} stored`, { timeout: 600_000 }, () => {
    const names = Object.keys(results);
    const resultsOf = (names) => Object.fromEntries(names.map((name) => [name, results[name]]));
    let app;

    before(async () => (app = await StorageApp.launch('storage-page.js')));
    after(() => app?.close());

    /** Opens the recorded storage with the current build, by default a minute after it was written. */
    async function open({ ageMs = 60_000, isLost, ...options } = {}) {
      const { page, requests } = await app.open({ time: recordedAt + ageMs, isLost });
      await page.evaluate((dump) => window.restoreStorage(dump), storage);
      await page.evaluate((options) => window.start(options), options);
      const read = (names) => page.evaluate((names) => window.read(names), names);
      return { page, requests, read };
    }

    for (const backend of ['fetch', 'xhr']) {
      it(`serves every entry with no network request, to an app on ${backend}`, async () => {
        const { requests, read } = await open({ backend });
        const fresh = names.filter((name) => name !== FALLBACK);
        const served = await read(fresh);
        assert.deepEqual(requests, []);
        assert.deepEqual(served, resultsOf(fresh));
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

    // The first releases recorded no entries behind interceptors.
    if (!names.includes(FALLBACK)) return;

    it('serves every entry offline, from the disk and then from memory', async () => {
      const { read } = await open({ isLost: () => true });
      assert.deepEqual(await read(names), results);
      assert.deepEqual(await read(names), results);
    });

    it("serves the service's entries after the token was renewed", async () => {
      const { requests, read } = await open({ token: 'renewed' });
      const byService = names.filter((name) => BY_SERVICE.test(name));
      assert.deepEqual(await read(byService), resultsOf(byService));
      assert.deepEqual(requests, []);
    });

    it('serves no entry from behind interceptors to another partition', async () => {
      const { requests, read } = await open({ partition: 'bob' });
      await read(['service, listed last', 'service, not listed', 'pinned, by HttpClient']);
      assert.deepEqual(requests, ['/api/v2/service', '/api/v2/service', '/api/v2/pinned']);
    });

    it('has an entry from behind interceptors invalidated by a write to its URL', async () => {
      const { page, requests, read } = await open();
      await page.evaluate(async () => {
        const { listed, unlisted } = window.app;
        for (const { queue } of [listed, unlisted])
          await queue.put('/service', 1).forEach(() => {});
      });
      requests.length = 0;
      await read(['service, listed last', 'service, not listed', 'resource, not listed']);
      assert.deepEqual(requests, ['/api/v2/service', '/api/v2/service']);
    });

    for (const [event, ageMs] of [
      ['read', 60_000],
      ['replaced by a newer response', 3_600_000],
    ]) {
      it(`never evicts the pinned entry, once it has been ${event}`, async () => {
        const maxBytes = 20_000;
        const unpinned = 'service, listed last';
        const { page, requests, read } = await open({ ageMs, maxBytes });
        await read([...PINNED, unpinned]);
        await page.evaluate((maxBytes) => window.crowd(maxBytes), maxBytes);
        await page.reload();
        await page.evaluate((maxBytes) => window.start({ maxBytes }), maxBytes);
        requests.length = 0;
        assert.deepEqual(await read(PINNED), resultsOf(PINNED));
        await read([unpinned]);
        assert.deepEqual(requests, ['/api/v2/service']);
      });
    }
  });
}
