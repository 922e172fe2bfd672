import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { describe, it } from 'node:test';
import { readJson, root } from '../../../tools/run.js';

const DIST = 'dist/ngx-volley';
const published = readJson(root, 'package.json');

describe('the root package.json, which is the one published', () => {
  it('has the version and dependencies, which the copy for ng-packagr omits', () => {
    const { name, type, sideEffects } = published;
    const expected = { name, type, sideEffects, private: true };
    assert.deepEqual(readJson(root, 'projects/ngx-volley/package.json'), expected);
  });

  it('exports exactly what the build makes', () => {
    const inDist = (file) => `./${posix.join(DIST, file)}`;
    const built = Object.entries(readJson(root, DIST, 'package.json').exports).map(
      ([entry, { types, default: code }]) => [
        entry,
        types ? { types: inDist(types), default: inDist(code) } : code,
      ],
    );
    assert.deepEqual(published.exports, Object.fromEntries(built));
  });

  it('names each package that the built code imports', () => {
    const { name, peerDependencies, dependencies } = published;
    const known = [name, ...Object.keys({ ...peerDependencies, ...dependencies })];
    const folder = join(root, DIST, 'fesm2022');
    const imported = readdirSync(folder)
      .filter((file) => file.endsWith('.mjs'))
      .map((file) => readFileSync(join(folder, file), 'utf8'))
      .flatMap((code) => [...code.matchAll(/^import .* from '((?:@[\w-]+\/)?[\w-]+)/gm)])
      .map((match) => match[1]);
    assert.ok(imported.includes('@angular/core'));
    assert.deepEqual(
      imported.filter((dependency) => !known.includes(dependency)),
      [],
    );
  });
});
