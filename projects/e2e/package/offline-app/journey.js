import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { launchChromium } from '../../../../tools/browser.js';
import { collectErrors } from '../../../../tools/site.js';
import { samplesOf } from '../doc-pages.js';
import { serveNotes } from './api.js';

/** Builds the app, whose sources know nothing of the library, after `ng add` and the guide's first step. */
async function build(app) {
  const { folder } = app;
  rmSync(join(folder, 'src/app'), { recursive: true });
  cpSync(join(import.meta.dirname, 'src'), join(folder, 'src'), { recursive: true });
  const assetGroups = [{ name: 'app', resources: { files: ['/index.html', '/*.css', '/*.js'] } }];
  writeFileSync(
    join(folder, 'ngsw-config.json'),
    JSON.stringify({ index: '/index.html', assetGroups }),
  );
  app.editJson('angular.json', ({ projects }) => {
    projects.app.architect.build.options.serviceWorker = 'ngsw-config.json';
  });

  await app.add('ngx-volley');
  const [[, providers]] = samplesOf('docs/offline.md');
  const path = join(folder, 'src/app/app.config.ts');
  const config = readFileSync(path, 'utf8').replace('provideVolley()', 'volley');
  writeFileSync(join(folder, 'src/app/volley.ts'), providers);
  writeFileSync(path, `import { volley } from './volley';\n${config}`);
  await app.ng('build', '-c', 'production', '--output-path', 'dist/notes');
  return join(folder, 'dist/notes/browser');
}

/** Runs in the page. */
function storedIn(name, table) {
  return new Promise((resolve) => {
    indexedDB.open(name).onsuccess = ({ target: { result: database } }) => {
      database.transaction(table).objectStore(table).getAll().onsuccess = ({ target }) => {
        database.close();
        resolve(target.result);
      };
    };
  });
}

async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    assert.ok(tries < 600, `Never came true: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
}

/** A store of plain HttpClient calls goes offline, behind Angular's service worker. */
export async function goOffline(app) {
  const titles = ['Milk', 'Keys', 'Old', 'Plans'];
  const api = await serveNotes(join(app.folder, '../api'), await build(app), titles);
  const browser = await launchChromium();
  try {
    const context = await browser.newContext();
    await context.addInitScript(() => Object.assign(localStorage, { userId: 7, token: 't0ken' }));
    const [page, second] = [await context.newPage(), await context.newPage()];
    const errors = [page, second].map(collectErrors);
    const stored = (...place) => page.evaluate(`(${storedIn})(...${JSON.stringify(place)})`);
    const idle = (tab, selector) => tab.waitForSelector(`app-root:not(:has(progress)) ${selector}`);
    const lists = async (tab, expected) => {
      await idle(tab, `li:has-text("${expected.at(-1)}")`);
      assert.deepEqual(await tab.locator('li a').allTextContents(), expected);
      assert.equal(await tab.getByRole('alert').count(), 0);
    };
    const rename = async (from, to) => {
      await page.getByRole('link', { name: from }).click();
      await idle(page, `h1:text-is("${from}")`);
      await page.getByLabel('Title').fill(to);
      await page.getByText('Save').click();
      await page.waitForFunction((to) => document.querySelector('h1').textContent === to, to);
      await page.getByText('All notes').click();
      await idle(page, 'ul');
    };

    await page.goto(api.origin);
    await lists(page, titles);
    await until(async () => (await stored('ngx-volley', 'infos')).length);
    await until(() => page.evaluate(() => caches.match('/index.html').then(Boolean)));
    await page.waitForFunction(() => navigator.serviceWorker.controller);

    api.isDown = true;
    await context.setOffline(true);
    await rename('Milk', 'Oat milk');
    await rename('Keys', '');
    await page.locator('li:has-text("Old") button').click();
    await page.locator('li:has-text("Old")').waitFor({ state: 'detached' });
    await page.getByLabel('Title').fill('New');
    await page.getByText('Add').click();
    await rename('New', 'Newer');
    const offline = ['Oat milk', '', 'Plans', 'Newer'];
    await lists(page, offline);
    await page.reload();
    await lists(page, offline);
    await second.goto(api.origin);
    await lists(second, offline);
    await second.getByRole('link', { name: 'Newer' }).click();
    await second.reload();
    await idle(second, 'h1:text-is("Newer")');

    Object.assign(api, { isDown: false, losesNextResponse: true });
    await context.setOffline(false);
    await until(() => api.notes().at(-1).title === 'Newer');
    assert.deepEqual(api.notes(), [
      { title: 'Oat milk', id: 1 },
      { title: 'Keys', id: 2 },
      { title: 'Plans', id: 4 },
      { title: 'Newer', id: 5 },
    ]);
    await page.reload();
    await lists(page, ['Oat milk', 'Keys', 'Plans', 'Newer']);
    // Its URL still has the temporary id.
    await second.reload();
    await idle(second, 'h1:text-is("Newer")');

    const progress = await stored('ngx-volley-outbox', 'progress');
    const requests = await stored('ngx-volley-outbox', 'requests');
    const refused = progress.filter(({ state }) => state.type === 'failed');
    assert.deepEqual(
      refused.map(({ id, state }) => [
        requests.find((each) => each.id === id).body,
        state.error.error,
      ]),
      [[{ title: '' }, 'A note needs a title']],
    );
    assert.doesNotMatch(JSON.stringify([progress, requests]), /t0ken/);
    const logged = errors.flat().filter((line) => !line.startsWith('Failed to load resource'));
    assert.deepEqual(
      logged.map((line) => line.split(' ')[0]),
      ['ERROR'],
      `${logged}`,
    );
  } finally {
    await browser.close();
    api.close();
  }
}
