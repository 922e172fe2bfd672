import assert from 'node:assert/strict';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { pathToFileURL } from 'node:url';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import { npm, readJson, root, run } from '../../../tools/run.js';
import { NewApp } from './new-app.js';
import { goOffline } from './offline-app/journey.js';
import { testJourney } from './ordinary-app/journey.js';
import { visitShop } from './shop.js';

const { name, version } = readJson(root, 'package.json');
const scratch = mkdtempSync(join(tmpdir(), 'ngx-volley-apps-'));
after(() => rmSync(scratch, { recursive: true, force: true }));

let packing;
async function tarball() {
  await (packing ??= npm(['pack', '--pack-destination', scratch], { quiet: true }));
  return join(scratch, `${name}-${version}.tgz`);
}

/** A Node that Angular 22 accepts: this one, or conda-forge's. */
async function recentNode() {
  const [major, minor] = process.versions.node.split('.').map(Number);
  if (major >= 26 || (major === 24 && minor >= 15)) return process.execPath;
  const folder = join(root, '.cache/node-24');
  const node = join(folder, process.platform === 'win32' ? 'node.exe' : 'bin/node');
  if (existsSync(node)) return node;
  const args = ['create', '-y', '-p', folder, '-c', 'conda-forge', 'nodejs>=24.15,<25'];
  await run('micromamba', args, { quiet: true }).catch((cause) => {
    throw new Error('Angular 22 needs Node 24.15 or later, or micromamba to install it.', {
      cause,
    });
  });
  return node;
}

const IN_TURN = { concurrency: 1 };

// Side by side, one app builds while another waits for the registry.
describe('the package', { concurrency: true }, () => {
  it('passes publint', async () => {
    const bytes = new Uint8Array(readFileSync(await tarball())).buffer;
    const { messages, pkg } = await publint({ pack: { tarball: bytes }, level: 'warning' });
    assert.deepEqual(
      messages.map((message) => formatMessage(message, pkg)),
      [],
    );
  });

  describe('from its tarball, in a new Angular 20 standalone app', IN_TURN, () => {
    const app = new NewApp(scratch, 20);
    before(async () => {
      await app.create({ packages: ['@angular/service-worker'] });
      await app.add(await tarball());
    });

    it('contains the README, the licence and the entry points, and no source', () => {
      const installed = join(app.folder, 'node_modules', name);
      const top = readdirSync(installed).filter((file) => file !== 'node_modules');
      assert.deepEqual(top.sort(), ['LICENSE', 'README.md', 'dist', 'package.json']);
      const { exports } = readJson(installed, 'package.json');
      for (const entry of ['.', './testing', './devtools', './router']) {
        for (const file of [exports[entry].types, exports[entry].default]) {
          assert.match(readFileSync(join(installed, file), 'utf8'), /^export /m, file);
        }
      }
    });

    it('builds for production, type tests included', () => app.build('standalone-app.ts'));

    it('loads data and an image, with zone.js and XHR', async () => {
      assert.deepEqual(await app.visit(), { data: 'xhr', image: 'xhr', hasZone: true });
    });

    it('navigates instantly, with and without zone.js', async () => {
      for (const hasZone of [true, false]) await visitShop(app, { hasZone });
    });

    it('passes the examples of testing.md under Vitest and jsdom', () => app.test());

    it("goes offline by the guide's providers, made over into a notes app", () => goOffline(app));
  });

  describe('from its tarball, in an Angular 21 NgModule app', IN_TURN, () => {
    const app = new NewApp(scratch, 21);
    before(async () => {
      await app.create({ flags: ['--no-standalone', '--no-zoneless'], hasTests: false });
      app.copy('app-module.ts');
      await app.add(await tarball());
    });

    it('is set up by ng add only once', async () => {
      const read = () => readFileSync(join(app.folder, 'src/app/app-module.ts'), 'utf8');
      const first = read();
      assert.match(await app.add(name), /already set up/);
      assert.equal(read(), first);
    });

    it('builds for production, type tests included', () => app.build('module-app.ts'));

    it('loads data behind a class interceptor and an image, with zone.js and XHR', async () => {
      assert.deepEqual(await app.visit(), { data: 'xhr', image: 'xhr', hasZone: true });
    });

    it('navigates instantly, with and without zone.js', async () => {
      for (const hasZone of [true, false]) await visitShop(app, { hasZone });
    });

    describe(
      'made over into an ordinary app, with ng add and the line that it prints',
      IN_TURN,
      () => testJourney(app),
    );
  });

  describe('from its git URL at the last commit, in a new Angular 22 app', IN_TURN, () => {
    const app = new NewApp(scratch, 22);
    before(async () => {
      await app.create({ node: await recentNode() });
      const commit = (await run('git', ['rev-parse', 'HEAD'], { quiet: true })).trim();
      // `ng add` installs with scripts off, but a git install needs `prepare` to build the package.
      // That takes our locked dependencies, which are in npm's cache already.
      await app.install('--prefer-offline', `git+${pathToFileURL(join(root, '.'))}#${commit}`);
      await app.add(name);
    });

    it('builds for production, type tests included', () => app.build('standalone-app.ts'));

    it('loads data and an image, zoneless and with fetch', async () => {
      assert.deepEqual(await app.visit(), { data: 'fetch', image: 'fetch', hasZone: false });
    });

    it('navigates instantly', () => visitShop(app, { hasZone: false }));

    it('passes the examples of testing.md under Vitest and jsdom', () => app.test());
  });
});
