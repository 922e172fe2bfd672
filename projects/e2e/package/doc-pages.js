import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { root } from '../../../tools/run.js';

const SAMPLE = /^ *```(?:ts|typescript)\b.*\r?\n([^]*?)^ *```/gm;

/** The text of the README and of each page of docs/, by its path in the repository. */
export const pages = new Map(
  ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)]
    .filter((page) => page.endsWith('.md'))
    .map((page) => [page, readFileSync(join(root, page), 'utf8')]),
);

/** Each sample as `[fileName, source]`, padded so that an error names the page's own line. */
export function samplesOf(page, text = pages.get(page)) {
  return [...text.matchAll(SAMPLE)].map(({ 1: code, index }) => {
    const line = text.slice(0, index).split('\n').length;
    return [`${basename(page)}-${line}.ts`, '\n'.repeat(line) + code];
  });
}
