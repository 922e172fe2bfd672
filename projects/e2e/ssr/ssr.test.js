import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, afterEach, before, beforeEach, describe, it, mock } from 'node:test';
import { pathToFileURL } from 'node:url';
import { launchChromium } from '../../../tools/browser.js';
import { ng, root } from '../../../tools/run.js';
import { collectErrors, greenImage, serveSite, showsGreenImage } from '../../../tools/site.js';

const DIST = join(root, 'dist/ssr');
const ALL_APIS_TEXT = [
  'service',
  'service',
  'cached',
  'urgent',
  'background',
  'next',
  'interceptor',
  'http-resource',
  'volley-resource',
];
/** A render that waits for something that never comes fails here, instead of hanging the run. */
const TIMEOUT = { timeout: 90_000 };

let site;
let browser;
let image;
/** The API calls of the running test, by name, from the renderer and the browser alike. */
let calls;
/** Holds back the API's responses until `gate.calls` calls have arrived. */
let gate;
let serverErrors;

async function api(request, response, name) {
  calls.push(name);
  if (calls.length >= gate.calls) gate.open();
  await gate.opened;
  if (name.endsWith('.png')) return response.setHeader('Content-Type', 'image/png').end(image);
  const fails = name === 'flaky' && calls.filter((call) => call === name).length === 1;
  // No freshness: the browser's own cache must not hide a second fetch.
  response.writeHead(fails ? 503 : 200, { 'Content-Type': 'application/json' });
  response.end(JSON.stringify(name === 'me' ? request.headers.authorization : name));
}

function holdResponsesUntil(count) {
  gate = { calls: count };
  gate.opened = new Promise((resolve) => (gate.open = resolve));
}

const render = async (path, headers) => (await fetch(site.origin + path, { headers })).text();
const linesOf = (html) => [...html.matchAll(/<p>(.*?)(?:<!--.*?-->)?<\/p>/g)].map((m) => m[1]);

/** Opens a page and waits until Angular has taken over the server's elements, not replaced them. */
async function hydrate(t, path) {
  const page = await browser.newPage();
  t.after(() => page.close());
  const errors = collectErrors(page);
  await page.addInitScript(() => {
    window.removed = [];
    window.blanked = [];
    new MutationObserver((changes) => {
      for (const { type, target, oldValue } of changes) {
        if (type === 'characterData' && oldValue && !target.data) window.blanked.push(oldValue);
      }
      for (const { removedNodes } of changes)
        removedNodes.forEach((node) => window.removed.push(node.nodeName));
    }).observe(document, { childList: true, characterDataOldValue: true, subtree: true });
  });
  await page.goto(site.origin + path);
  await page.locator('body[data-stable]').waitFor();
  assert.equal(await page.evaluate('ngDevMode.hydratedComponents'), 2);
  assert.doesNotMatch(await page.evaluate('removed.join()'), /\b(P|IMG)\b/);
  return { page, errors };
}

describe('server rendering with @angular/ssr, zoneless', () => {
  before(async () => {
    // Not optimised, so that Angular checks hydration and both it and the library give their warnings.
    await ng(['build', 'ssr'], { quiet: true });
    const { reqHandler } = await import(pathToFileURL(join(DIST, 'server/server.mjs')));
    [browser, image] = await Promise.all([launchChromium(), greenImage()]);
    site = await serveSite(join(DIST, 'browser'), async (request, response, { pathname }) => {
      if (pathname.startsWith('/api/')) return api(request, response, pathname.slice(5));
      const page = await reqHandler(
        new Request(site.origin + pathname, { headers: request.headers }),
      );
      response
        .writeHead(page?.status ?? 404, { 'Content-Type': 'text/html' })
        .end(await page?.text());
    });
  });

  after(async () => {
    site?.close();
    await browser?.close();
  });

  beforeEach(() => {
    calls = [];
    serverErrors = [];
    holdResponsesUntil(0);
    for (const level of ['warn', 'error']) {
      mock.method(console, level, (...args) => serverErrors.push(args.join(' ')));
    }
    mock.method(console, 'log', () => {});
  });

  afterEach(() => {
    mock.restoreAll();
    assert.deepEqual(serverErrors, []);
  });

  it(
    'renders the responses of the service, the interceptor and the resources',
    TIMEOUT,
    async () => {
      assert.deepEqual(linesOf(await render('/all-apis')), ALL_APIS_TEXT);
    },
  );

  it(
    'waits for requests that are queued and for one that pauses before a retry',
    TIMEOUT,
    async () => {
      const queued = ['queued-1', 'queued-2', 'queued-3'];
      assert.deepEqual(linesOf(await render('/one-pool')), ['flaky', ...queued]);
      assert.deepEqual(calls.toSorted(), ['flaky', 'flaky', ...queued]);
    },
  );

  it('does not retry by default', TIMEOUT, async () => {
    assert.deepEqual(linesOf(await render('/no-retry')), ['failed 503']);
    assert.deepEqual(calls, ['flaky']);
  });

  it('does not pace: 40 LOW requests all start in the tick that makes them', TIMEOUT, async () => {
    const realFetch = globalThis.fetch;
    let started = 0;
    let startedTogether;
    mock.method(globalThis, 'fetch', (url, init) => {
      if (url.includes('/api/') && !started++) setImmediate(() => (startedTogether = started));
      return realFetch(url, init);
    });
    assert.equal(linesOf(await render('/bulk')).at(-1), 'bulk-39');
    assert.equal(startedTogether, 40);
  });

  it('shares no call and no cache between renders, concurrent or later', TIMEOUT, async () => {
    const account = async (user) => linesOf(await render('/account', { 'X-User': user }));
    holdResponsesUntil(3);
    const users = ['ann', 'bob', 'cyd'];
    assert.deepEqual((await Promise.all(users.map(account))).flat(), users);
    assert.deepEqual(await account('dee'), ['dee']);
  });

  it(
    'touches neither IndexedDB nor a BroadcastChannel, where the server has them',
    TIMEOUT,
    async (t) => {
      const touched = [];
      for (const name of ['indexedDB', 'BroadcastChannel']) {
        const real = Object.getOwnPropertyDescriptor(globalThis, name);
        const get = () => void touched.push(name);
        Object.defineProperty(globalThis, name, { configurable: true, get });
        t.after(() =>
          real ? Object.defineProperty(globalThis, name, real) : delete globalThis[name],
        );
      }
      assert.deepEqual(linesOf(await render('/all-apis')), ALL_APIS_TEXT);
      assert.deepEqual(touched, []);
    },
  );

  it('hydrates with nothing fetched twice and no warning', TIMEOUT, async (t) => {
    const { page, errors } = await hydrate(t, '/all-apis');
    assert.deepEqual(await page.locator('p').allTextContents(), ALL_APIS_TEXT);
    await page.waitForLoadState('networkidle');
    assert.deepEqual(calls.toSorted(), [...new Set(ALL_APIS_TEXT), 'first'].sort());
    assert.deepEqual(errors, []);
  });

  it('keeps the text of every way to read while it hydrates', TIMEOUT, async (t) => {
    const { page } = await hydrate(t, '/all-apis');
    assert.deepEqual(await page.evaluate('blanked'), []);
  });

  it('fetches no image, and gives only a high-priority one its real src', TIMEOUT, async () => {
    const html = await render('/images');
    const src = (id) => / src="(.*?)"/.exec(html.match(`<img[^>]* id="${id}"[^>]*>`)[0])?.[1];
    assert.deepEqual(['hero', 'tile', 'offscreen'].map(src), [
      '/api/hero.png',
      '/api/wait.png',
      undefined,
    ]);
    assert.deepEqual(calls, []);
  });

  it('hydrates images cleanly, and loads those in view once', TIMEOUT, async (t) => {
    const { page, errors } = await hydrate(t, '/images');
    for (const id of ['hero', 'tile']) {
      assert.ok(await showsGreenImage(page.locator(`#${id}[data-state=loaded]`)), id);
    }
    await page.waitForLoadState('networkidle');
    assert.deepEqual(calls.filter((name) => name !== 'wait.png').sort(), ['hero.png', 'tile.png']);
    assert.deepEqual(errors, []);
  });
});
