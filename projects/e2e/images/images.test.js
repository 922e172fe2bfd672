// What karma's page cannot show: a Content Security Policy, printing, zoom and painted pixels.
import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { launchChromium } from '../../../tools/browser.js';
import { SIZES } from './files.js';
import { openSite, screenshotOf } from './site.js';

const [RED, BLUE, WHITE] = ['255,0,0', '0,0,255', '255,255,255'];

const tile = (url, attributes = '') =>
  `<img networkImage="${url}" ${attributes} width="100" height="100"
    (loaded)="note($event.width)" (failed)="note($event.message)">`;

describe('images in a page of their own', { timeout: 600_000 }, () => {
  let browser, site;
  before(async () => ([browser, site] = await Promise.all([launchChromium(), openSite()])));
  after(() => Promise.all([browser?.close(), site?.close()]));

  async function show(t, template, options) {
    const page = await site.open(t, browser, template, options);
    await page.evaluate(() => window.settle());
    return page;
  }
  const notesOf = (page) => page.evaluate(() => window.notes);
  const colourOf = async (page) => (await screenshotOf(page))(20, 20).join();
  const showsOriginal = () => !document.images[0].style.content;
  async function showThumbnail(t, file = 'large.jpeg') {
    const page = await show(t, tile(`/files/${file}`));
    assert.equal(await page.evaluate(showsOriginal), false);
    return page;
  }

  it('paints an image of another origin, which script may not read', async (t) => {
    assert.equal(await colourOf(await show(t, tile(`${site.otherOrigin}/files/red.png`))), RED);
  });

  it('paints an image that redirects to another origin', async (t) => {
    const page = await show(t, tile(`/files/avatar?to=${site.otherOrigin}/files/blue.png`));
    assert.equal(await colourOf(page), BLUE);
  });

  it('paints a progressive JPEG of another origin before its last byte', async (t) => {
    const page = await site.open(
      t,
      browser,
      tile(`${site.otherOrigin}/files/progressive.jpeg?half`),
    );
    while ((await colourOf(page)) === WHITE);
    assert.equal(await page.getAttribute('img', 'data-state'), 'loading');
    assert.equal(site.requests.length, 1);
  });

  it('fetches nothing for a srcset that is written in the template until its turn', async (t) => {
    const template = tile('/files/red.png', 'srcset="/files/blue.png 1x"');
    const page = await site.open(t, browser, template, { isStopped: true });
    await page.waitForSelector('img[data-state=loading]');
    await page.evaluate(() => window.painted());
    assert.deepEqual(site.requests, []);
    await page.evaluate(() => (window.queue.start(), window.settle()));
    assert.equal(await colourOf(page), BLUE);
    assert.deepEqual(site.requests, ['/files/blue.png']);
  });

  for (const policy of ["'self'", "'self' data:"]) {
    it(`paints an image under the policy ${policy}`, async (t) => {
      const page = await show(t, tile('/files/small.jpeg'), { policy });
      assert.deepEqual(await notesOf(page), [SIZES.small[0]]);
      const [red, green] = (await screenshotOf(page))(3, 3);
      assert.ok(red > 240 && green < 15);
    });
  }

  it('names the directive to change if that image may only load through HttpClient', async (t) => {
    const page = await show(t, tile('/files/red.png', 'via="http"'), { policy: "'self'" });
    assert.match((await notesOf(page))[0], /img-src lacks blob: and data:/);
  });

  for (const format of ['gif', 'webp']) {
    it(`does not resize an animated ${format}`, async (t) => {
      const page = await show(t, tile(`/files/moving.${format}`, 'maxWidth="50"'));
      assert.deepEqual(await notesOf(page), [400]);
    });
  }

  for (const limit of ['', 'maxWidth="100"']) {
    it(`keeps the red of Display P3 ${limit ? `with ${limit}` : 'in a thumbnail'}`, async (t) => {
      const page = await (limit
        ? show(t, tile('/files/p3.jpeg', limit))
        : showThumbnail(t, 'p3.jpeg'));
      const [red, green, blue] = await page.evaluate(async () => {
        const context = new OffscreenCanvas(100, 100).getContext('2d', {
          colorSpace: 'display-p3',
        });
        const { style, src } = document.images[0];
        const painted = Object.assign(new Image(), { src: style.content.split('"')[1] ?? src });
        await painted.decode();
        context.drawImage(painted, 0, 0, 100, 100);
        return [...context.getImageData(3, 3, 1, 1).data];
      });
      // The reddest that sRGB has is 234, 51, 35.
      assert.ok(red > 250 && green < 10 && blue < 10, `it is ${[red, green, blue]}`);
    });
  }

  it('shows the original under pinch zoom', async (t) => {
    const page = await showThumbnail(t);
    const session = await page.context().newCDPSession(page);
    await session.send('Emulation.setPageScaleFactor', { pageScaleFactor: 4 });
    await page.waitForFunction(showsOriginal);
  });

  it('gives the original to a menu and to a drag', async (t) => {
    for (const type of ['contextmenu', 'dragstart']) {
      const page = await showThumbnail(t);
      await page.evaluate((type) => {
        document.addEventListener(type, ({ target }) => {
          // Chromium copies and drags the file that is painted.
          window.taken = target.style.content || target.currentSrc;
        });
      }, type);
      await page.mouse.move(20, 20);
      await page.mouse.down({ button: type === 'dragstart' ? 'left' : 'right' });
      await page.mouse.move(80, 80, { steps: 3 });
      const taken = await page.waitForFunction(() => window.taken);
      assert.equal(await taken.jsonValue(), await page.getAttribute('img', 'src'));
    }
  });

  it('prints the original', async (t) => {
    const pdf = await (await showThumbnail(t)).pdf();
    assert.match(pdf.toString('latin1'), new RegExp(`/Width ${SIZES.large[0]}\\b`));
  });

  it('loads an off-screen image when the page is printed', async (t) => {
    const page = await site.open(t, browser, tile('/files/red.png', 'style="margin-top: 9000px"'));
    await page.evaluate(() => window.painted());
    assert.equal(await page.getAttribute('img', 'data-state'), 'idle');
    await page.pdf();
    await page.waitForSelector('img[data-state=loaded]');
  });
});
