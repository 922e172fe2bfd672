import assert from 'node:assert/strict';
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { launchChromium } from '../../../tools/browser.js';
import { installIsolated, ng, npm, readJson } from '../../../tools/run.js';
import { collectErrors, greenImage, serveSite, showsGreenImage } from '../../../tools/site.js';
import { overloadCases } from './overload-cases.js';

/** An app made by `ng new`, outside the repository so that it cannot resolve our dependencies. */
export class NewApp {
  scratch = mkdtempSync(join(tmpdir(), 'ngx-volley-app-'));
  folder = join(this.scratch, 'app');
  #options;

  /** `major` is Angular's version; `node` is the path of a Node that it accepts. */
  async create({ major, flags = [], node = process.execPath }) {
    const env = { PATH: dirname(node) + delimiter + process.env.PATH, npm_config_audit: 'false' };
    this.#options = { cwd: this.folder, quiet: true, node, env };

    // The workspace's own CLI would refuse: it looks for an angular.json above itself.
    const cli = join(this.scratch, 'cli');
    await installIsolated(cli, `@angular/cli@${major}`);
    const args = [
      'new',
      'app',
      '--defaults',
      '--minimal',
      '--skip-install',
      '--skip-git',
      ...flags,
    ];
    await ng(args, { ...this.#options, cwd: this.scratch, installedIn: cli });
    // `ng new` asks for its own version of the builder, which is not always released.
    await npm(['pkg', 'set', `devDependencies.@angular/build=^${major}.0.0`], this.#options);
    await this.install();
    const { version } = readJson(this.folder, 'node_modules/@angular/core/package.json');
    assert.equal(parseInt(version), major);
  }

  install(...specs) {
    return npm(['install', ...specs], this.#options);
  }

  add(spec) {
    return ng(['add', spec, '--skip-confirmation'], this.#options);
  }

  /** Builds for production, with a file of ./test as the root component, and the type tests. */
  async build(component) {
    copyFileSync(join(import.meta.dirname, 'test', component), join(this.folder, 'src/app/app.ts'));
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

  /** Opens the built app, checks its data and image, and returns how the browser loaded them. */
  async visit() {
    const png = await greenImage();
    const site = await serveSite(join(this.folder, 'dist/app/browser'), (_, response, url) => {
      if (url.pathname === '/image.png') {
        response.writeHead(200, { 'Content-Type': 'image/png' }).end(png);
      } else if (url.pathname === '/api/greeting') {
        response.writeHead(200, { 'Content-Type': 'application/json' }).end('{"text":"Hello"}');
      } else response.writeHead(url.pathname === '/favicon.ico' ? 204 : 404).end();
    });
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

  remove() {
    rmSync(this.scratch, { recursive: true, force: true });
  }
}
