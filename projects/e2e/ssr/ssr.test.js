import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, afterEach, before, beforeEach, describe, it, mock } from 'node:test';
import { pathToFileURL } from 'node:url';
import { launchChromium } from '../../../tools/browser.js';
import { ng, root } from '../../../tools/run.js';
import { complaintsOf, greenPicture, serveSite, showsGreenPicture } from '../../../tools/site.js';

const DIST = join(root, 'dist/ssr');
const DOORS = [
  'service',
  'service',
  'kept',
  'urgent',
  'background',
  'next',
  'interceptor',
  'http-resource',
  'volley-resource',
];
/** A render that waits for something that never comes fails here, instead of hanging the run. */
const LIMIT = { timeout: 90_000 };

let site;
let browser;
let picture;
/** The API calls of the running test, by name, from the renderer and the browser alike. */
let calls;
/** The API answers nothing until this many calls have come. */
let gate;
let serverComplaints;

async function api(request, response, name) {
  calls.push(name);
  if (calls.length >= gate.calls) gate.open();
  await gate.opened;
  if (name.endsWith('.png')) return response.setHeader('Content-Type', 'image/png').end(picture);
  const fails = name === 'flaky' && calls.filter((call) => call === name).length === 1;
  // No freshness: the browser's own cache must not hide a second fetch.
  response.writeHead(fails ? 503 : 200, { 'Content-Type': 'application/json' });
  response.end(JSON.stringify(name === 'me' ? request.headers.authorization : name));
}

function holdAnswersUntil(count) {
  gate = { calls: count };
  gate.opened = new Promise((resolve) => (gate.open = resolve));
}

const render = async (path, headers) => (await fetch(site.origin + path, { headers })).text();
const linesOf = (html) => [...html.matchAll(/<p>(.*?)(?:<!--.*?-->)?<\/p>/g)].map((m) => m[1]);

/** Opens a page and waits until Angular has taken over the server's elements, not replaced them. */
async function hydrate(t, path) {
  const page = await browser.newPage();
  t.after(() => page.close());
  const complaints = complaintsOf(page);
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
  return { page, complaints };
}

describe('server rendering with @angular/ssr, zoneless', () => {
  before(async () => {
    // Not optimised, so that Angular checks hydration and both it and the library give their warnings.
    await ng(['build', 'ssr'], { quiet: true });
    const { reqHandler } = await import(pathToFileURL(join(DIST, 'server/server.mjs')));
    [browser, picture] = await Promise.all([launchChromium(), greenPicture()]);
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
    serverComplaints = [];
    holdAnswersUntil(0);
    for (const level of ['warn', 'error']) {
      mock.method(console, level, (...said) => serverComplaints.push(said.join(' ')));
    }
    mock.method(console, 'log', () => {});
  });

  afterEach(() => {
    mock.restoreAll();
    assert.deepEqual(serverComplaints, []);
  });

  it('renders the answers of the service, the interceptor and the resources', LIMIT, async () => {
    assert.deepEqual(linesOf(await render('/doors')), DOORS);
  });

  it(
    'waits for requests that are queued and for one that pauses before a retry',
    LIMIT,
    async () => {
      const queued = ['queued-1', 'queued-2', 'queued-3'];
      assert.deepEqual(linesOf(await render('/one-pool')), ['flaky', ...queued]);
      assert.deepEqual(calls.toSorted(), ['flaky', 'flaky', ...queued]);
    },
  );

  it('does not retry by default', LIMIT, async () => {
    assert.deepEqual(linesOf(await render('/no-retry')), ['failed 503']);
    assert.deepEqual(calls, ['flaky']);
  });

  it('does not pace: 40 LOW requests all start in the tick that makes them', LIMIT, async () => {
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

  it('shares no call and no cache between renders, concurrent or later', LIMIT, async () => {
    const account = async (user) => linesOf(await render('/account', { 'X-User': user }));
    holdAnswersUntil(3);
    const users = ['ann', 'bob', 'cyd'];
    assert.deepEqual((await Promise.all(users.map(account))).flat(), users);
    assert.deepEqual(await account('dee'), ['dee']);
  });

  it(
    'touches neither IndexedDB nor a BroadcastChannel, where the server has them',
    LIMIT,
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
      assert.deepEqual(linesOf(await render('/doors')), DOORS);
      assert.deepEqual(touched, []);
    },
  );

  it('hydrates with nothing fetched twice and no warning', LIMIT, async (t) => {
    const { page, complaints } = await hydrate(t, '/doors');
    assert.deepEqual(await page.locator('p').allTextContents(), DOORS);
    await page.waitForLoadState('networkidle');
    assert.deepEqual(calls.toSorted(), [...new Set(DOORS), 'first'].sort());
    assert.deepEqual(complaints, []);
  });

  it('keeps the text of the service and the interceptor while it hydrates', LIMIT, async (t) => {
    const { page } = await hydrate(t, '/doors');
    // Angular's public `resource()` has no value in its first change detection: see the docs.
    const blanked = (await page.evaluate('blanked')).filter((text) => text !== 'volley-resource');
    assert.deepEqual(blanked, []);
  });

  it('fetches no picture, and gives only a high-priority one its real src', LIMIT, async () => {
    const html = await render('/pictures');
    const src = (id) => / src="(.*?)"/.exec(html.match(`<img[^>]* id="${id}"[^>]*>`)[0])?.[1];
    assert.deepEqual(['hero', 'tile', 'far'].map(src), [
      '/api/hero.png',
      '/api/wait.png',
      undefined,
    ]);
    assert.deepEqual(calls, []);
  });

  it('hydrates pictures cleanly, and loads those in view once', LIMIT, async (t) => {
    const { page, complaints } = await hydrate(t, '/pictures');
    for (const id of ['hero', 'tile']) {
      assert.ok(await showsGreenPicture(page.locator(`#${id}[data-state=loaded]`)), id);
    }
    await page.waitForLoadState('networkidle');
    assert.deepEqual(calls.filter((name) => name !== 'wait.png').sort(), ['hero.png', 'tile.png']);
    assert.deepEqual(complaints, []);
  });
});
