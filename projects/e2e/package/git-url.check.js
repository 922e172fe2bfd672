import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { pathToFileURL } from 'node:url';
import { installIsolated, root, run } from '../../../tools/run.js';
import { NewApp } from './new-app.js';

/** A Node that Angular 22 accepts: this one, or one from npm. */
async function recentNode() {
  const [major, minor] = process.versions.node.split('.').map(Number);
  if (major >= 26 || (major === 24 && minor >= 15)) return process.execPath;
  assert.equal(process.platform, 'linux', 'Angular 22 needs a newer Node: run this with Node 24.');
  const name = `node-linux-${process.arch}`;
  const folder = join(root, '.cache', name);
  const node = join(folder, 'node_modules', name, 'bin/node');
  if (!existsSync(node)) await installIsolated(folder, `${name}@24`);
  return node;
}

describe("the repository's git URL, at its last commit", () => {
  const app = new NewApp();

  before(async () => {
    await app.create({ major: 22, node: await recentNode() });
    const commit = (await run('git', ['rev-parse', 'HEAD'], { quiet: true })).trim();
    // `ng add` installs with scripts off, but a git install needs `prepare` to build the package.
    await app.install(`git+${pathToFileURL(join(root, '.'))}#${commit}`);
    await app.add('ngx-volley');
  });
  after(() => app.remove());

  it('is set up by ng add in a new Angular 22 standalone app', () => {
    const config = readFileSync(join(app.folder, 'src/app/app.config.ts'), 'utf8');
    assert.match(config, /provideVolley\(\)/);
  });

  it('builds there for production, type tests included', () => app.build('standalone-app.ts'));

  it('loads data and an image there, zoneless and with fetch', async () => {
    assert.deepEqual(await app.visit(), { data: 'fetch', image: 'fetch', hasZone: false });
  });
});
