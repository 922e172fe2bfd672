import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { photos, search } from '../server/catalog.js';
import { status, until, useDemo } from './visit.js';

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
  const visit = useDemo();

  for (const client of ['ngx-volley', 'HttpClient']) {
    it(`searches as you type, scrolls on and opens a photo, with ${client}`, async (t) => {
      const { page } = await visit(t, '/');
      await page.getByRole('radio', { name: client }).check();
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

    it(`keeps its rows while a search loads, and when a page fails, with ${client}`, async (t) => {
      const { page } = await visit(t, '/', { failures: /500/ });
      await page.getByRole('radio', { name: client }).check();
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
    });

    it(`shows in the feed a like given on the photo’s page, with ${client}`, async (t) => {
      const { page } = await visit(t, '/');
      await page.getByRole('radio', { name: client }).check();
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

  it('drops a photo from “My likes” when its like is taken back', async (t) => {
    const { page } = await visit(t, '/');
    await page.getByLabel('My likes').check();
    await status(page, /^\s*5 photos/);
    await likeButton(page, 5).click();
    await status(page, /^\s*4 photos/);
    assert.deepEqual(
      await titles(page),
      [1, 8, 21, 34].map((id) => photos[id - 1].title),
    );
  });

  it('takes back a like that HttpClient could not save, and says so', async (t) => {
    const { page, network } = await visit(t, '/', { failures: /503/ });
    await page.getByRole('radio', { name: 'HttpClient' }).check();
    await status(page, '3,000 photos');
    network.configure({ failurePercent: 100 });
    await likeButton(page, 2).click();
    await page.getByRole('alert').getByText('Not saved').waitFor();
    assert.equal(await likeButton(page, 2).getAttribute('aria-pressed'), 'false');
  });

  it('keeps a search for markup as text, and says when a photo does not exist', async (t) => {
    const words = '<img src=x> & #+%';
    const { page } = await visit(t, `/?q=${encodeURIComponent(words)}`, { failures: /404/ });
    await status(page, /^\s*0 photos/);
    assert.equal(await page.getByRole('searchbox').inputValue(), words);
    await page.getByText(`No photo matches “${words}”`).waitFor();
    await page.goto('/photos/nothing');
    await status(page, /^\s*There is no such photo\.\s*$/);
    await page.getByRole('link', { name: 'All photos' }).waitFor();
  });

  it('says what it is, finds a tag as it is shown, and takes only “true” for “My likes”', async (t) => {
    const { page } = await visit(t, '/?liked=false&q=%23city&q=night');
    await status(page, `${search('city night').length} photos`);
    assert.equal(await page.getByLabel('My likes').isChecked(), false);
    assert.ok(await page.getByRole('heading', { name: 'A demo of ngx-volley' }).isVisible());
  });

  it('fits a phone on every page', async (t) => {
    const viewport = { width: 320, height: 640 };
    const { page } = await visit(t, '/', { viewport, failures: /404.*missing/ });
    for (const path of ['/', '/photos/1', '/gallery', '/notes', '/race']) {
      await page.goto(path);
      await page.locator('main :is(li, table, textarea)').first().waitFor();
      await page.locator('summary').click();
      const overflow = await page
        .locator('html')
        .evaluate((all) => all.scrollWidth - all.clientWidth);
      assert.ok(overflow <= 0, `${path} is ${overflow} px too wide`);
    }
  });
});
