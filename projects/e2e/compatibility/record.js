// `npm run record-release -- <name>`: saves the build's declarations, its outbox's code and the
// databases that it writes, in releases/<name>. The tests in this folder hold every later build to them.
import { build } from 'esbuild';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import ts from 'typescript';
import { root } from '../../../tools/run.js';
import { RELEASES, builtDeclarations } from './releases.js';
import { StorageApp } from './storage-app.js';

const [name] = process.argv.slice(2);
if (!/^\w[\w.-]*$/.test(name ?? '')) throw new Error('Usage: npm run record-release -- <name>');
const folder = join(RELEASES, name);
if (existsSync(folder)) throw new Error(`${name} is already recorded, and must not change.`);

function recordDeclarations(path) {
  const source = ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest);
  const text = ts.createPrinter({ removeComments: true }).printFile(source);
  // Otherwise the secondary entry points would import the current build.
  return text.replaceAll("from 'ngx-volley'", "from './index'");
}

async function recordStorage() {
  const app = await StorageApp.launch('storage-page.js');
  try {
    const recordedAt = Date.now();
    const { page } = await app.open({ time: recordedAt });
    const results = await page.evaluate(() => window.fillCache());
    return { recordedAt, results, storage: await page.evaluate(() => window.dumpStorage()) };
  } finally {
    await app.close();
  }
}

/** What the build stores, and what it then sends and lists when it starts on that. */
async function recordOutbox() {
  const app = await StorageApp.launch('outbox-page.js');
  try {
    const recordedAt = Date.now();
    const { page: filler } = await app.open({ time: recordedAt });
    await filler.evaluate(() => window.fillOutbox());
    const storage = await filler.evaluate(() => window.dumpStorage());
    const { page } = await app.open({ time: recordedAt });
    await page.evaluate((dump) => window.restoreStorage(dump), storage);
    await page.evaluate(async () => void (await window.start()));
    const result = await page.evaluate(() => window.drained(window.writeCount));
    return { recordedAt, result, storage };
  } finally {
    await app.close();
  }
}

/** Enough of the library to run a tab of this release beside one of a later release. */
function recordCode() {
  const contents = `export { Outbox, RequestQueueService, provideVolley, withOutbox } from 'ngx-volley';`;
  return build({
    stdin: { contents, resolveDir: root },
    outfile: join(folder, 'outbox.min.js'),
    external: ['@angular/*', 'rxjs', 'idb'],
    bundle: true,
    minify: true,
    format: 'esm',
    tsconfigRaw: {},
  });
}

const files = {
  'storage.json': JSON.stringify(await recordStorage()),
  'outbox.json': JSON.stringify(await recordOutbox()),
};
for (const [entry, path] of Object.entries(builtDeclarations())) {
  files[`${entry}.d.ts`] = recordDeclarations(path);
}
mkdirSync(folder, { recursive: true });
await recordCode();
for (const [file, text] of Object.entries(files)) {
  const filepath = join(folder, file);
  writeFileSync(filepath, await format(text, { ...(await resolveConfig(filepath)), filepath }));
}
