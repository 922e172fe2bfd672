import assert from 'node:assert/strict';
import { join } from 'node:path';
import { launchChromium } from '../../../tools/browser.js';
import { collectErrors, serveSite } from '../../../tools/site.js';

const PARTS = ['item', 'lines', 'history'];

/** Walks through test/shop.ts in a built app, with the browser's own pointer and history. */
export async function visitShop({ folder }, { hasZone }) {
  const reads = [];
  const site = await serveSite(join(folder, 'dist/app/browser'), (_, response, { pathname }) => {
    if (!pathname.startsWith('/api/')) return response.writeHead(204).end();
    reads.push(pathname.slice('/api/'.length));
    return response.end(JSON.stringify(reads.at(-1)));
  });
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    const errors = collectErrors(page);
    const partsOf = (id) => PARTS.map((part) => `${part}/${id}`);
    const shows = (id) => page.getByText(partsOf(id).join(' ')).waitFor();
    const takeReads = () => reads.splice(0).sort();
    await page.goto(`${site.origin}/index.html?shop=${hasZone ? 'zone' : 'zoneless'}`);
    await page.getByText('One').click();
    await shows(1);
    takeReads();

    // A key ends the first visit, which is then learned, however slow the machine is.
    await page.keyboard.press('Shift');
    const prefetches = partsOf(2).map((part) => page.waitForResponse(`**/api/${part}`));
    await Promise.all([...prefetches, page.getByText('Two').hover()]);
    await page.getByText('Two').click();
    await shows(2);
    assert.deepEqual(takeReads(), partsOf(2).sort(), 'a click after a hover');

    await page.goBack();
    await shows(1);
    await page.goForward();
    await shows(2);
    assert.deepEqual(takeReads(), [], 'Back and Forward');

    await page.getByText('Plain').dispatchEvent('click');
    await shows(1);
    assert.deepEqual(takeReads(), partsOf(1).sort(), 'a plain link to a hash URL');
    // Angular warns of a zoneless app on a page that has zone.js.
    assert.deepEqual(
      errors.filter((line) => !line.includes('NG0914')),
      [],
    );
  } finally {
    await browser.close();
    site.close();
  }
}
