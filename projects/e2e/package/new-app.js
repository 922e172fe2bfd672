import assert from 'node:assert/strict';
import {
  copyFileSync,
  cpSync,
  existsSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { launchChromium } from '../../../tools/browser.js';
import { installIsolated, ng, npm, readJson, root } from '../../../tools/run.js';
import { collectErrors, greenImage, serveSite, showsGreenImage } from '../../../tools/site.js';
import { padded, samplesOf } from './doc-pages.js';
import { overloadCases } from './overload-cases.js';

function majorIn(folder) {
  return parseInt(readJson(folder, 'node_modules/@angular/core/package.json').version);
}

function copyPackages(from, to) {
  const options = { recursive: true, verbatimSymlinks: true };
  cpSync(join(from, 'node_modules'), join(to, 'node_modules'), options);
}

/** An app made by `ng new`, outside the repository so that it cannot resolve our dependencies. */
export class NewApp {
  #major;
  #options;

  /** `major` is Angular's version. */
  constructor(scratch, major) {
    this.#major = major;
    this.folder = join(scratch, `angular-${major}`, 'app');
  }

  /**
   * Makes the app, and leaves its dependencies to be installed along with ours. `node` is the path of a Node that
   * this Angular accepts. Without `hasTests` it has no test runner. `packages` are more of Angular's own.
   */
  async create({ flags = [], node = process.execPath, hasTests = true, packages = [] } = {}) {
    const major = this.#major;
    const env = {
      PATH: dirname(node) + delimiter + process.env.PATH,
      NO_COLOR: '1',
      npm_config_audit: 'false',
    };
    this.#options = { cwd: this.folder, quiet: true, node, env };

    // The workspace's own CLI would refuse: it looks for an angular.json above itself.
    const cwd = dirname(this.folder);
    const cli = join(cwd, 'cli');
    if (majorIn(root) === major) copyPackages(root, cli);
    else await installIsolated(cli, `@angular/cli@${major}`);
    const args = ['new', 'app', '--defaults', '--skip-install', '--skip-git'];
    const templates = ['--inline-template', '--inline-style'];
    await ng([...args, ...templates, ...flags], { ...this.#options, cwd, installedIn: cli });
    this.editJson('package.json', ({ dependencies, devDependencies }) => {
      for (const name of packages) dependencies[name] = dependencies['@angular/core'];
      // `ng new` asks for its own version of the builder, which is not always released.
      devDependencies['@angular/build'] = `^${major}.0.0`;
      if (major === 20) Object.assign(devDependencies, { vitest: '^3.1.1', jsdom: '^26.0.0' });
      const unused = hasTests ? /karma|jasmine|prettier/ : /karma|jasmine|prettier|vitest|jsdom/;
      for (const name in devDependencies) if (unused.test(name)) delete devDependencies[name];
    });
    // `--skip-tests` would leave out the test target too.
    rmSync(join(this.folder, 'src/app/app.spec.ts'));
    // The app depends on the CLI too. npm will fetch the rest, and drop what the app does not depend on.
    renameSync(join(cli, 'node_modules'), join(this.folder, 'node_modules'));
  }

  editJson(file, edit) {
    const json = readJson(this.folder, file);
    edit(json);
    writeFileSync(join(this.folder, file), JSON.stringify(json));
  }

  /** Copies a file of ./test into src/app. */
  copy(file, name = file) {
    copyFileSync(join(import.meta.dirname, 'test', file), join(this.folder, 'src/app', name));
  }

  install(...specs) {
    return npm(['install', ...specs], this.#options);
  }

  ng(...args) {
    return ng(args, this.#options);
  }

  add(spec) {
    return this.ng('add', spec, '--skip-confirmation');
  }

  /** Builds for production, with a file of ./test as the root component, and the type tests. */
  async build(component) {
    assert.equal(majorIn(this.folder), this.#major);
    assert.ok(!existsSync(join(this.folder, 'node_modules/ng-packagr')), 'It has our dev tools.');
    this.copy(component, 'app.ts');
    this.copy('two-users.ts');
    this.#addTokenInterceptor();
    this.#addShop();
    writeFileSync(join(this.folder, 'src/overloads.ts'), overloadCases(this.folder).source);
    const tsConfig = {
      extends: './tsconfig.app.json',
      // Our declarations must also compile against this version of Angular's.
      compilerOptions: { strict: true, skipLibCheck: false },
      angularCompilerOptions: { strictTemplates: true },
      include: ['src/**/*.ts'],
    };
    writeFileSync(join(this.folder, 'tsconfig.strict.json'), JSON.stringify(tsConfig));
    const args = ['build', '-c', 'production', '--ts-config', 'tsconfig.strict.json'];
    assert.doesNotMatch(await ng(args, this.#options), /warning/i);
  }

  /** A URL with a query starts the shop in the app's place. */
  #addShop() {
    const path = join(this.folder, 'src/main.ts');
    const choice = `if (location.search) startShop(location.search === '?shop=zone'); else $&`;
    const main = readFileSync(path, 'utf8').replace(
      /^(bootstrapApplication|platformBrowser)/m,
      choice,
    );
    this.copy('shop.ts');
    writeFileSync(path, `import { startShop } from './app/shop';\n${main}`);
  }

  /** An NgModule app has one from the start. */
  #addTokenInterceptor() {
    const path = join(this.folder, 'src/app/app.config.ts');
    if (!existsSync(path)) return;
    const config = readFileSync(path, 'utf8').replace(
      '[volleyInterceptor',
      '[addToken, volleyInterceptor',
    );
    writeFileSync(path, `import { addToken } from './two-users';\n${config}`);
  }

  /** Runs the specs of ./test and the examples of testing.md with `ng test`, on Vitest and jsdom. */
  async test() {
    this.copy('jsdom.spec.ts');
    this.copy('versions.spec.ts');
    const examples = samplesOf('docs/testing.md').filter(([, source]) => /^it\(/m.test(source));
    assert.ok(examples.length);
    for (const [name, source] of examples.map(padded)) {
      writeFileSync(join(this.folder, 'src/app', name.replace(/ts$/, 'spec.ts')), source);
    }
    // Before Angular 21, a new app tests with Karma.
    if (this.#major === 20) {
      const compilerOptions = { types: ['vitest/globals'] };
      const tsConfig = {
        extends: './tsconfig.json',
        compilerOptions,
        include: ['src/**/*.spec.ts'],
      };
      writeFileSync(join(this.folder, 'tsconfig.spec.json'), JSON.stringify(tsConfig));
      this.editJson('angular.json', ({ projects }) => {
        const options = {
          runner: 'vitest',
          buildTarget: '::development',
          tsConfig: 'tsconfig.spec.json',
        };
        projects.app.architect.test = { builder: '@angular/build:unit-test', options };
      });
    }
    const printed = await ng(['test', '--no-watch'], { ...this.#options, isBatch: false });
    assert.match(printed, new RegExp(`Test Files +${examples.length + 2} passed`));
  }

  /** Opens the built app, checks its data, its image, its interceptor and its two users, and returns how the browser loaded them. */
  async visit() {
    const png = await greenImage();
    let [sharedReads, usersReads] = [0, 0];
    const site = await serveSite(
      join(this.folder, 'dist/app/browser'),
      (request, response, url) => {
        if (url.pathname === '/image.png') {
          response.writeHead(200, { 'Content-Type': 'image/png' }).end(png);
        } else if (url.pathname === '/api/greeting') {
          response.writeHead(200, { 'Content-Type': 'application/json' }).end('{"text":"Hello"}');
        } else if (url.pathname === '/api/shared') {
          response.writeHead(200, { 'Content-Type': 'application/json' }).end(`${++sharedReads}`);
        } else if (url.pathname.startsWith('/api/me/')) {
          usersReads++;
          response.end(JSON.stringify(request.headers.authorization));
        } else response.writeHead(url.pathname === '/favicon.ico' ? 204 : 404).end();
      },
    );
    const browser = await launchChromium();
    try {
      const page = await browser.newPage();
      const errors = collectErrors(page);
      const transports = {};
      page.on(
        'request',
        (request) => (transports[new URL(request.url()).pathname] = request.resourceType()),
      );
      await page.goto(`${site.origin}/index.html`);
      const image = page.locator('img[data-state=loaded]');
      await Promise.all([page.getByRole('heading', { name: 'Hello' }).waitFor(), image.waitFor()])
        // The page's errors explain a failure better than the timeout does.
        .finally(() => assert.deepEqual(errors, []));
      assert.equal(await page.locator('p', { hasText: /\d/ }).textContent(), '1,1');
      const users = await page.locator('pre', { hasText: ':' }).textContent();
      const setUps = ['added', 'module', 'route', 'via-parent'];
      assert.deepEqual(
        [users.split('\n'), usersReads],
        [setUps.map((name) => `${name}: ann bob ann bob ann`), 2 * setUps.length],
      );
      assert.ok(await showsGreenImage(image));
      assert.deepEqual(errors, []);
      return {
        data: transports['/api/greeting'],
        image: transports['/image.png'],
        hasZone: await page.evaluate(() => 'Zone' in window),
      };
    } finally {
      await browser.close();
      site.close();
    }
  }
}
