// The page's origin and another, and the way to open the page in a browser.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { extname, join } from 'node:path';
import sharp from 'sharp';
import { bundle, serveSite } from '../../../tools/site.js';
import { fileNamed } from './files.js';

/**
 * Serves `/files/NAME`. With `?half` a response stops half way, and with `?to=URL` it redirects.
 * `requests` has the path of each.
 */
export async function openSite() {
  const folder = mkdtempSync(join(tmpdir(), 'ngx-volley-images-'));
  await bundle(join(import.meta.dirname, 'page.js'), folder);
  const requests = [];
  async function respond(_request, response, { pathname, searchParams: query }) {
    if (pathname === '/') {
      const policy = query.has('img-src') && `img-src ${query.get('img-src')}`;
      response.writeHead(200, {
        'content-type': 'text/html',
        ...(policy && { 'content-security-policy': policy }),
      });
      return response.end(
        '<!doctype html><script type="module" src="page.js"></script><body style="margin: 0">',
      );
    }
    if (!pathname.startsWith('/files/')) return response.writeHead(404).end();
    requests.push(pathname);
    if (query.has('to')) return response.writeHead(302, { location: query.get('to') }).end();
    const file = await fileNamed(pathname.slice('/files/'.length));
    if (!file) return response.writeHead(404).end();
    response.writeHead(200, { 'content-type': `image/${extname(pathname).slice(1)}` });
    if (query.has('half')) response.write(file.subarray(0, file.length >> 1));
    else response.end(file);
  }
  const [own, other] = await Promise.all([0, 1].map(() => serveSite(folder, respond)));

  return {
    otherOrigin: other.origin,
    requests,
    /** A new page that shows an Angular template, and is closed after the test `t`. */
    async open(t, browser, template, { ratio = 1, size = [600, 400], policy, ...app } = {}) {
      const viewport = { width: size[0], height: size[1] };
      const page = await browser.newPage({ viewport, deviceScaleFactor: ratio });
      t.after(() => page.close());
      page.setDefaultTimeout?.(120_000);
      requests.length = 0;
      await page.goto(`${own.origin}/${policy ? `?img-src=${policy}` : ''}`);
      await page.evaluate((options) => window.render(options), { template, ...app });
      return page;
    },
    close() {
      own.close();
      other.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** A page's pixels. With SCREENSHOTS set to a folder, it is saved there under `name`. */
export async function screenshotOf(page, name) {
  const png = await page.screenshot();
  const folder = process.env.SCREENSHOTS;
  if (folder && name) writeFileSync(join(folder, `${name}.png`), png);
  const { data, info } = await sharp(png).removeAlpha().raw().toBuffer({ resolveWithObject: true });
  return (x, y) => {
    const at = (y * info.width + x) * 3;
    return [data[at], data[at + 1], data[at + 2]];
  };
}
