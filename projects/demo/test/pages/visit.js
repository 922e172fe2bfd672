import assert from 'node:assert/strict';
import { after } from 'node:test';
import sharp from 'sharp';
import { launchChromium } from '../../../../tools/browser.js';
import { serveDemo } from '../../server/server.js';

/** The failed loads that the server causes while it is down. */
export const DROPPED = /ERR_EMPTY_RESPONSE|ERR_CONNECTION_RESET|ERR_SOCKET_NOT_CONNECTED/;

const pendingRequests = new WeakMap();

const browser = await launchChromium();
after(() => browser.close());

/**
 * Opens the built demo in a new context, on a server of its own, with `client` chosen.
 * Any error or warning in the console fails the test, but failed loads that match `failures`,
 * and as many `refusals` of writes whose page has gone, which go to `ErrorHandler`.
 */
export async function visit(t, path, { failures, refusals = 0, viewport, client } = {}) {
  const server = await serveDemo(0);
  server.network.configure({ latencyMs: 0, megabits: 30 });
  const context = await browser.newContext({
    baseURL: `http://127.0.0.1:${server.port}`,
    // The narrowest that has the controls open. Drawing is much of a test's time.
    viewport: viewport ?? { width: 900, height: 500 },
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
  const pending = new Set();
  pendingRequests.set(page, pending);
  page.on('request', (request) => pending.add(request));
  page.on('requestfinished', (request) => pending.delete(request));
  page.on('requestfailed', (request) => pending.delete(request));
  if (client === 'HttpClient') await page.addInitScript(() => (sessionStorage.client = 'http'));
  await page.goto(path);
  return { page, network: server.network, requests };
}

/** Waits until the page's status line reads `text`. */
export function status(page, text) {
  return page.locator('demo-load-status').filter({ hasText: text }).waitFor();
}

/** Waits until the page says that `summary` waits to be sent or, for `null`, that nothing does. */
export function unsent(page, summary) {
  const text = summary === null ? '' : `Waiting to be sent: ${summary}`;
  return until(
    () => page.locator('demo-unsent-writes p').allTextContents(),
    (shown) => shown.join() === text,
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

/**
 * As `until`, but skips the page's pauses: its clock leaps on whenever no request is under way.
 * Call `page.clock.install()` before those pauses begin.
 */
export function hurryUntil(page, read, test) {
  return until(async () => {
    if (!pendingRequests.get(page).size) await page.clock.fastForward(300);
    return read();
  }, test);
}

/** Two clicks at one spot, with the second held back until `hasActed` shows the first one's effect. */
export async function doubleClick(locator, hasActed) {
  const { mouse } = locator.page();
  await locator.click();
  await until(hasActed);
  await mouse.down({ clickCount: 2 });
  await mouse.up({ clickCount: 2 });
}

/** The commonest colour that an element shows on screen, as `{ r, g, b }`. */
export async function colourOf(locator) {
  return (await sharp(await locator.screenshot()).stats()).dominant;
}
