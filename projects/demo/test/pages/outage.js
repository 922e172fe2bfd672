import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { photos } from '../../server/catalog.js';
import {
  DROPPED,
  colourOf,
  hurryUntil,
  onDisk,
  setDown,
  status,
  unsent,
  until,
  visit,
} from './visit.js';

const titlesOf = (ids) => ids.map((id) => photos[id - 1].title);
const titles = (page) => page.locator('main li a').allInnerTexts();
const likeButton = (page, id) =>
  page
    .locator('main li')
    .nth(id - 1)
    .getByRole('button');

describe('the demo’s cache', () => {
  it('brings a like to the feed in another tab', async (t) => {
    const { page } = await visit(t, '/?liked=true');
    await status(page, /^\s*5 photos/);
    const other = await page.context().newPage();
    await other.goto('/photos/2');
    await other.getByRole('button', { name: 'Like' }).click();
    await status(page, /^\s*6 photos/);
  });

  it('promises and has no feed with the server down and plain HttpClient', async (t) => {
    const { page } = await visit(t, '/', { client: 'HttpClient', failures: DROPPED });
    await status(page, '3,000 photos');
    assert.doesNotMatch(await page.locator('.intro').innerText(), /nothing is lost/);
    await setDown(page, true);
    await page.reload();
    await status(page, /^\s*The server is not responding/);
    assert.equal(await page.locator('main li').count(), 0);
    await setDown(page, false);
    await page.getByRole('button', { name: 'Try again' }).click();
    await status(page, '3,000 photos');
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
    await page.clock.install();
    await page.reload();
    await hurryUntil(page, () => page.getByRole('button', { name: 'Try again' }).count());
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

describe('the demo, through an outage', () => {
  it('brings back every cached card and image after a reload, opens a photo, and counts and lists the likes that wait', async (t) => {
    const { page } = await visit(t, '/', { failures: DROPPED });
    const image = page.locator('main img[data-state=loaded]').first();
    await image.waitFor();
    await page.locator('demo-load-more').evaluate((foot) => foot.scrollIntoView());
    await likeButton(page, 36).waitFor();
    await onDisk(page, photos[34].title);
    await onDisk(page, '"q":"","liked":true');
    await setDown(page, true);
    // Photo 21 is liked already, so that press takes a like back.
    for (const id of [20, 21, 22]) await likeButton(page, id).click();
    await unsent(page, '2 likes and 1 unlike');

    await page.evaluate(() => scrollTo(0, 0));
    await page.clock.install();
    await page.reload();
    await unsent(page, '2 likes and 1 unlike');
    await hurryUntil(page, () => page.getByRole('button', { name: 'Try again' }).count());
    await status(page, /Stale\s*The server is not responding/);
    assert.equal(await page.locator('main li').count(), 36);
    assert.equal(await page.locator('demo-load-more').innerText(), '');
    const pressed = [20, 21, 22].map((id) => likeButton(page, id).getAttribute('aria-pressed'));
    assert.deepEqual(await Promise.all(pressed), ['true', 'false', 'true']);
    assert.equal(await likeButton(page, 20).innerText(), `${photos[19].likes + 1}`);

    await image.click();
    await hurryUntil(page, () => page.getByRole('heading', { name: photos[0].title }).count());
    await image.waitFor();
    await page.goBack();

    const myLikes = titlesOf([22, 20, 1, 5, 8, 34]);
    await page.getByLabel('My likes').check();
    await until(async () => (await titles(page)).length < 36);
    assert.deepEqual(await titles(page), myLikes);

    await setDown(page, false);
    await hurryUntil(page, async () => !(await page.getByText('Waiting to be sent').count()));
    await status(page, /^\s*6 photos/);
    assert.deepEqual(await titles(page), myLikes);
  });

  it('mends its feed and its broken tiles by itself once the server is back', async (t) => {
    const { page, network } = await visit(t, '/', { failures: DROPPED });
    const broken = page.locator('main img[data-state=error]');
    await status(page, '3,000 photos');
    await page.clock.install();
    await setDown(page, true);
    await page.locator('demo-load-more').evaluate((foot) => foot.scrollIntoView());
    await hurryUntil(page, () => page.getByText('No more photos could be loaded').count());
    await status(page, 'The server is not responding');
    await hurryUntil(page, () => broken.count());

    // Not by the checkbox: nothing tells a page that a real outage has ended.
    network.configure({ down: false });
    await hurryUntil(page, () => likeButton(page, 36).count());
    await status(page, /^\s*3,000 photos/);
    await until(async () => (await broken.count()) === 0);
  });
});
