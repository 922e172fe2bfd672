import assert from 'node:assert/strict';
import { after, before } from 'node:test';
import sharp from 'sharp';
import { launchChromium } from '../../../tools/browser.js';
import { serveDemo } from '../server/server.js';

/** The failed loads that the server causes while it is down. */
export const DROPPED = /ERR_EMPTY_RESPONSE|ERR_CONNECTION_RESET|ERR_SOCKET_NOT_CONNECTED/;

/** Call it in a `describe`. It gives `visit`, which opens the built demo on a server of its own. */
export function useDemo() {
  let browser;
  before(async () => (browser = await launchChromium()));
  after(() => browser.close());

  /**
   * Any error or warning in the console fails the test, but failed loads that match `failures`,
   * and as many `refusals` of writes whose page has gone, which go to `ErrorHandler`.
   */
  return async function visit(t, path, { failures, refusals = 0, viewport } = {}) {
    const server = await serveDemo(0);
    server.network.configure({ latencyMs: 0, megabits: 30 });
    const context = await browser.newContext({
      baseURL: `http://127.0.0.1:${server.port}`,
      viewport: viewport ?? { width: 1200, height: 700 },
      locale: 'en-US',
    });
    const page = await context.newPage();
    const complaints = [];
    const requests = [];
    page.on('request', (request) => requests.push(request.url()));
    context.on('weberror', (event) => complaints.push(event.error().stack));
    context.on('console', (message) => {
      const text = `${message.text()} ${message.location().url}`;
      const isRefusal = text.startsWith('ERROR') && refusals-- > 0;
      const isExpected =
        isRefusal || (text.startsWith('Failed to load resource') && failures?.test(text));
      if (['error', 'warning'].includes(message.type()) && !isExpected) complaints.push(text);
    });
    t.after(async () => {
      await context.close();
      server.close();
      assert.deepEqual(complaints, []);
    });
    await page.goto(path);
    return { page, network: server.network, requests };
  };
}

/** Waits until the page's status line reads `text`. */
export function status(page, text) {
  return page.locator('demo-load-status').filter({ hasText: text }).waitFor();
}

/** Waits until the page says that `summary` waits to be sent or, for `null`, that nothing does. */
export function unsent(page, summary) {
  const text = summary === null ? '' : `Waiting to be sent: ${summary}`;
  return until(
    () => page.locator('demo-unsent-writes').textContent(),
    (shown) => shown === text,
  );
}

export async function setDown(page, isDown) {
  await Promise.all([
    page.waitForResponse('/network'),
    page.getByLabel('Server down').setChecked(isDown),
  ]);
}

/** Waits until a record in the page's IndexedDB holds `text`. */
export function onDisk(page, text) {
  return until(() => isOnDisk(page, text));
}

function isOnDisk(page, text) {
  return page.evaluate(async (text) => {
    const result = (request) =>
      new Promise((done) => (request.onsuccess = () => done(request.result)));
    const records = [];
    for (const { name } of await indexedDB.databases()) {
      const database = await result(indexedDB.open(name));
      for (const store of database.objectStoreNames) {
        records.push(await result(database.transaction(store).objectStore(store).getAll()));
      }
      database.close();
    }
    return JSON.stringify(records).includes(text);
  }, text);
}

/** The texts of a table row's cells: HttpClient's, then the queue's. */
export function cells(page, name) {
  return page.getByRole('row', { name }).getByRole('cell').allInnerTexts();
}

export function isTime(text) {
  return /^[\d,]+( ms)?$/.test(text.trim());
}

/** Waits until `read` gives something that passes `test`, and returns it. */
export async function until(read, test = Boolean) {
  for (const deadline = Date.now() + 30_000; ;) {
    const value = await read();
    if (test(value)) return value;
    assert.ok(Date.now() < deadline, `${read} still gives ${JSON.stringify(value)}`);
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
}

/** The commonest colour that an element shows on screen, as `{ r, g, b }`. */
export async function colourOf(locator) {
  return (await sharp(await locator.screenshot()).stats()).dominant;
}
