// Bundles specs as `ng test` does, for the JIT compiler, but with no type check and so in a second.
import { angularJitApplicationTransform } from '@angular/compiler-cli';
import { build } from 'esbuild';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { root } from './run.js';

const TS_CONFIG = join(root, 'projects/ngx-volley/tsconfig.spec.json');

const testEnvironment = (hasZone) => `
  import '@angular/compiler';
  import { NgModule, provideZoneChangeDetection } from '@angular/core';
  import { getTestBed } from '@angular/core/testing';
  import { BrowserTestingModule, platformBrowserTesting } from '@angular/platform-browser/testing';
  class TestModule {}
  NgModule({ providers: ${hasZone} ? [provideZoneChangeDetection()] : [] })(TestModule);
  getTestBed().initTestEnvironment([BrowserTestingModule, TestModule], platformBrowserTesting(), {
    errorOnUnknownElements: true,
    errorOnUnknownProperties: true,
  });`;

function withInlineResources(source, path) {
  const read = (file) => JSON.stringify(readFileSync(join(dirname(path), file), 'utf8'));
  return source
    .replace(/templateUrl: '(.+)'/g, (_, file) => `template: ${read(file)}`)
    .replace(/styleUrls: (\[.+\])/g, (_, files) => {
      return `styles: ${files.replace(/'(.+?)'/g, (_, file) => read(file))}`;
    });
}

/** The JIT compiler finds `input()` and `output()` only through this transform. */
function withJitMetadata(source, path) {
  const options = { target: ts.ScriptTarget.ESNext, noResolve: true, noLib: true, types: [] };
  const file = ts.createSourceFile(path, source, options.target, true);
  const host = { ...ts.createCompilerHost(options), getSourceFile: () => file };
  const transform = angularJitApplicationTransform(ts.createProgram([path], options, host));
  return ts.createPrinter().printFile(ts.transform(file, [transform]).transformed[0]);
}

const components = {
  name: 'components',
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const source = readFileSync(path, 'utf8');
      if (!/@(Component|Directive)\(/.test(source)) return undefined;
      return { contents: withJitMetadata(withInlineResources(source, path), path), loader: 'ts' };
    });
  },
};

/** Writes one script with the test environment and `files`. */
export function bundleSpecs(files, outfile, { hasZone }) {
  const environment = `data:text/javascript,${encodeURIComponent(testEnvironment(hasZone))}`;
  const scripts = [...(hasZone ? ['zone.js', 'zone.js/testing'] : []), environment, ...files];
  const packages = {
    name: 'packages',
    setup({ onResolve, resolve }) {
      onResolve({ filter: /^@angular/, namespace: 'dataurl' }, ({ path, kind }) =>
        resolve(path, { kind, resolveDir: root }),
      );
    },
  };
  return build({
    stdin: {
      contents: scripts.map((path) => `import ${JSON.stringify(path)};`).join('\n'),
      resolveDir: root,
    },
    outfile,
    tsconfig: TS_CONFIG,
    bundle: true,
    // The package says that it has no side effects, but its specs do.
    ignoreAnnotations: true,
    // As in Angular's own build: zone.js cannot follow a native `await`.
    supported: { 'async-await': !hasZone },
    plugins: [components, packages],
    logLevel: 'error',
  });
}
