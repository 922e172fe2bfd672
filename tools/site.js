import { build } from 'esbuild';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import sharp from 'sharp';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' };

/** A plain green PNG, 120 by 80. */
export function greenImage() {
  const create = { width: 120, height: 80, channels: 3, background: '#00ff00' };
  return sharp({ create }).png().toBuffer();
}

/** Whether the middle of an element, as the browser paints it, has that image's colour. */
export async function showsGreenImage(locator) {
  const { data, info } = await sharp(await locator.screenshot())
    .raw()
    .toBuffer({ resolveWithObject: true });
  const at = ((info.height >> 1) * info.width + (info.width >> 1)) * info.channels;
  return data[at] < 10 && data[at + 1] > 245 && data[at + 2] < 10;
}

/** Bundles a script into `folder`. Without the workspace's paths, 'ngx-volley' is the built package. */
export function bundle(script, folder) {
  return build({
    entryPoints: [script],
    outdir: folder,
    bundle: true,
    format: 'esm',
    // Tests open hundreds of pages, and most of Angular's bytes are comments and indentation.
    minifyWhitespace: true,
    tsconfigRaw: {},
  });
}

/** Serves a built app's files on loopback. `handle(request, response, url)` gets all other paths. */
export async function serveSite(folder, handle) {
  const server = createServer(async (request, response) => {
    const url = new URL(request.url, 'http://127.0.0.1');
    const file = await readFile(join(folder, url.pathname)).catch(() => null);
    if (!file) return handle(request, response, url);
    response.setHeader('Content-Type', TYPES[extname(url.pathname)] ?? 'application/octet-stream');
    response.end(file);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    origin: `http://127.0.0.1:${server.address().port}`,
    close: () => server.close().closeAllConnections(),
  };
}

/** Returns a list that fills with a Playwright page's warnings, errors and uncaught exceptions. */
export function collectErrors(page) {
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => {
    if (['warning', 'error'].includes(message.type())) errors.push(message.text());
  });
  return errors;
}
