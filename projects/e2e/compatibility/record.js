// `npm run record-release -- <name>`: saves the build's declarations, and the databases that it
// writes, in releases/<name>. The tests in this folder hold every later build to them.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import ts from 'typescript';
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
  const app = await StorageApp.launch();
  try {
    const recordedAt = Date.now();
    const { page } = await app.open({ time: recordedAt });
    const results = await page.evaluate(() => window.fillCache());
    return { recordedAt, results, storage: await page.evaluate(() => window.dumpStorage()) };
  } finally {
    await app.close();
  }
}

const files = { 'storage.json': JSON.stringify(await recordStorage()) };
for (const [entry, path] of Object.entries(builtDeclarations())) {
  files[`${entry}.d.ts`] = recordDeclarations(path);
}
mkdirSync(folder, { recursive: true });
for (const [file, text] of Object.entries(files)) {
  const filepath = join(folder, file);
  writeFileSync(filepath, await format(text, { ...(await resolveConfig(filepath)), filepath }));
}
