import cli from '@angular/cli';
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { readJson, root } from '../../../../tools/run.js';

// All apps are built in this process and thread, so that the compiler is loaded and warmed up once.
process.env.NG_BUILD_PARALLEL_TS = '0';
process.chdir(root);

const gzipped = (code) => (code ? gzipSync(code, { level: 9 }).length : 0);
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** Runs the Angular CLI in this process, and shows only its warnings and errors. */
async function ng(cliArgs) {
  const { log } = console;
  console.log = () => {};
  const exitCode = await cli.default({ cliArgs }).finally(() => (console.log = log));
  assert.ok(!exitCode, `ng ${cliArgs.join(' ')} ended with ${exitCode}`);
}

/** One of our files as `pipeline/engine.ts`, or a package's name. */
function ownerOf(source = '') {
  // Angular's own maps lead to the folders in which it was built.
  if (source.includes('/bin/packages/')) return 'Angular';
  const dependency = /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(source);
  return dependency?.[1] ?? /ngx-volley\/(?:src\/)?(.*)/.exec(source)?.[1] ?? 'the app';
}

/** Splits a bundle into runs of text, each from one owner. */
function splitByOwner(path) {
  const map = new SourceMap(readJson(`${path}.map`));
  const lines = readFileSync(path, 'utf8')
    .replace(/^\/\/# sourceMappingURL=.*/m, '')
    .split(/(?<=\n)/);
  const runs = [];
  lines.forEach((text, line) => {
    for (let column = 0; column < text.length; column++) {
      const source = map.findEntry(line, column).originalSource;
      const last = runs.at(-1);
      if (last && last.source === source) last.text += text[column];
      else runs.push({ source, owner: ownerOf(source), text: text[column] });
    }
  });
  return runs;
}

/** Builds an app of this folder for production and measures its scripts, including lazy ones. */
export async function measure(app) {
  const output = join('dist/size', app);
  const main = `projects/e2e/package/size/${app}.ts`;
  // With no `paths`, 'ngx-volley' is the built package.
  const tsConfig = {
    extends: '../../tsconfig.json',
    compilerOptions: { paths: {} },
    files: [`../../${main}`],
  };
  mkdirSync(join(root, 'dist/size'), { recursive: true });
  writeFileSync(join(root, `${output}.json`), JSON.stringify(tsConfig));
  const paths = ['--browser', main, '--ts-config', `${output}.json`, '--output-path', output];
  await ng(['build', 'size', ...paths]);

  const folder = join(root, output, 'browser');
  const bundles = readdirSync(folder)
    .filter((file) => file.endsWith('.js'))
    .map((file) => splitByOwner(join(folder, file)));
  const textOf = (runs, keep) => runs.map((run) => (keep(run.owner) ? run.text : '')).join('');
  const gzipOf = (keep) => sum(bundles.map((runs) => gzipped(textOf(runs, keep))));

  const gzip = gzipOf(() => true);
  const owners = new Map();
  for (const owner of new Set(bundles.flat().map((run) => run.owner))) {
    owners.set(owner, {
      minified: textOf(bundles.flat(), (other) => other === owner).length,
      // How much smaller the download would be without it. These do not add up to the total.
      get gzip() {
        return gzip - gzipOf((other) => other !== owner);
      },
    });
  }
  return { gzip, owners };
}
