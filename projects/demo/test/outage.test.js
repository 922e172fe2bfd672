import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { photos } from '../server/catalog.js';
import { DROPPED, onDisk, setDown, status, unsent, until, useDemo } from './visit.js';

const titlesOf = (ids) => ids.map((id) => photos[id - 1].title);
const titles = (page) => page.locator('main li a').allInnerTexts();
const likeButton = (page, id) =>
  page
    .locator('main li')
    .nth(id - 1)
    .getByRole('button');

describe('the demo, through an outage', () => {
  const visit = useDemo();

  it('brings back every cached card after a reload, and counts and lists the likes that wait', async (t) => {
    const { page } = await visit(t, '/', { failures: DROPPED });
    await page.locator('demo-load-more').evaluate((foot) => foot.scrollIntoView());
    await likeButton(page, 36).waitFor();
    await onDisk(page, photos[34].title);
    await onDisk(page, '"q":"","liked":true');
    await setDown(page, true);
    // Photo 21 is liked already, so that press takes a like back.
    for (const id of [20, 21, 22]) await likeButton(page, id).click();
    await unsent(page, '3 likes');

    await page.reload();
    await unsent(page, '3 likes');
    await status(page, /Stale\s*The server is not responding/);
    assert.equal(await page.locator('main li').count(), 36);
    assert.equal(await page.locator('demo-load-more').innerText(), '');
    const pressed = [20, 21, 22].map((id) => likeButton(page, id).getAttribute('aria-pressed'));
    assert.deepEqual(await Promise.all(pressed), ['true', 'false', 'true']);
    assert.equal(await likeButton(page, 20).innerText(), `${photos[19].likes + 1}`);

    const myLikes = titlesOf([22, 20, 1, 5, 8, 34]);
    await page.getByLabel('My likes').check();
    await until(async () => (await titles(page)).length < 36);
    assert.deepEqual(await titles(page), myLikes);

    await setDown(page, false);
    await unsent(page, null);
    await status(page, /^\s*6 photos/);
    assert.deepEqual(await titles(page), myLikes);
  });

  it('mends its feed and its broken tiles by itself once the server is back', async (t) => {
    const { page, network } = await visit(t, '/', { failures: DROPPED });
    const broken = page.locator('main img[data-state=error]');
    await status(page, '3,000 photos');
    await setDown(page, true);
    await page.locator('demo-load-more').evaluate((foot) => foot.scrollIntoView());
    await page.getByText('No more photos could be loaded').waitFor();
    await status(page, 'The server is not responding');
    await broken.first().waitFor();

    // Not by the checkbox: nothing tells a page that a real outage has ended.
    network.configure({ down: false });
    await likeButton(page, 36).waitFor();
    await status(page, /^\s*3,000 photos/);
    await until(async () => (await broken.count()) === 0);
  });

  it('sends the likes that wait at “Try again”, without waiting for their pause to end', async (t) => {
    const { page, network } = await visit(t, '/', { failures: DROPPED });
    await status(page, '3,000 photos');
    // The demo's own health check must not be what ends the outage.
    await page.route('/api/health', () => {});
    await setDown(page, true);
    // A pause is measured by the date, so from here on none ends.
    const now = Date.now();
    await page.clock.setFixedTime(now);
    await likeButton(page, 2).click();
    await unsent(page, '1 like');
    await status(page, 'The server is not responding');

    network.configure({ down: false });
    // Only a read that ends after the like's last attempt shows that the server is back.
    await page.clock.setFixedTime(now + 1);
    await page.getByRole('button', { name: 'Try again' }).click();
    await unsent(page, null);
    await status(page, /^\s*3,000 photos/);
    assert.equal(await likeButton(page, 2).getAttribute('aria-pressed'), 'true');
  });
});
