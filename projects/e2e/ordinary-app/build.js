import { Tree } from '@angular-devkit/schematics';
import { SchematicTestRunner } from '@angular-devkit/schematics/testing/index.js';
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ng, readJson, root } from '../../../tools/run.js';

const SOURCES = join(root, 'projects/e2e/ordinary-app/src');
const CONFIG = '/src/app/app.config.ts';

/** The app as a workspace of its own, in memory. It knows nothing of the library. */
export function plainApp(apiUrl) {
  const tree = Tree.empty();
  for (const file of readdirSync(SOURCES, { recursive: true })) {
    if (file.includes('.')) tree.create(`/src/${file}`, readFileSync(join(SOURCES, file)));
  }
  tree.overwrite('/src/app/environment.ts', `export const API_URL = '${apiUrl}';`);

  const options = {
    browser: 'src/main.ts',
    index: 'src/index.html',
    tsConfig: 'tsconfig.json',
    outputPath: 'dist',
    // Dev mode, in which the library gives its warnings.
    optimization: false,
    progress: false,
  };
  const architect = { build: { builder: '@angular/build:application', options } };
  const projects = {
    trails: { projectType: 'application', root: '', sourceRoot: 'src', architect },
  };
  const cli = { cache: { enabled: false } };
  tree.create('/angular.json', JSON.stringify({ version: 1, cli, projects }));
  // With no `paths`, and no package.json in between, 'ngx-volley' is the built package.
  const tsConfig = readJson(root, 'tsconfig.json');
  delete tsConfig.compilerOptions.paths;
  tree.create('/tsconfig.json', JSON.stringify({ ...tsConfig, files: ['src/main.ts'] }));
  return tree;
}

/** The same app after `ng add ngx-volley`, and one rule. */
export async function appWithVolley(apiUrl) {
  const { schematics, devDependencies } = readJson(root, 'package.json');
  const plain = plainApp(apiUrl);
  plain.create('/package.json', JSON.stringify({ dependencies: devDependencies }));
  const runner = new SchematicTestRunner('ngx-volley', join(root, schematics));
  const tree = await runner.runSchematic('ng-add', {}, plain);
  tree.delete('/package.json');

  const [before, after] = tree.readText(CONFIG).split('provideVolley()');
  assert.ok(after, 'ng add wrote no provideVolley()');
  const rule = `withRules({ match: '${apiUrl}/', ttl: 30_000 })`;
  tree.overwrite(
    CONFIG,
    `import { withRules } from 'ngx-volley';\n${before}provideVolley({}, ${rule})${after}`,
  );
  return tree;
}

/** Builds a workspace with the Angular CLI, and returns the folder to serve. */
export async function build(tree, name) {
  const cwd = join(root, '.cache/ordinary-app', name);
  rmSync(cwd, { recursive: true, force: true });
  tree.visit((path, { content }) => {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), content);
  });
  await ng(['build'], { cwd, installedIn: root, quiet: true });
  return join(cwd, 'dist/browser');
}
