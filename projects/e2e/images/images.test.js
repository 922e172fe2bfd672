// What karma's page cannot show: a real Content Security Policy, printing, and painted pixels.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { chromium } from 'playwright-core';
import sharp from 'sharp';
import { chromiumFlags, findChromium } from '../../../tools/browser.js';
import { bundle, serveSite } from '../../../tools/site.js';

const RED = [255, 0, 0];
const square = (background) =>
  sharp({ create: { width: 400, height: 400, channels: 3, background } }).png();

describe('images in a page of their own', { timeout: 600_000 }, () => {
  let folder, browser, site, otherSite;

  before(async () => {
    folder = mkdtempSync(join(tmpdir(), 'ngx-volley-images-'));
    await bundle(join(import.meta.dirname, 'page.js'), folder);
    const frames = await Promise.all(['red', 'blue'].map((colour) => square(colour).toBuffer()));
    const files = { png: frames[0] };
    for (const format of ['gif', 'webp']) {
      files[format] = await sharp(frames, { join: { animated: true } })
        .toFormat(format)
        .toBuffer();
    }
    const sendImage = (_request, response, { pathname }) => {
      const format = pathname.split('/').pop();
      response.writeHead(200, { 'content-type': `image/${format}` }).end(files[format]);
    };
    [site, otherSite] = await Promise.all([
      serveSite(folder, sendImage),
      serveSite(folder, sendImage),
    ]);
    browser = await chromium.launch({ executablePath: await findChromium(), args: chromiumFlags });
  });
  after(async () => {
    await browser?.close();
    site?.close();
    otherSite?.close();
    rmSync(folder, { recursive: true, force: true });
  });

  async function openTile(url, options, sources = '* blob: data:') {
    const policy = `<meta http-equiv="Content-Security-Policy" content="img-src ${sources}">`;
    writeFileSync(
      join(folder, 'index.html'),
      `${policy}<script type="module" src="page.js"></script>`,
    );
    const page = await browser.newPage();
    page.setDefaultTimeout(120_000);
    await page.goto(`${site.origin}/index.html`);
    await page.evaluate((args) => window.addTile(...args), [url, options]);
    return page;
  }
  const outcomeOf = (page) => page.evaluate(() => window.outcome);
  async function paintedColour(page) {
    await page.waitForSelector('img[data-state=loaded]');
    const middle = { left: 50, top: 50, width: 1, height: 1 };
    const screenshot = sharp(await page.locator('img').screenshot());
    return [...(await screenshot.extract(middle).removeAlpha().raw().toBuffer())];
  }

  it('paints an image of another origin, which script may not read', async () => {
    assert.deepEqual(await paintedColour(await openTile(`${otherSite.origin}/api/png`)), RED);
  });

  it('paints a resized image under a policy that allows data: but not blob:', async () => {
    const page = await openTile('/api/png', { maxWidth: 50 }, "'self' data:");
    assert.equal((await outcomeOf(page)).width, 50);
    assert.deepEqual(await paintedColour(page), RED);
  });

  it('names the CSP directive to change under a policy that allows neither', async () => {
    const { message } = await outcomeOf(await openTile('/api/png', {}, "'self'"));
    assert.match(message, /img-src lacks blob: and data:/);
  });

  for (const format of ['gif', 'webp']) {
    it(`does not resize an animated ${format}`, async () => {
      const { width } = await outcomeOf(await openTile(`/api/${format}`, { maxWidth: 50 }));
      assert.equal(width, 400);
    });
  }

  it('loads an off-screen image when the page is printed', async () => {
    const page = await openTile('/api/png', { top: 9000 });
    assert.equal(await page.getAttribute('img', 'data-state'), 'idle');
    await page.pdf();
    assert.equal((await outcomeOf(page)).width, 400);
  });
});
