import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { photos } from '../server/catalog.js';
import { DROPPED, colourOf, onDisk, setDown, status, until, useDemo } from './visit.js';

describe('the demo’s cache', () => {
  const visit = useDemo();

  it('keeps the feed and its images, marked as stale, over a reload with the server down', async (t) => {
    const { page } = await visit(t, '/', { failures: DROPPED });
    const image = page.locator('main img[data-state=loaded]').first();
    await image.waitFor();
    await onDisk(page, photos[1].title);
    await setDown(page, true);
    await page.reload();
    await status(page, /Stale\s*The server is not responding/);
    assert.equal(await page.locator('main li').count(), 18);
    await image.waitFor();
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
    await onDisk(page, photos[0].title);

    network.configure({ down: true });
    await page.getByLabel('Account').selectOption('Account B');
    await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => setTimeout(done))));
    assert.equal(await page.locator('main li').count(), 0);
    assert.ok(!isOrange(await colourOf(avatar)), 'the last account’s avatar is on screen');
    await page.reload();
    await status(page, /^\s*The server is not responding/);
    assert.equal(await page.locator('main li').count(), 0);
    assert.ok(!isOrange(await colourOf(avatar)), 'the last account’s avatar is on screen');

    network.configure({ down: false });
    await page.getByLabel('Account').selectOption('Account A');
    await until(() => colourOf(avatar), isOrange);
    await page.getByLabel('Account').selectOption('Account B');
    await status(page, /^\s*3 photos/);
    await until(() => colourOf(avatar), isTeal);
  });
});
