import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import sharp from 'sharp';
import { launchChromium } from '../../../tools/browser.js';
import { bundle } from '../../../tools/site.js';

/** Cache keys hold absolute URLs, so the origin is fixed. Playwright serves it, with no socket. */
const ORIGIN = 'https://app.test';

const JSON_BODY = { title: 'Dünen 🏜', sizes: [1, 2.5], owner: { id: 7, team: null }, isNew: true };
const PNG = await sharp({ create: { width: 3, height: 2, channels: 3, background: 'lime' } })
  .png()
  .toBuffer();

/** Content type and body, by the last segment of the path. Other paths get JSON. */
const BODIES = {
  text: ['text/plain; charset=utf-8', 'Grüße'],
  bytes: ['application/octet-stream', Buffer.from([0, 1, 254, 255])],
  image: ['image/png', PNG],
};

/** The API behind the base URL of interceptors.js. It wraps each body, and gives no lifetimes. */
function wrappedResponseFor({ method, url, body }) {
  const wrapped = (data) => ({ json: { data }, headers: { etag: '"v1"' } });
  // With a `data` of its own, a body that is unwrapped twice differs from one that is unwrapped once.
  if (url !== '/api/v2/notes') return wrapped({ url, data: 'inner' });
  if (method === 'GET') return wrapped([{ id: 100, title: 'Old' }]);
  // The note `made-1` gets the id 101.
  return wrapped({ ...body, id: 100 + Number(body.id.split('-')[1]) });
}

function responseFor(pathname, request) {
  if (pathname.endsWith('/refused')) return { status: 422, json: { title: 'is empty' } };
  if (pathname.startsWith('/api/v2/')) return wrappedResponseFor(request);
  const json = ['application/json', JSON.stringify({ pathname, ...JSON_BODY })];
  const [contentType, body] = BODIES[pathname.split('/').pop()] ?? json;
  return { contentType, body, headers: { 'cache-control': 'max-age=3600', etag: '"v1"' } };
}

/** Runs a page of this folder on the built library, in Chromium. */
export class StorageApp {
  #folder = mkdtempSync(join(tmpdir(), 'ngx-volley-storage-'));
  #browser;

  static async launch(script) {
    const app = new StorageApp();
    await bundle(join(import.meta.dirname, script), app.#folder);
    const html = `<script type="module" src="${script}"></script>`;
    writeFileSync(join(app.#folder, 'index.html'), html);
    app.#browser = await launchChromium();
    return app;
  }

  /**
   * Opens a page with empty storage and `Date` stopped at `time`. `requests` lists the paths of its
   * API calls. Those for which `isLost(request)` holds fail as they do offline. `taken` has the
   * others, as `{ method, url, headers, body }`, with a body only if it is JSON.
   */
  async open({ time, isLost = () => false }) {
    const page = await this.#browser.newPage();
    const requests = [];
    const taken = [];
    await page.clock.setFixedTime(time);
    await page.route('**', (route) => {
      const { pathname, search } = new URL(route.request().url());
      if (!pathname.startsWith('/api/')) {
        return route.fulfill({ path: join(this.#folder, pathname) });
      }
      requests.push(pathname);
      const sent = route.request();
      const headers = sent.headers();
      const body = headers['content-type'] === 'application/json' ? sent.postDataJSON() : null;
      const request = { method: sent.method(), url: pathname + search, headers, body };
      if (isLost(request)) return route.abort('internetdisconnected');
      taken.push(request);
      return route.fulfill(responseFor(pathname, request));
    });
    await page.goto(`${ORIGIN}/index.html`);
    return { page, requests, taken };
  }

  async close() {
    await this.#browser.close();
    rmSync(this.#folder, { recursive: true });
  }
}
