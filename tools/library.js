import { build } from 'esbuild';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ng, root } from './run.js';

const SOURCES = join(root, 'projects/ngx-volley');
const OUTPUT = join(root, 'dist/ngx-volley');
/** Holds the hash of what the output was built from. */
const STAMP = join(OUTPUT, '.sources');

function hashOfSources() {
  const hash = createHash('sha1');
  const own = readdirSync(SOURCES, { recursive: true })
    .filter((file) => /\.(ts|html|css|json)$/.test(file) && !/\.spec\.ts$|^test\b/.test(file))
    .map((file) => join(SOURCES, file));
  const shared = ['package-lock.json', 'tsconfig.json', 'tools/library.js'].map((file) =>
    join(root, file),
  );
  for (const file of [...own.sort(), ...shared]) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

/**
 * `idb` runs code as it loads, so a bundler keeps it in every app that has our main file. Behind a
 * file of ours, which is declared free of side effects, it stays only if the app uses it.
 */
function makeIdbShakeOut() {
  const main = join(OUTPUT, 'fesm2022/ngx-volley.mjs');
  const code = readFileSync(main, 'utf8');
  const names = /import (\{.*\}) from 'idb';/.exec(code)[1].replace(/ as [\w$]+/g, '');
  // By name: behind `export *`, esbuild never runs `idb` in an app that also has `import('idb')`.
  writeFileSync(join(OUTPUT, 'fesm2022/idb.mjs'), `export ${names} from 'idb';\n`);
  writeFileSync(main, code.replace("from 'idb';", "from './idb.mjs';"));
}

/** Builds the library into dist/ngx-volley, where the root package.json points, unless that is up to date. */
export async function buildLibrary() {
  const sources = hashOfSources();
  if (existsSync(STAMP) && readFileSync(STAMP, 'utf8') === sources) return;
  await ng(['build', 'ngx-volley'], { quiet: true });
  makeIdbShakeOut();
  // The Angular CLI loads schematics with `require`.
  await build({
    absWorkingDir: join(SOURCES, 'schematics'),
    entryPoints: ['collection.json', 'ng-add/schema.json', 'ng-add/index.ts'],
    outdir: join(OUTPUT, 'schematics'),
    outExtension: { '.js': '.cjs' },
    loader: { '.json': 'copy' },
    bundle: true,
    packages: 'external',
    format: 'cjs',
    platform: 'node',
  });
  writeFileSync(STAMP, sources);
}
