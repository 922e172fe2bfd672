import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { join, posix } from 'node:path';
import { it } from 'node:test';
import ts from 'typescript';
import { root } from '../../../tools/run.js';

const LIBRARY = join(root, 'projects/ngx-volley');

/** The relative imports of each source file, those of types too. */
function importsByFile() {
  const files = readdirSync(LIBRARY, { recursive: true })
    .map((file) => file.replaceAll('\\', '/'))
    .filter((file) => /^(src|devtools|testing)\/.*(?<!\.spec)\.ts$/.test(file));
  const importsOf = (file) =>
    ts
      .preProcessFile(readFileSync(join(LIBRARY, file), 'utf8'))
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .map(({ fileName }) => `${posix.join(posix.dirname(file), fileName)}.ts`);
  return new Map(files.map((file) => [file, importsOf(file)]));
}

function findCycles(imports) {
  const cycles = [];
  const done = new Set();
  function visit(file, path) {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' → '));
    if (path.includes(file) || done.has(file)) return;
    for (const next of imports.get(file) ?? []) visit(next, [...path, file]);
    done.add(file);
  }
  for (const file of imports.keys()) visit(file, []);
  return cycles;
}

it('has no import cycle in the library', () => {
  const imports = importsByFile();
  assert.ok(imports.get('src/provider.ts').includes('src/pipeline/engine.ts'));
  assert.deepEqual(findCycles(imports), []);
});

it('would find one', () => {
  const imports = new Map(Object.entries({ a: ['b'], b: ['c', 'd'], c: ['a'] }));
  assert.deepEqual(findCycles(imports), ['a → b → c → a']);
});
