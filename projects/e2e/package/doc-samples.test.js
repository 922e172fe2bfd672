// The docs' samples compile. So do those of each release: a program that follows them keeps working.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { recordings } from '../compatibility/releases.js';
import { compile } from './compile.js';
import { allSamples, padded, samplesOf } from './doc-pages.js';

/** Vitest is installed only in the apps of `npm run test:package`. Here its exports are `any`. */
const VITEST = { 'vitest.d.ts': "declare module 'vitest';" };

const current = allSamples();
const released = recordings('samples.json').flatMap(([release, samples]) =>
  Object.entries(samples).map(([name, code]) => [`${release}-${name}`, code]),
);
// Most samples outlast a release unchanged, and are compiled once.
const samples = [...current, ...released].filter(
  ([, code], index, all) => all.findIndex(([, other]) => other === code) === index,
);

it(`compiles the docs' ${current.length} samples, and the releases' ${released.length}`, async () => {
  assert.ok(current.length > 0);
  await compile({ ...VITEST, ...Object.fromEntries(samples.map(padded)) });
});

it('rejects a sample that binds a wrong type in its template, and names its line', async () => {
  const page = `# Title

\`\`\`ts
import { Component } from '@angular/core';
import { NetworkImageDirective } from 'ngx-volley';
@Component({ imports: [NetworkImageDirective], template: '<img [networkImage]="42" alt="" />' })
export class Wrong {}
\`\`\``;
  const files = Object.fromEntries(samplesOf('page.md', page).map(padded));
  await assert.rejects(compile(files), /page\.md-3\.ts\D.{0,12}6\D.*'number' is not assignable/);
});
