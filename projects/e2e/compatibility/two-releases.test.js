// A tab of a release, open beside one of this build, loses nothing and sends nothing out of turn.
import { build } from 'esbuild';
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, afterEach, before, beforeEach, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { launchChromium } from '../../../tools/browser.js';
import { root } from '../../../tools/run.js';
import { serveSite } from '../../../tools/site.js';
import { RELEASES, releasesWithOutbox } from './releases.js';

for (const release of releasesWithOutbox()) {
  describe(`a tab of release ${release}, beside a new one`, { timeout: 240_000 }, () => {
    const folder = mkdtempSync(join(tmpdir(), 'ngx-volley-releases-'));
    let browser, context, site, isDown, taken;

    before(async () => {
      const libraries = {
        old: join(RELEASES, release, 'outbox.min.js'),
        new: join(root, 'dist/ngx-volley/fesm2022/ngx-volley.mjs'),
      };
      for (const [name, library] of Object.entries(libraries)) {
        const entryPoints = [join(import.meta.dirname, 'two-releases-page.js')];
        await build({
          entryPoints,
          outfile: join(folder, `${name}.js`),
          alias: { library },
          bundle: true,
          format: 'esm',
          tsconfigRaw: {},
        });
        writeFileSync(
          join(folder, `${name}.html`),
          `<script type="module" src="${name}.js"></script>`,
        );
      }
      site = await serveSite(folder, ({ method, headers }, response, { pathname }) => {
        if (method === 'POST' && !isDown) taken.push(`${headers['idempotency-key']} ${pathname}`);
        response
          .writeHead(isDown ? 503 : 200, { 'Content-Type': 'application/json' })
          .end('{"id":7}');
      });
      browser = await launchChromium();
    });
    after(async () => {
      await browser?.close();
      site?.close();
      rmSync(folder, { recursive: true });
    });
    beforeEach(async () => {
      [isDown, taken] = [true, []];
      context = await browser.newContext();
      context.setDefaultTimeout(90_000);
    });
    afterEach(() => context.close());

    async function open(name) {
      const page = await context.newPage();
      await page.goto(`${site.origin}/${name}.html`);
      await page.waitForFunction(() => window.app, null, { polling: 10 });
      return page;
    }
    const write = (page, ...args) => page.evaluate((args) => window.app.write(...args), args);

    async function recover(count, ...pages) {
      isDown = false;
      for (const page of pages) await page.evaluate(() => dispatchEvent(new Event('online')));
      while (taken.length < count) await sleep(10);
    }

    for (const order of [
      ['old', 'new'],
      ['new', 'old'],
    ]) {
      it(`has the writes of both sent once and in order, when the ${order[0]} one opens first`, async () => {
        const pages = [];
        const names = [];
        for (const name of [...order, ...order]) {
          if (pages.length < 2) pages.push(await open(name));
          await write(pages[names.length % 2], '/notes', `${name}${names.length}`);
          names.push(`${name}${names.length}`);
        }
        await recover(4, ...pages);
        for (const page of pages) {
          await page.waitForFunction(
            () =>
              !window.app.outbox.entries().length && Object.keys(window.app.outcomes).length === 2,
            null,
            { polling: 10 },
          );
          assert.deepEqual(await page.evaluate(() => Object.values(window.app.outcomes)), [
            'taken',
            'taken',
          ]);
        }
        assert.deepEqual(
          taken,
          names.map((name) => `${name} /notes`),
        );
      });
    }

    it('keeps an item that was made offline, and what names it, for a new one to send', async () => {
      const [old, page] = [await open('old'), await open('new')];
      await write(page, '/notes', 'first');
      await write(page, '/notes', 'create', { creates: { id: 'made-here', from: 'id' } });
      await write(page, '/notes/made-here', 'edit');
      await page.close();
      await recover(1, old);
      await write(old, '/other', 'own');
      await recover(2, old);
      await recover(4, await open('new'));
      assert.deepEqual(taken, ['first /notes', 'own /other', 'create /notes', 'edit /notes/7']);
    });
  });
}
