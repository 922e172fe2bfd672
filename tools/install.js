// Installs the locked dependencies, unless they are all there. Imports nothing that needs installing.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { npm, readJson, root } from './run.js';

function isInstalled([path, { version, optional }]) {
  // The empty path is this package. An optional one may be for another platform.
  if (!path || optional) return true;
  const manifest = join(root, path, 'package.json');
  return existsSync(manifest) && readJson(manifest).version.replace(/^v/, '') === version;
}

if (!Object.entries(readJson(root, 'package-lock.json').packages).every(isInstalled)) {
  console.log('Installing dependencies…');
  // No dependency needs its install script, and our own `prepare` would run a needless build.
  await npm(['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
}
