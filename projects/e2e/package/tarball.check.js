import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import { npm, readJson, root } from '../../../tools/run.js';
import { NewApp } from './new-app.js';

describe('the packed tarball', () => {
  const app = new NewApp();
  const { name, version } = readJson(root, 'package.json');
  const tarball = join(app.scratch, `${name}-${version}.tgz`);
  const installed = join(app.folder, 'node_modules', name);

  before(async () => {
    await npm(['pack', '--pack-destination', app.scratch], { quiet: true });
    await app.create({ major: 21, flags: ['--no-standalone', '--no-zoneless'] });
    await app.add(tarball);
  });
  after(() => app.remove());

  it('passes publint', async () => {
    const bytes = new Uint8Array(readFileSync(tarball)).buffer;
    const { messages, pkg } = await publint({ pack: { tarball: bytes }, level: 'warning' });
    assert.deepEqual(
      messages.map((message) => formatMessage(message, pkg)),
      [],
    );
  });

  it('contains the README, the licence and the three entry points, and no source', () => {
    const top = readdirSync(installed).filter((file) => file !== 'node_modules');
    assert.deepEqual(top.sort(), ['LICENSE', 'README.md', 'dist', 'package.json']);
    const { exports } = readJson(installed, 'package.json');
    for (const entry of ['.', './testing', './devtools']) {
      for (const file of [exports[entry].types, exports[entry].default]) {
        assert.match(readFileSync(join(installed, file), 'utf8'), /^export /m, file);
      }
    }
  });

  it('is set up by ng add in a new Angular 21 NgModule app, once', async () => {
    const read = () => readFileSync(join(app.folder, 'src/app/app-module.ts'), 'utf8');
    const first = read();
    assert.match(first, /VolleyModule\.forRoot\(\)/);
    assert.match(await app.add(name), /already set up/);
    assert.equal(read(), first);
  });

  it('builds there for production, type tests included', () => app.build('module-app.ts'));

  it('loads data and an image there, with zone.js and XHR', async () => {
    assert.deepEqual(await app.visit(), { data: 'xhr', image: 'xhr', hasZone: true });
  });
});
