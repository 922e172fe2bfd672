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

/** Each sample as `[fileName, code]`. The name has the page, and the line on which the block opens. */
export function samplesOf(page, text = pages.get(page)) {
  return [...text.matchAll(SAMPLE)].map(({ 1: code, index }) => {
    const line = text.slice(0, index).split('\n').length;
    return [`${basename(page)}-${line}.ts`, code];
  });
}

export function allSamples() {
  return [...pages.keys()].flatMap((page) => samplesOf(page));
}

/** A sample with blank lines ahead of its code, so that an error names the page's own line. */
export function padded([name, code]) {
  const [, line] = name.match(/(\d+)\.ts$/);
  return [name, '\n'.repeat(line) + code];
}
