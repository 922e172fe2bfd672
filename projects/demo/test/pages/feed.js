import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { photos, search } from '../../server/catalog.js';
import { cells, doubleClick, isTime, status, until, visit } from './visit.js';

const titles = (page) => page.locator('main li a').allInnerTexts();
const firstTitles = (found, count = 18) => found.slice(0, count).map(({ title }) => title);
const rows = (page) => page.locator('main li').count();
const scrollToFoot = (page) =>
  page.locator('demo-load-more').evaluate((foot) => foot.scrollIntoView());
const likeButton = (page, id) => page.getByRole('button', { name: `Like ${photos[id - 1].title}` });
const saved = (page) =>
  page
    .locator('demo-like-button :is([aria-disabled=true], [role=status])')
    .waitFor({ state: 'detached' });

describe('the demo’s feed', () => {
  for (const client of ['ngx-volley', 'HttpClient']) {
    it(`searches as you type, scrolls on and opens a photo, with ${client}`, async (t) => {
      const { page } = await visit(t, '/', { client });
      await status(page, '3,000 photos');
      await page.getByRole('searchbox').pressSequentially('city night');
      const found = search('city night');
      await status(page, `${found.length} photos`);
      assert.deepEqual(await titles(page), firstTitles(found));

      await scrollToFoot(page);
      await until(async () => (await rows(page)) === 36);
      assert.deepEqual(await titles(page), firstTitles(found, 36));
      await page.getByRole('link', { name: found[18].title }).first().click();
      await page.getByRole('heading', { name: found[18].title }).waitFor();
      const image = page.getByRole('img', { name: found[18].title }).first();
      await until(() => image.evaluate((img) => img.naturalWidth > 600));

      await page.goBack();
      await status(page, `${found.length} photos`);
      const keepsRows = client === 'ngx-volley';
      assert.deepEqual(
        (await titles(page)).slice(0, keepsRows ? 36 : 18),
        firstTitles(found, keepsRows ? 36 : 18),
      );
      assert.equal(await page.getByRole('searchbox').inputValue(), 'city night');
    });

    it(`keeps its rows while a search loads or a page fails, and shows a like from a photo’s page, with ${client}`, async (t) => {
      const { page } = await visit(t, '/', { client, failures: /500/ });
      await status(page, '3,000 photos');
      const held = new Promise((hold) => page.route(/q=lake/, hold, { times: 1 }));
      await page.getByRole('searchbox').fill('lake');
      const route = await held;
      assert.deepEqual(await titles(page), firstTitles(photos));
      await route.continue();
      const found = search('lake');
      await status(page, `${found.length} photos`);

      await page.route(/page=2/, (second) => second.fulfill({ status: 500 }), { times: 1 });
      await scrollToFoot(page);
      const more = page.getByRole('button', { name: 'Load more' });
      await more.waitFor();
      assert.deepEqual(await titles(page), firstTitles(found));
      await more.click();
      await until(async () => (await rows(page)) === 36);

      await page.getByRole('searchbox').clear();
      await status(page, '3,000 photos');
      await page.getByRole('link', { name: photos[1].title }).click();
      await status(page, 'All photos');
      await likeButton(page, 2).click();
      await likeButton(page, 2).and(page.locator('[aria-pressed=true]')).waitFor();
      await saved(page);
      await page.goBack();
      await page.getByRole('searchbox').waitFor();
      // Read at first sight: the old count must not show even for a moment.
      assert.equal(await likeButton(page, 2).innerText(), String(photos[1].likes + 1));
      assert.equal(await likeButton(page, 2).getAttribute('aria-pressed'), 'true');
    });
  }

  it('drops one photo from “My likes” at a double click on its heart', async (t) => {
    const { page } = await visit(t, '/');
    await page.getByLabel('My likes').check();
    await status(page, /^\s*5 photos/);
    await doubleClick(likeButton(page, 5), async () => (await rows(page)) === 4);
    await saved(page);
    await status(page, /^\s*4 photos/);
    assert.deepEqual(
      await titles(page),
      [1, 8, 21, 34].map((id) => photos[id - 1].title),
    );
  });

  it('takes back a like that HttpClient could not save, and says so', async (t) => {
    const { page, network } = await visit(t, '/', { client: 'HttpClient', failures: /503/ });
    await status(page, '3,000 photos');
    network.configure({ failurePercent: 100 });
    await likeButton(page, 2).click();
    await page.getByRole('alert').getByText('Not saved').waitFor();
    assert.equal(await likeButton(page, 2).getAttribute('aria-pressed'), 'false');
  });

  it('takes an odd address as text, and says when a photo does not exist', async (t) => {
    const words = '<img src=x> & #+% night';
    const path = `/?liked=false&q=${encodeURIComponent('<img src=x> & #+%')}&q=night`;
    const { page } = await visit(t, path, { failures: /404/ });
    await status(page, /^\s*0 photos/);
    assert.equal(await page.getByRole('searchbox').inputValue(), words);
    await page.getByText(`No photo matches “${words}”`).waitFor();
    assert.equal(await page.getByLabel('My likes').isChecked(), false);
    await page.goto('/photos/nothing');
    await status(page, /^\s*There is no such photo\.\s*$/);
    await page.getByRole('link', { name: 'All photos' }).waitFor();
  });

  it('returns to its place after a tag’s link, and after a reload', async (t) => {
    const { page } = await visit(t, '/');
    const place = () => page.evaluate(() => Math.round(scrollY));
    await scrollToFoot(page);
    await until(async () => (await rows(page)) === 36);
    await page
      .locator('main li')
      .nth(27)
      .evaluate((row) => row.scrollIntoView());
    const left = await place();
    await page.locator('main li a').nth(27).click();
    await page.getByRole('link', { name: `#${photos[27].scene}` }).click();
    await status(page, `${search(`#${photos[27].scene}`).length} photos`);
    await page.goBack();
    await status(page, 'All photos');
    await page.goBack();
    await status(page, '3,000 photos');
    await until(place, (y) => y === left);
    await page.reload();
    await until(place, (y) => y === left);
  });

  it('fits a phone on every page', async (t) => {
    const viewport = { width: 320, height: 640 };
    const { page } = await visit(t, '/', { viewport, failures: /404.*missing/ });
    // A few rows of the gallery are as wide as all of them.
    await page.route('/api/titles*', (route) => route.fulfill({ json: firstTitles(photos) }));
    await page.locator('summary').click();
    for (const path of ['/', '/photos/1', '/gallery', '/notes', '/race']) {
      await page.locator(`a[href="${path}"]`).first().click();
      await page.waitForURL(path);
      await page.locator('main :is(li, table, textarea)').first().waitFor();
      const overflow = await page
        .locator('html')
        .evaluate((all) => all.scrollWidth - all.clientWidth);
      assert.ok(overflow <= 0, `${path} is ${overflow} px too wide`);
    }
  });
});

describe('the demo’s gallery', () => {
  it('loads only the tiles that are looked at, and marks the broken one', async (t) => {
    const { page, requests } = await visit(t, '/gallery', { failures: /404.*missing/ });
    const tiles = page.locator('main li img');
    const inState = (tile, state) => tile.and(page.locator(`[data-state=${state}]`)).waitFor();
    await inState(tiles.first(), 'error');
    assert.equal(await tiles.first().getAttribute('src'), 'broken.svg');
    await inState(tiles.nth(1), 'loaded');
    assert.equal(await tiles.count(), 3001);

    await page.evaluate(() => scrollTo(0, document.body.scrollHeight));
    await inState(tiles.last(), 'loaded');
    const ids = requests.map((url) => Number(/images\/(\d+)/.exec(url)?.[1]));
    assert.ok(ids.includes(3000));
    assert.deepEqual(
      ids.filter((id) => id > 200 && id < 2800),
      [],
    );
  });
});

describe('the demo’s controls', () => {
  it('sets the server’s network, and shows it again after a reload', async (t) => {
    const { page, network } = await visit(t, '/race', { failures: /503/ });
    for (const [label, value] of [
      ['Latency', '40'],
      ['Bandwidth', '2.5'],
      ['Failure rate', '15'],
    ]) {
      await Promise.all([page.waitForResponse('/network'), page.getByLabel(label).fill(value)]);
    }
    const expected = { latencyMs: 40, megabits: 2.5, failurePercent: 15, down: false };
    assert.deepEqual(network.configure({}), expected);
    await page.reload();
    assert.equal(await page.getByLabel('Bandwidth').inputValue(), '2.5');
  });

  it('times each client on URLs of its own until the network changes, and lets Tab reach the devtools', async (t) => {
    const { page, requests } = await visit(t, '/');
    await status(page, '3,000 photos');
    await until(
      () => cells(page, /^Image/),
      ([, queue]) => isTime(queue),
    );
    assert.deepEqual((await cells(page, /^Feed/)).map(isTime), [false, true]);

    await page.getByRole('radio', { name: 'HttpClient' }).check();
    await until(
      () => cells(page, /^Feed/),
      (times) => times.every(isTime),
    );
    await until(
      () => cells(page, /^Image/),
      (times) => times.every(isTime),
    );
    assert.equal(new Set(requests.filter((url) => url.includes('/images/1-'))).size, 2);

    await page.getByLabel('Latency').fill('10');
    await until(
      () => cells(page, /^Feed/),
      (times) => !times.some(isTime),
    );

    await page.getByLabel('Account').press('Tab');
    await page.keyboard.press('Enter');
    await page.locator('volley-devtools').getByText('/api/photos').first().waitFor();
  });
});
