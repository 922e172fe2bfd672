import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { it } from 'node:test';
import { root } from '../../../tools/run.js';
import { compile } from './compile.js';

const SAMPLE = /^ *```(?:ts|typescript)\b.*\r?\n([^]*?)^ *```/gm;

/** Each sample as `[fileName, source]`, padded so that an error names the page's own line. */
function samplesOf(page, text) {
  return [...text.matchAll(SAMPLE)].map(({ 1: code, index }) => {
    const line = text.slice(0, index).split('\n').length;
    return [`${basename(page)}-${line}.ts`, '\n'.repeat(line) + code];
  });
}

const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)];
const samples = pages
  .filter((page) => page.endsWith('.md'))
  .flatMap((page) => samplesOf(page, readFileSync(join(root, page), 'utf8')));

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
