import assert from 'node:assert/strict';
import { it } from 'node:test';
import { compile } from './compile.js';
import { pages, samplesOf } from './doc-pages.js';

const samples = [...pages.keys()]
  .flatMap((page) => samplesOf(page))
  // Vitest is installed only in the apps of `npm run test:package`, which compile and run these.
  .filter(([name, source]) => !(name.startsWith('testing.md') && source.includes("from 'vitest'")));

it(`compiles the ${samples.length} samples of the README and docs/`, async () => {
  assert.ok(samples.length > 0);
  await compile(Object.fromEntries(samples));
});

it('rejects a sample that binds a wrong type in its template, and names its line', async () => {
  const page = `# Title

\`\`\`ts
import { Component } from '@angular/core';
import { NetworkImageDirective } from 'ngx-volley';
@Component({ imports: [NetworkImageDirective], template: '<img [networkImage]="42" alt="" />' })
export class Wrong {}
\`\`\``;
  const files = Object.fromEntries(samplesOf('page.md', page));
  await assert.rejects(compile(files), /page\.md-3\.ts\D.{0,12}6\D.*'number' is not assignable/);
});
