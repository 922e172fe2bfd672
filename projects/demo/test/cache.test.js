import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { photos } from '../server/catalog.js';
import { colourOf, status, until, useDemo } from './visit.js';

const DROPPED = /ERR_EMPTY_RESPONSE|ERR_CONNECTION_RESET|ERR_SOCKET_NOT_CONNECTED/;

/** Whether any record in the page's IndexedDB holds `text`. */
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

/** A disk that is slow to open is skipped, so on a starved machine it may take another load. */
async function feedOnDisk(page) {
  let looks = 0;
  await until(async () => {
    if (++looks % 20 === 0) await page.reload();
    return isOnDisk(page, photos[0].title);
  });
}

async function setDown(page, isDown) {
  await Promise.all([
    page.waitForResponse('/network'),
    page.getByLabel('Server down').setChecked(isDown),
  ]);
}

describe('the demo’s cache', () => {
  const visit = useDemo();

  it('keeps the feed and its images, marked as stale, over a reload with the server down', async (t) => {
    const { page } = await visit(t, '/', { failures: DROPPED });
    const image = page.locator('main img[data-state=loaded]').first();
    await image.waitFor();
    await feedOnDisk(page);
    await setDown(page, true);
    await page.reload();
    await status(page, /Stale\s*The server is not responding/);
    assert.equal(await page.locator('main li').count(), 18);
    await image.waitFor();

    await setDown(page, false);
    await page.getByRole('button', { name: 'Try again' }).click();
    await status(page, /^\s*3,000 photos/);
  });

  it('keeps a like over a reload with the server down, and sends it when that is back', async (t) => {
    const { page } = await visit(t, '/', { failures: DROPPED });
    const row = page.locator('main li').nth(1);
    const isLiked = async () =>
      assert.equal(
        await row.getByRole('button', { pressed: true }).innerText(),
        `${photos[1].likes + 1}`,
      );
    await feedOnDisk(page);
    await setDown(page, true);
    await row.getByRole('button').click();
    await isLiked();
    await row.getByText('Waiting').waitFor();
    await page.reload();
    await row.getByText('Waiting').waitFor();
    await isLiked();

    await setDown(page, false);
    await row.getByText('Waiting').waitFor({ state: 'detached' });
    await status(page, /^\s*3,000 photos/);
    await isLiked();
    await page.getByLabel('My likes').check();
    await status(page, /^\s*6 photos/);
  });

  it('brings a like to the feed in another tab', async (t) => {
    const { page } = await visit(t, '/?liked=true');
    await status(page, /^\s*5 photos/);
    const other = await page.context().newPage();
    await other.goto('/photos/2');
    await other.getByRole('button', { name: 'Like' }).click();
    await status(page, /^\s*6 photos/);
  });

  it('has no feed to show with the server down and plain HttpClient', async (t) => {
    const { page } = await visit(t, '/', { failures: DROPPED });
    await page.getByRole('radio', { name: 'HttpClient' }).check();
    await status(page, '3,000 photos');
    await setDown(page, true);
    await page.reload();
    await status(page, /^\s*The server is not responding/);
    assert.equal(await page.locator('main li').count(), 0);
  });

  it('shows nothing of the last account, even with the server down', async (t) => {
    const { page, network } = await visit(t, '/?liked=true', { failures: DROPPED });
    const avatar = page.getByAltText('Your avatar');
    const isOrange = ({ r, b }) => r > 150 && b < 50;
    const isTeal = ({ r, g }) => r < 50 && g > 100;
    await status(page, /^\s*5 photos/);
    await until(() => colourOf(avatar), isOrange);
    await feedOnDisk(page);

    network.configure({ down: true });
    await page.getByLabel('Account').selectOption('Demo account B');
    await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => setTimeout(done))));
    assert.equal(await page.locator('main li').count(), 0);
    assert.ok(!isOrange(await colourOf(avatar)), 'the last account’s avatar is on screen');
    await page.reload();
    await status(page, /^\s*The server is not responding/);
    assert.equal(await page.locator('main li').count(), 0);
    assert.ok(!isOrange(await colourOf(avatar)), 'the last account’s avatar is on screen');

    network.configure({ down: false });
    await page.getByLabel('Account').selectOption('Demo account A');
    await until(() => colourOf(avatar), isOrange);
    await page.getByLabel('Account').selectOption('Demo account B');
    await status(page, /^\s*3 photos/);
    await until(() => colourOf(avatar), isTeal);
  });
});
