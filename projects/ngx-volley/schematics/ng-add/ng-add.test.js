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
const MAIN = '/projects/shop/src/main.ts';
const CORE = '/projects/shop/src/app/core.ts';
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

const HTTP = `import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';\n`;
const OURS = 'withInterceptors([volleyInterceptor])';
const config = (providers) => `${HTTP}export const appConfig = { providers: [${providers}] };`;
const ngModule = (metadata, name = 'AppModule') => `import { NgModule } from '@angular/core';
import { HttpBackend, HttpClientModule } from '@angular/common/http';
${HTTP}@NgModule({ ${metadata} }) export class ${name} {}`;

/** Runs the schematic on an app with these files. Gives the changed ones and what was printed. */
async function addTo(files, { angular = 21, ...options } = {}) {
  const tree = await workspace({ name: 'shop', standalone: !(MODULE in files) });
  const manifest = JSON.stringify({ dependencies: { '@angular/core': `^${angular}.0.0` } });
  for (const [path, text] of Object.entries({ ...files, '/package.json': manifest })) {
    tree[tree.exists(path) ? 'overwrite' : 'create'](path, text);
  }
  const printed = { info: '', warn: '' };
  const logging = runner.logger.subscribe(({ level, message }) => (printed[level] += message));
  const changed = await changes(tree, options);
  logging.unsubscribe();
  return { changed, ...printed };
}

function assertHas(text, part) {
  assert.ok(text?.includes(part), `Expected\n${part}\nin\n${text}`);
}

describe('ng add', () => {
  it('provides the queue in a standalone application', async () => {
    const changed = await changes(await workspace({ name: 'shop' }));
    assert.deepEqual(Object.keys(changed), [CONFIG]);
    assert.match(changed[CONFIG], /import { provideVolley, volleyInterceptor } from 'ngx-volley'/);
    assert.match(changed[CONFIG], /providers: \[[^\]]*provideVolley\(\)/);
  });

  it('imports the module in an NgModule application', async () => {
    const changed = await changes(await workspace({ name: 'shop', standalone: false }));
    assert.deepEqual(Object.keys(changed), [MODULE]);
    assert.match(changed[MODULE], /import { VolleyModule, volleyInterceptor } from 'ngx-volley'/);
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
    assert.deepEqual(await changes(tree, { skipInterceptor: true }), {});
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

describe("ng add and the interceptor's place", () => {
  for (const [before, after] of [
    ['', OURS],
    ['withFetch()', `withFetch(), ${OURS}`],
    ['withInterceptors([])', OURS],
    [
      'withInterceptors([a, b]), withFetch()',
      'withInterceptors([a, b, volleyInterceptor]), withFetch()',
    ],
    ['withInterceptors(all)', `withInterceptors(all), ${OURS}`],
    ['...features', `...features, ${OURS}`],
    ['withInterceptorsFromDi()', `withInterceptorsFromDi(), ${OURS}`],
    [
      'withInterceptors([a]), withInterceptorsFromDi()',
      `withInterceptors([a]), withInterceptorsFromDi(), ${OURS}`,
    ],
    [
      'withInterceptorsFromDi(), withInterceptors([a])',
      'withInterceptorsFromDi(), withInterceptors([a, volleyInterceptor])',
    ],
  ]) {
    it(`puts it last in provideHttpClient(${before})`, async () => {
      const { changed, warn } = await addTo({ [CONFIG]: config(`provideHttpClient(${before})`) });
      assertHas(changed[CONFIG], `[provideHttpClient(${after}), provideVolley()]`);
      assertHas(changed[CONFIG], HTTP);
      assert.equal(warn, '');
    });
  }

  it('provides HttpClient where the app does not, and advises no feature that needs a router', async () => {
    const { changed, info } = await addTo({ [CONFIG]: 'export const appConfig = {};' });
    assert.equal(
      changed[CONFIG],
      `import { provideVolley, volleyInterceptor } from 'ngx-volley';
import { provideHttpClient, withInterceptors } from '@angular/common/http';
export const appConfig = {providers: [provideVolley(), provideHttpClient(${OURS})]};`,
    );
    assert.match(info, /go through the queue/);
    assert.doesNotMatch(info, /withInstantNavigation|ttl/);
  });

  it('prints the line for instant navigation in an app that has the router', async () => {
    assertHas((await addTo({})).info, '\n  provideVolley(withInstantNavigation())');
    const routed = `import { RouterModule } from '@angular/router';
${ngModule('imports: [RouterModule.forRoot([])]')}`;
    const { info } = await addTo({ [MODULE]: routed });
    assertHas(info, "import { withInstantNavigation } from 'ngx-volley/router';");
    assertHas(info, '\n  VolleyModule.forRoot(withInstantNavigation())');
  });

  it('lists the interceptor last in an app that refreshes its token too', async () => {
    const providers =
      'provideHttpClient(withInterceptors([addToken])), provideVolley(withAuthRefresh(renew))';
    const imports = `import { provideVolley, withAuthRefresh } from 'ngx-volley';\n`;
    const { changed, warn } = await addTo({ [CONFIG]: imports + config(providers) });
    assertHas(changed[CONFIG], '[addToken, volleyInterceptor]');
    assert.equal(warn, '');
  });

  it('keeps the layout, comments, quotes, line ends and byte order mark', async () => {
    const file = (names, line, list, provider) =>
      `\ufeffimport { provideHttpClient as http${names} } from "@angular/common/http"; // é${line}
export const appConfig = {
  providers: [
    http(
      classes(),${list}
    )${provider}
  ],
} satisfies Config;`.replaceAll('\n', '\r\n');
    const { changed } = await addTo({ [CONFIG]: file('', '', ' // old', ' // last') });
    const line = '\nimport { volleyInterceptor, provideVolley } from "ngx-volley";';
    assert.equal(
      changed[CONFIG],
      file(', withInterceptors', line, ` // old\n      ${OURS},`, ', // last\n    provideVolley()'),
    );
  });

  it('follows a path alias and a barrel to the function that provides HttpClient', async () => {
    const { changed, warn } = await addTo({
      '/tsconfig.json':
        '{ "compilerOptions": { "module": "preserve", "paths": { "@core": ["./projects/shop/src/app/index.ts"] } } }',
      '/projects/shop/src/app/index.ts': `export * from './core';`,
      [CORE]: `import * as http from '@angular/common/http';
export function provideCore() { return [http.provideHttpClient(http.withInterceptors([a]))]; }`,
      [CONFIG]: `import { provideCore } from '@core';\n${config('provideCore()')}`,
    });
    assertHas(changed[CORE], 'http.withInterceptors([a, volleyInterceptor])');
    assertHas(changed[CONFIG], '[provideCore(), provideVolley()]');
    assert.equal(warn, '');
  });

  it("takes a module's own providers to come after those of its imports", async () => {
    const core = ngModule('providers: [provideHttpClient(withInterceptors([a]))]', 'Core');
    const app = (providers) =>
      `import { Core } from './core';\n${ngModule(`providers: [${providers}], imports: [Core]`)}`;
    const alone = await addTo({ [CORE]: core, [MODULE]: app('') });
    assertHas(alone.changed[CORE], '[a, volleyInterceptor]');
    const { changed } = await addTo({ [CORE]: core, [MODULE]: app('provideHttpClient()') });
    assert.deepEqual(Object.keys(changed), [MODULE]);
    assertHas(
      changed[MODULE],
      `[provideHttpClient(${OURS})], imports: [Core, VolleyModule.forRoot()]`,
    );
  });

  for (const [angular, backend] of [
    [21, ''],
    [22, 'withXhr(), '],
  ]) {
    it(`goes behind HttpClientModule's interceptors, and stays on XHR in ${angular}`, async () => {
      const files = { [MODULE]: ngModule('imports: [HttpClientModule], providers: CLASSES') };
      const { changed } = await addTo(files, { angular });
      assertHas(changed[MODULE], `providers: [...CLASSES, provideHttpClient(${backend}${OURS})]`);
    });
  }

  it('gives a module both of the lists that it lacks', async () => {
    const { changed } = await addTo({ [MODULE]: ngModule('\n  bootstrap: [App]\n') });
    assertHas(
      changed[MODULE],
      `[App],\n  imports: [VolleyModule.forRoot()],\n  providers: [provideHttpClient(${OURS})]\n`,
    );
  });

  it('gives a config to an app that starts from another file, with none', async () => {
    const { changed } = await addTo({
      [MAIN]: `import('./app/core');`,
      [CORE]: `import { bootstrapApplication } from '@angular/platform-browser';\nbootstrapApplication(App);`,
    });
    assertHas(changed[CORE], `(App, { providers: [provideVolley(), provideHttpClient(${OURS})] })`);
  });

  it("leaves a route's HttpClient alone, and names it", async () => {
    const route = `provideRouter([{ path: 'a', providers: [provideHttpClient()] }])`;
    const { changed, warn } = await addTo({ [CONFIG]: config(route) });
    assertHas(changed[CONFIG], `${route}, provideVolley(), provideHttpClient(${OURS})`);
    assertHas(warn, `${CONFIG} has an HttpClient of its own`);
  });

  it('adds it to an app that has only the queue', async () => {
    const { changed } = await addTo({ [CONFIG]: config('provideVolley(), provideHttpClient()') });
    assertHas(changed[CONFIG], `[provideVolley(), provideHttpClient(${OURS})]`);
  });

  it('leaves it out with --skip-interceptor, but gives Angular 20 its HttpClient', async () => {
    const add = (angular) => addTo({ [CONFIG]: config('') }, { angular, skipInterceptor: true });
    assertHas((await add(21)).changed[CONFIG], '[provideVolley()]');
    assertHas((await add(20)).changed[CONFIG], '[provideVolley(), provideHttpClient()]');
  });

  for (const [reason, files] of Object.entries({
    'under a condition': { [CONFIG]: config('isLive ? provideHttpClient() : []') },
    'may share /libs/http.ts': {
      '/libs/http.ts': `${HTTP}export const http = provideHttpClient();`,
      [CONFIG]: `import { http } from '../../../../libs/http';\n${config('http')}`,
    },
    'could undo the HttpBackend': {
      [MODULE]: ngModule('imports: [HttpClientModule], providers: [{ provide: HttpBackend }]'),
    },
    'Cannot edit the root providers': { [CONFIG]: 'export const appConfig = { ...base };' },
    'no single bootstrap call': { [MAIN]: 'start();' },
  })) {
    it(`says what to add where it cannot edit: ${reason}`, async () => {
      const { changed, warn } = await addTo(files);
      assert.doesNotMatch(Object.values(changed).join(), /volleyInterceptor/);
      assertHas(warn, reason);
      assert.match(warn, /import {.* volleyInterceptor } from 'ngx-volley'/);
    });
  }
});
