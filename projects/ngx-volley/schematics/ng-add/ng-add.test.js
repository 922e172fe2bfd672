import { SchematicTestRunner } from '@angular-devkit/schematics/testing/index.js';
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { readJson, root } from '../../../../tools/run.js';

const runner = new SchematicTestRunner(
  'ngx-volley',
  join(root, readJson(root, 'package.json').schematics),
);
const CONFIG = '/projects/shop/src/app/app.config.ts';
const MODULE = '/projects/shop/src/app/app-module.ts';

const generate = (schematic, options, tree) =>
  runner.runExternalSchematic('@schematics/angular', schematic, options, tree);
const ngAdd = (tree, options = {}) => runner.runSchematic('ng-add', options, tree);
const contents = (tree) => Object.fromEntries(tree.files.map((f) => [f, tree.readContent(f)]));

async function workspace(...applications) {
  const options = { name: 'workspace', version: '21.0.0', newProjectRoot: 'projects' };
  let tree = await generate('workspace', options);
  for (const application of applications) tree = await generate('application', application, tree);
  return tree;
}

/** Runs the schematic and gives the files that it changed, with their new text. */
async function changes(tree, options) {
  const before = contents(tree);
  const after = Object.entries(contents(await ngAdd(tree, options)));
  return Object.fromEntries(after.filter(([path, text]) => text !== before[path]));
}

describe('ng add', () => {
  it('provides the queue in a standalone application', async () => {
    const changed = await changes(await workspace({ name: 'shop' }));
    assert.deepEqual(Object.keys(changed), [CONFIG]);
    assert.match(changed[CONFIG], /import { provideVolley } from 'ngx-volley'/);
    assert.match(changed[CONFIG], /providers: \[[^\]]*provideVolley\(\)/);
  });

  it('imports the module in an NgModule application', async () => {
    const changed = await changes(await workspace({ name: 'shop', standalone: false }));
    assert.deepEqual(Object.keys(changed), [MODULE]);
    assert.match(changed[MODULE], /import { VolleyModule } from 'ngx-volley'/);
    assert.match(changed[MODULE], /imports: \[[^\]]*VolleyModule\.forRoot\(\)/);
  });

  for (const standalone of [true, false]) {
    it(`changes nothing on a second run (standalone: ${standalone})`, async () => {
      const tree = await ngAdd(await workspace({ name: 'shop', standalone }));
      assert.deepEqual(await changes(tree), {});
    });
  }

  it('leaves alone a set-up that has moved and gained settings', async () => {
    const tree = await workspace({ name: 'shop' });
    const source = `const all = '/api/*'; export const queue = provideVolley({ maxConcurrent: 4 }); /** */`;
    tree.create('/projects/shop/src/app/network.ts', source);
    assert.deepEqual(await changes(tree), {});
  });

  it('takes neither a comment nor a spec for a set-up', async () => {
    const tree = await workspace({ name: 'shop' });
    tree.create('/projects/shop/src/app/feed.ts', '// provideVolley()\n/* provideVolley() */');
    tree.create('/projects/shop/src/app/feed.spec.ts', 'provideVolley();');
    assert.deepEqual(Object.keys(await changes(tree)), [CONFIG]);
  });

  it('sets up the named application, whatever its neighbour has', async () => {
    const tree = await ngAdd(await workspace({ name: 'admin' }, { name: 'shop' }), {
      project: 'admin',
    });
    assert.deepEqual(Object.keys(await changes(tree, { project: 'shop' })), [CONFIG]);
  });

  it('lists the applications when it cannot tell which is meant', async () => {
    const tree = await workspace({ name: 'admin' }, { name: 'shop' });
    await assert.rejects(ngAdd(tree), /several applications.*--project.*admin, shop/);
    await assert.rejects(ngAdd(tree, { project: 'shpo' }), /"shpo" is not an application/);
  });

  it('refuses a workspace that has only a library', async () => {
    const tree = await generate('library', { name: 'widgets' }, await workspace());
    await assert.rejects(ngAdd(tree), /no application/);
  });
});
