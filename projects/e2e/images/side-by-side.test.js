// Each page twice, with `src` and with `[networkImage]`. Boxes must be equal and pixels nearly so.
import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { launchChromium } from '../../../tools/browser.js';
import { findFirefox, launchFirefox } from './firefox.js';
import { LAYOUTS } from './layouts.js';
import { openSite, screenshotOf } from './site.js';

const [COLUMNS, WIDTH, HEIGHT] = [6, 240, 200];
/**
 * The mean difference of a channel over an image's box, out of 255. The chart's rings are about a
 * pixel apart, so a crop that is off by a fraction of one moves their moiré, and gives up to 7.
 */
const MOST_DIFFERENCE = 8;
/** The share of the plain image's contrast between neighbouring pixels that must be left. */
const LEAST_SHARPNESS = 0.9;

/** Runs in the page. */
function measure() {
  return [...document.images].map((img) => ({
    box: img.getBoundingClientRect().toJSON(),
    beside: img.closest('section').querySelector('p')?.getBoundingClientRect().toJSON(),
    natural: [img.naturalWidth, img.naturalHeight],
    isThumbnail: !!img.style.content,
  }));
}

function differenceOf(a, b, { left, top, right, bottom }, index, ratio) {
  const [cellX, cellY] = [(index % COLUMNS) * WIDTH, Math.floor(index / COLUMNS) * HEIGHT];
  const span = (from, to, start, length) =>
    [Math.max(from, start), Math.min(to, start + length)].map((px) => Math.round(px * ratio));
  const [[x0, x1], [y0, y1]] = [span(left, right, cellX, WIDTH), span(top, bottom, cellY, HEIGHT)];
  let sum = 0;
  for (let y = y0; y < y1; y++) {
    for (let x = x0; x < x1; x++) {
      const one = a(x, y);
      const other = b(x, y);
      for (let channel = 0; channel < 3; channel++) sum += Math.abs(one[channel] - other[channel]);
    }
  }
  return sum / (3 * (x1 - x0) * (y1 - y0));
}

const BROWSERS = {
  Chromium: launchChromium,
  Firefox: findFirefox() && launchFirefox,
};

for (const [name, launch] of Object.entries(BROWSERS)) {
  describe(`beside a plain <img> in ${name}`, { skip: !launch, timeout: 900_000 }, () => {
    let browser, site;
    before(async () => ([browser, site] = await Promise.all([launch(), openSite()])));
    after(() => Promise.all([browser?.close(), site?.close()]));

    /** `cells` are `[name, html, file]`. Gives the names of those that differ, and of thumbnails. */
    async function compare(t, cells, { ratio = 1, label, using = browser }) {
      const size = [COLUMNS * WIDTH, Math.ceil(cells.length / COLUMNS) * HEIGHT];
      const style = `float: left; position: relative; width: ${WIDTH}px; height: ${HEIGHT}px; overflow: hidden`;
      const show = async (attribute) => {
        const sections = cells.map(([, html, file]) => {
          const tag = `<img alt="A chart" ${attribute}="/files/${file}"`;
          return `<section style="${style}">${html.replace('IMG', tag)}</section>`;
        });
        const page = await site.open(t, using, sections.join(''), { ratio, size });
        await page.evaluate(() => window.settle());
        const pixels = await screenshotOf(page, `${name} ${label} ${attribute}`);
        return { pixels, images: await page.evaluate(measure) };
      };
      const [plain, ours] = [await show('src'), await show('networkImage')];
      const result = { differing: [], thumbnails: [] };
      cells.forEach(([cell], index) => {
        const [expected, { isThumbnail, ...actual }] = [plain.images[index], ours.images[index]];
        assert.ok(expected.natural[0] > 0, `${cell} did not load`);
        assert.deepEqual({ cell, ...actual, isThumbnail: false }, { cell, ...expected });
        const between = (a, b) => differenceOf(a, b, expected.box, index, ratio);
        const contrastOf = ({ pixels }) => between(pixels, (x, y) => pixels(x, y && y - 1));
        const difference = between(plain.pixels, ours.pixels);
        const sharpness = (contrastOf(ours) + 0.01) / (contrastOf(plain) + 0.01);
        if (!(difference <= MOST_DIFFERENCE && sharpness >= LEAST_SHARPNESS))
          result.differing.push(`${cell}: off by ${difference}, sharpness ${sharpness}`);
        if (isThumbnail) result.thumbnails.push(cell);
      });
      return result;
    }

    for (const file of ['small.jpeg', 'large.jpeg']) {
      for (const ratio of [1, 2]) {
        it(`lays out and paints ${file} alike at a pixel ratio of ${ratio}`, async (t) => {
          const cells = Object.entries(LAYOUTS).map((layout) => [...layout, file]);
          const { differing, thumbnails } = await compare(t, cells, {
            ratio,
            label: `${file} ${ratio}x`,
          });
          assert.deepEqual(differing, []);
          if (file === 'small.jpeg') assert.deepEqual(thumbnails, []);
          else assert.ok(thumbnails.length >= 30, `only these have thumbnails: ${thumbnails}`);
        });
      }
    }

    it('paints each kind of file alike', async (t) => {
      const resized = ['srgb.jpeg', 'grey.jpeg', 'turned.jpeg', 'text.png', 'large.webp'];
      const files = [...resized, 'p3.jpeg', 'cmyk.jpeg', 'clear.png'];
      const cells = files.map((file) => [
        file,
        'IMG style="max-width: 230px; max-height: 190px">',
        file,
      ]);
      const { differing, thumbnails } = await compare(t, cells, { label: 'files' });
      assert.deepEqual(differing, []);
      // Firefox has no canvas for Display P3.
      assert.deepEqual(
        thumbnails.filter((file) => file !== 'p3.jpeg'),
        resized,
      );
    });

    if (name === 'Firefox') {
      it('shows the original where a canvas gives only noise', async () => {
        const using = await launchFirefox({ 'privacy.resistFingerprinting': true });
        const cells = [['a tile', 'IMG width="190">', 'large.jpeg']];
        const result = await compare({ after() {} }, cells, { label: 'noise', using }).finally(
          using.close,
        );
        assert.deepEqual(result, { differing: [], thumbnails: [] });
      });
    }
  });
}
