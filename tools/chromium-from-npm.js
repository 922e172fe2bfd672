import { createReadStream, createWriteStream, existsSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createBrotliDecompress } from 'node:zlib';
import { installIsolated, root } from './run.js';

const VERSION = '143.0.4';

// The package's own loader unpacks into the system's temporary folder, and leaves out the
// libraries that a bare Linux lacks unless it believes it is on AWS Lambda.
const LAUNCHER = `#!/bin/sh
here=$(dirname "$0")
export LD_LIBRARY_PATH="$here/lib\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
[ -f /etc/fonts/fonts.conf ] || export FONTCONFIG_FILE="$here/own-fonts.conf"
exec "$here/chromium" "$@"
`;

const FONTS = `<fontconfig>
  <dir prefix="relative">fonts</dir>
  <cachedir prefix="relative">font-cache</cachedir>
</fontconfig>
`;

/** Unpacks a headless Chromium from npm into .cache, once, and returns its launcher's path. */
export async function chromiumFromNpm() {
  const folder = join(root, '.cache', `chromium-${VERSION}`);
  const launcher = join(folder, 'launch');
  if (existsSync(launcher)) return launcher;
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    throw new Error('Found no Chrome or Chromium. Install one, or set CHROME_BIN to its path.');
  }

  console.log('Found no Chrome or Chromium: installing one from npm…');
  await installIsolated(folder, `@sparticuz/chromium@${VERSION}`);
  const packageFolder = join(folder, 'node_modules/@sparticuz/chromium');
  const { extract } = createRequire(join(packageFolder, 'package.json'))('tar-fs');
  const unpack = (name, target) =>
    pipeline(createReadStream(join(packageFolder, 'bin', name)), createBrotliDecompress(), target);
  await Promise.all([
    unpack('chromium.br', createWriteStream(join(folder, 'chromium'), { mode: 0o755 })),
    ...['al2023', 'fonts', 'swiftshader'].map((name) => unpack(`${name}.tar.br`, extract(folder))),
  ]);
  writeFileSync(join(folder, 'own-fonts.conf'), FONTS);
  // Last, so that an interrupted run starts over.
  writeFileSync(launcher, LAUNCHER, { mode: 0o755 });
  return launcher;
}
