import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { readJson, root } from '../../../tools/run.js';

/** Holds one folder for each release, written by record.js and never edited. */
export const RELEASES = join(import.meta.dirname, 'releases');

const PRIVATE_ENTRY_POINTS = ['./idb'];

export function releaseNames() {
  return readdirSync(RELEASES).sort();
}

export function releasesWithOutbox() {
  return releaseNames().filter((release) => existsSync(join(RELEASES, release, 'outbox.json')));
}

/** The paths of the build's declarations, by public entry point: `index`, `testing` and so on. */
export function builtDeclarations() {
  return Object.fromEntries(
    Object.entries(readJson(root, 'package.json').exports)
      .filter(([entry, { types }]) => types && !PRIVATE_ENTRY_POINTS.includes(entry))
      .map(([entry, { types }]) => [entry.slice(2) || 'index', join(root, types)]),
  );
}

/** The same for a recorded release. */
export function releasedDeclarations(release) {
  return Object.fromEntries(
    readdirSync(join(RELEASES, release))
      .filter((file) => file.endsWith('.d.ts'))
      .map((file) => [basename(file, '.d.ts'), join(RELEASES, release, file)]),
  );
}
