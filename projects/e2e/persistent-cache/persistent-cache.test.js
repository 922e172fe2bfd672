// What one page cannot show: two tabs, a page that is killed, frozen or restored, and the quota.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, afterEach, before, beforeEach, describe, it } from 'node:test';
import { launchChromiumWithProfile } from '../../../tools/browser.js';
import { bundle, collectErrors, serveSite } from '../../../tools/site.js';

describe('the persistent cache in a real browser', { timeout: 600_000 }, () => {
  let folder, browser, site, responsesSent;
  const name = 'ngx-volley';

  before(async () => {
    folder = mkdtempSync(join(tmpdir(), 'ngx-volley-persistent-cache-'));
    await bundle(join(import.meta.dirname, 'page.js'), folder);
    writeFileSync(join(folder, 'index.html'), '<script type="module" src="page.js"></script>');
    browser = await launchChromiumWithProfile(join(folder, 'profile'), {
      ignoreDefaultArgs: ['--disable-back-forward-cache'],
    });
    browser.setDefaultTimeout(120_000);
  });
  after(async () => {
    await browser?.close();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });

  // A new port is a new origin, with storage of its own. Each response is the next number.
  const tabs = [];
  beforeEach(async () => {
    responsesSent = 0;
    site = await serveSite(folder, (_request, response, { pathname }) =>
      response.end(pathname.startsWith('/api/') ? `${++responsesSent}` : ''),
    );
  });
  afterEach(async () => {
    await Promise.all(tabs.splice(0).map((tab) => tab.close()));
    site.close();
  });

  async function openTab(options = {}, { settles = true } = {}) {
    const tab = await browser.newPage();
    tabs.push(tab);
    await tab.goto(`${site.origin}/index.html`);
    await tab.evaluate((options) => window.start(options), options);
    if (settles) await settle(tab);
    return tab;
  }
  const read = (tab, ...args) => tab.evaluate((args) => window.read(...args), args);
  const settle = (tab) => tab.evaluate(() => window.settle());

  /** Checks that the stored infos, responses and byte total agree, and returns the infos. */
  async function consistentInfos(tab) {
    const { infos, responseCount, totalBytes } = await tab.evaluate(
      (name) => window.inspect(name),
      name,
    );
    assert.equal(responseCount, infos.length);
    // After an eviction there is no total until the next write.
    if (totalBytes !== undefined) assert.equal(totalBytes, bytesOf(infos));
    return infos;
  }
  const bytesOf = (infos) => infos.reduce((sum, { bytes }) => sum + bytes, 0);

  const CHANGES = {
    'an invalidation by URL': () => window.queue.cache.invalidate({ url: '/api/a?page=1' }),
    'a removal by tag': () => window.queue.cache.remove({ tag: 'a' }),
    'a write': () => window.write('/api/a'),
    'a removal by a function': () => window.queue.cache.remove(({ tags }) => tags.includes('a')),
    clear: () => window.queue.cache.clear(),
  };
  for (const [kind, change] of Object.entries(CHANGES)) {
    it(`shares entries between two tabs, and ${kind} in one reaches the other`, async () => {
      const [one, other] = [await openTab(), await openTab()];
      await read(one, '/api/a?page=1', { cacheTags: ['a'] });
      await read(one, '/api/b');
      await settle(one);
      assert.deepEqual(await read(other, '/api/a?page=1'), { source: 'disk', body: 1 });
      assert.deepEqual(await read(other, '/api/b'), { source: 'disk', body: 2 });

      await one.evaluate(change);
      const isInvalidated = () => window.queue.cache.get('/api/a?page=1') === undefined;
      await other.waitForFunction(isInvalidated, null, { polling: 10 });
      assert.deepEqual(await read(other, '/api/a?page=1'), {
        source: 'network',
        body: responsesSent,
      });
      const affectsAll = /function|clear/.test(kind);
      assert.equal((await read(other, '/api/b')).source, affectsAll ? 'network' : 'memory');
    });
  }

  it('stays within maxBytes while two tabs write', async () => {
    const maxBytes = 100_000;
    const both = [await openTab({ maxBytes }), await openTab({ maxBytes })];
    const fill = async (step) => {
      for (let index = 0; index < 100; index++) {
        window.queue.cache.put(`/${(index * step) % 60}`, 'x'.repeat(3000 + index), {
          ttl: 600_000,
        });
        await new Promise((resolve) => setTimeout(resolve));
      }
      await window.settle();
    };
    await Promise.all(both.map((tab, index) => tab.evaluate(fill, index + 1)));
    const bytes = bytesOf(await consistentInfos(both[0]));
    assert.ok(bytes <= maxBytes && bytes > maxBytes - 4000, `${bytes} bytes are stored`);
  });

  it('finds every entry whole or absent after the page is killed while it writes', async () => {
    for (const killAtWrite of [25, 32]) {
      const tab = await openTab();
      const session = await browser.newCDPSession(tab);
      await session.send('Debugger.enable');
      const paused = new Promise((resolve) => session.once('Debugger.paused', resolve));
      const writeUntilKilled = async (killAt) => {
        const { put } = IDBObjectStore.prototype;
        let writes = 0;
        IDBObjectStore.prototype.put = function (...args) {
          const request = put.apply(this, args);
          // eslint-disable-next-line no-debugger -- pauses between writing a response and its info
          if (this.name === 'answers' && ++writes === killAt) debugger;
          // Closing the tab ends the pause, and the page must not get to finish its write.
          while (writes === killAt);
          return request;
        };
        for (let round = 0; ; round++) {
          for (let index = 0; index < 10; index++) {
            const body = Array(2000).fill(`${killAt}.${round}`);
            window.queue.cache.put(`/${(round * 7 + index) % 20}`, body, { ttl: 600_000 });
          }
          await window.settle();
        }
      };
      tab.evaluate(writeUntilKilled, killAtWrite).catch(() => {});
      await paused;
      await tab.close();

      const next = await openTab();
      const infos = await consistentInfos(next);
      assert.ok(infos.length >= 17);
      for (const { url } of infos) {
        const { body } = await read(next, url, { cache: 'only-if-cached' });
        assert.deepEqual(body, Array(2000).fill(body[0]));
        assert.notEqual(body[0], `${killAtWrite}.${Math.floor(killAtWrite / 10)}`);
      }
      await next.close();
    }
  });

  it('clears the cache of a page that reloads without waiting', async () => {
    const tab = await openTab();
    await read(tab, '/api/a');
    await settle(tab);
    const reloaded = tab.waitForEvent('load');
    await tab.evaluate(() => {
      crypto.subtle.digest = () => new Promise(() => {});
      // The removal is stuck behind this write when the page unloads.
      window.queue.cache.put('/api/b', 1, { ttl: 1000 });
      window.queue.cache.clear();
      location.reload();
    });
    await reloaded;
    await tab.evaluate(() => window.start());
    assert.deepEqual(await read(tab, '/api/a'), { source: 'network', body: 2 });
  });

  it("lets requests succeed, keeps its entries and can be cleared, at the browser's quota", async () => {
    const tab = await browser.newPage();
    tabs.push(tab);
    const session = await browser.newCDPSession(tab);
    await session.send('Storage.overrideQuotaForOrigin', { origin: site.origin, quotaSize: 1e6 });
    const errors = collectErrors(tab);
    await tab.goto(`${site.origin}/index.html`);
    await tab.evaluate(async () => {
      await window.start();
      for (let index = 0; index < 40; index++) {
        const noise = crypto.getRandomValues(new Uint8Array(50_000));
        window.queue.cache.put(`/api/${index}`, noise, { ttl: 600_000 });
        await window.queue.cache.remove({ tag: 'nothing has this tag' });
      }
    });
    assert.deepEqual(await read(tab, '/api/a'), { source: 'network', body: 1 });
    const paths = (await consistentInfos(tab)).map(({ url }) => new URL(url).pathname);
    assert.ok(!paths.includes('/api/39'), 'the quota was never reached');
    for (let index = 0; index < 10; index++) assert.ok(paths.includes(`/api/${index}`), `${paths}`);

    await tab.evaluate(() => window.queue.cache.invalidate({ url: '/api/0' }));
    const next = await openTab({}, { settles: false });
    assert.equal((await read(next, '/api/0')).source, 'network');
    await next.evaluate(() => window.queue.cache.clear());
    await settle(next);
    assert.deepEqual(await consistentInfos(next), []);
    assert.deepEqual(errors, []);
  });

  it('serves in no tab what one has failed to invalidate, and serves the rest', async () => {
    const [one, other] = [await openTab(), await openTab()];
    for (const url of ['/api/a', '/api/b']) await read(one, url);
    await settle(one);
    for (const tab of [one, other]) await tab.evaluate(() => window.refuseWrites());
    await one.evaluate(() => window.queue.cache.invalidate({ url: '/api/a' }));
    await one.close();
    assert.deepEqual(await read(other, '/api/b'), { source: 'disk', body: 2 });
    assert.deepEqual(await read(other, '/api/a'), { source: 'network', body: 3 });
    await other.close();

    const next = await openTab();
    assert.deepEqual(await read(next, '/api/b'), { source: 'disk', body: 2 });
    assert.deepEqual(await read(next, '/api/a'), { source: 'network', body: 4 });
  });

  it('misses, and loses nothing, while a frozen tab holds the database', async () => {
    const [frozen, tab] = [await openTab(), await openTab()];
    for (const url of ['/api/a', '/api/b', '/api/c']) await read(frozen, url);
    await settle(frozen);
    await frozen.evaluate((name) => window.holdDatabase(name), name);
    assert.deepEqual(await read(tab, '/api/a'), { source: 'network', body: 4 });
    await tab.evaluate(() => window.queue.cache.invalidate({ url: '/api/b' }));
    await tab.close();
    await frozen.close();

    const next = await openTab();
    assert.equal((await consistentInfos(next)).length, 3);
    assert.deepEqual(await read(next, '/api/a'), { source: 'network', body: 5 });
    assert.deepEqual(await read(next, '/api/b'), { source: 'network', body: 6 });
    assert.deepEqual(await read(next, '/api/c'), { source: 'disk', body: 3 });
  });

  it('keeps on disk what a function selector spares, though another tab is open', async () => {
    const [one, other] = [await openTab(), await openTab()];
    await read(other, '/api/a', { cacheTags: ['a'] });
    await read(other, '/api/b');
    await settle(other);
    await one.evaluate(CHANGES['a removal by a function']);
    await other.waitForFunction(() => !window.queue.cache.entries().length, null, { polling: 10 });
    await settle(other);
    assert.deepEqual(await read(one, '/api/b'), { source: 'disk', body: 2 });
  });

  /** Leaves a page for the back/forward cache. Returns the way to restore it and run `then` there. */
  async function leave(tab) {
    // Playwright loses track of a restored page, so this one is driven by the protocol itself.
    const session = await browser.newCDPSession(tab);
    const run = async (expression) => {
      const options = { expression, awaitPromise: true, returnByValue: true };
      return (await session.send('Runtime.evaluate', options)).result.value;
    };
    await session.send('Page.enable');
    await tab.goto(`${site.origin}/index.html?elsewhere`);
    return async (then) => {
      const navigated = new Promise((resolve) => session.once('Page.frameNavigated', resolve));
      await run('history.back()');
      assert.equal((await navigated).type, 'BackForwardCacheRestore');
      return run(then);
    };
  }

  for (const [kind, change] of Object.entries(CHANGES)) {
    it(`stays in the back/forward cache through ${kind} in another tab, and catches up`, async () => {
      const [away, other] = [await openTab(), await openTab()];
      await read(away, '/api/a?page=1', { cacheTags: ['a'] });
      await read(away, '/api/b');
      await settle(away);
      await away.evaluate(() =>
        addEventListener('pageshow', () => {
          window.reads = Promise.all([window.read('/api/a?page=1'), window.read('/api/b')]);
        }),
      );
      const restore = await leave(away);

      await other.evaluate(change);
      await settle(other);
      const [a, b] = await restore('window.reads');
      assert.equal(a.source, 'network');
      assert.equal(b.source, kind === 'clear' ? 'network' : 'disk');
    });
  }

  it('does not finish, after a logout elsewhere, a write that it was frozen in', async () => {
    const [away, other] = [await openTab(), await openTab()];
    await away.evaluate(() => {
      const restored = new Promise((resolve) => addEventListener('pageshow', resolve));
      const digest = crypto.subtle.digest.bind(crypto.subtle);
      crypto.subtle.digest = (...args) => restored.then(() => digest(...args));
      window.queue.cache.put('/api/a', 'private', { ttl: 600_000 });
    });
    const restore = await leave(away);
    await other.evaluate(CHANGES.clear);
    await restore('window.settle()');
    assert.deepEqual(await consistentInfos(other), []);
  });
});
