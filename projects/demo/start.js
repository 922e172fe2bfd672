// `npm start`: builds the demo if it is missing or outdated, and serves it with its API.
import { join } from 'node:path';
import { ng, root } from '../../tools/run.js';
import { appFolder } from './server/app-files.js';
import { isOutdated } from './server/outdated.js';
import { serveDemo } from './server/server.js';

const SOURCES = [
  'angular.json',
  'package-lock.json',
  'tsconfig.json',
  'projects/demo/public',
  'projects/demo/src',
  'projects/demo/tsconfig.app.json',
  'projects/ngx-volley',
].map((path) => join(root, path));

function fail(message) {
  console.error(message);
  process.exit(1);
}

const wanted = process.env.PORT || '4200';
if (!/^\d+$/.test(wanted) || wanted > 65535) {
  fail(`PORT must be a number from 0 to 65535, not ${JSON.stringify(wanted)}.`);
}

// Before the build, so that nobody waits for one only to learn that the port is taken.
const { port } = await serveDemo(Number(wanted)).catch(({ code, message }) =>
  fail(
    code === 'EADDRINUSE'
      ? `Port ${wanted} is taken. Stop the program that uses it, or set PORT to another.`
      : `The demo cannot listen on port ${wanted}: ${message}`,
  ),
);

if (isOutdated(join(appFolder, 'index.html'), SOURCES)) {
  console.log('Building the demo…');
  await ng(['build', 'demo'], { quiet: true }).catch(({ message }) => fail(message));
}
console.log(`The demo is at http://localhost:${port} (Ctrl+C stops it).`);
