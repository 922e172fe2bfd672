// A program written against a release keeps working. Names that begin with ɵ are private.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { breakingChanges } from './breaking-changes.js';
import { loadDeclarations } from './declarations.js';
import { builtDeclarations, releaseNames, releasedDeclarations } from './releases.js';

const MAX_LISTED = 20;

for (const release of releaseNames()) {
  it(`keeps the whole public API of release ${release}`, () => {
    const sets = [releasedDeclarations(release), builtDeclarations()];
    const { checker, modules } = loadDeclarations(sets);
    const changes = breakingChanges(checker, ...modules);
    const list = changes.slice(0, MAX_LISTED).join('\n');
    assert.equal(changes.length, 0, `${changes.length} breaking changes:\n${list}`);
  });
}
