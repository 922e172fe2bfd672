// `npm run record-release -- <name>`: saves the docs' samples and the databases that the build
// writes, in releases/<name>. The tests hold every later build to them.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { allSamples } from '../package/doc-pages.js';
import { RELEASES } from './releases.js';
import { StorageApp } from './storage-app.js';

const [name] = process.argv.slice(2);
if (!/^\w[\w.-]*$/.test(name ?? '')) throw new Error('Usage: npm run record-release -- <name>');
const folder = join(RELEASES, name);
if (existsSync(folder)) throw new Error(`${name} is already recorded, and must not change.`);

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

/** What offline-page.js stores, and the `Idempotency-Key` of each write that it has yet to send. */
async function recordOffline() {
  const app = await StorageApp.launch('offline-page.js');
  try {
    const recordedAt = Date.now();
    const isLost = ({ method }) => method === 'PATCH';
    const { page: filler } = await app.open({ time: recordedAt, isLost });
    const storage = await filler.evaluate(() => window.fillOffline());
    const { page, taken } = await app.open({ time: recordedAt + 60_000 });
    await page.evaluate((dump) => window.restoreStorage(dump), storage);
    await page.evaluate(() => window.start('renewed'));
    await page.waitForFunction(() => window.app.outbox.entries().length === 1);
    return { recordedAt, keys: taken.map(({ headers }) => headers['idempotency-key']), storage };
  } finally {
    await app.close();
  }
}

const files = {
  'samples.json': Object.fromEntries(allSamples()),
  'storage.json': await recordStorage(),
  'outbox.json': await recordOutbox(),
  'offline.json': await recordOffline(),
};
mkdirSync(folder, { recursive: true });
for (const [file, recording] of Object.entries(files)) {
  writeFileSync(join(folder, file), `${JSON.stringify(recording)}\n`);
}
