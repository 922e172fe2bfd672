import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readJson } from '../../../tools/run.js';

/** Holds one folder for each release, written by record.js and never edited. */
export const RELEASES = join(import.meta.dirname, 'releases');

/** `[release, recording]` for each release that has this file. Older ones lack the newer kinds. */
export function recordings(file) {
  return readdirSync(RELEASES)
    .sort()
    .filter((release) => existsSync(join(RELEASES, release, file)))
    .map((release) => [release, readJson(RELEASES, release, file)]);
}
