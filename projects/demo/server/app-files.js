import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { root } from '../../../tools/run.js';
import { HttpError, ok } from './exchange.js';

/** Where `ng build demo` puts the app. */
export const appFolder = join(root, 'dist/demo/browser');

const TYPES = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.md': 'text/plain; charset=utf-8',
};

async function file(name, folder = appFolder) {
  const body = await readFile(join(folder, name)).catch(() => {
    throw new HttpError(404, 'There is no such file.');
  });
  return ok(body, TYPES[extname(name)], 'no-cache');
}

/** The build is one flat folder, so no name needs a slash. A path with no dot is the router's. */
export const appRoutes = [
  [/^\/([\w-]+\.(?:js|css|svg))$/, { GET: (_, name) => file(name) }],
  [/^\/docs\/([\w-]+\.md)$/, { GET: (_, name) => file(name, join(root, 'docs')) }],
  [/^[^.]*$/, { GET: () => file('index.html') }],
];
