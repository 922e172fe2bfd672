import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, totalmem, type } from 'node:os';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { chart } from './chart.js';
import { summary } from './summary.js';

/** Puts a suite's chart and summary between its markers in docs/benchmarks.md. */
export async function writeDocs(suite, { root, executable }) {
  const file = join(root, 'docs/benchmarks.md');
  const parts = [summary(suite), provenance(suite, executable)];
  if (suite.chart) {
    const image = `benchmarks-${suite.name}.svg`;
    writeFileSync(join(root, 'docs', image), chart(suite));
    parts.unshift(`![Bar charts of the table below](${image})`);
  }
  const page = replaceSection(readFileSync(file, 'utf8'), suite.name, parts.join('\n\n'));
  writeFileSync(file, await format(page, { ...(await resolveConfig(file)), filepath: file }));
}

/** `page` with `text` between the markers of section `name`, and all else as it was. */
export function replaceSection(page, name, text) {
  const [open, close] = [`<!-- bench:${name} -->`, `<!-- /bench:${name} -->`];
  const [start, end] = [page.indexOf(open), page.indexOf(close)];
  if (start < 0 || end < start) throw new Error(`The page lacks ${open} followed by ${close}.`);
  return `${page.slice(0, start)}${open}\n\n${text}\n\n${page.slice(end)}`;
}

function provenance({ heats }, executable) {
  const counts = heats.map((heat) => heat.rounds);
  const rounds = [...new Set([Math.min(...counts), Math.max(...counts)])].join(' to ');
  const version = execFileSync(executable, ['--version'], { encoding: 'utf8', stdio: 'pipe' });
  const machine = `${cpus().length} cores of ${cpus()[0].model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()}`;
  return (
    `${rounds === '1' ? 'One round' : `Medians of ${rounds} rounds`}; ` +
    `${/^\D*\d*/.exec(version)[0]} on ${machine}.`
  );
}
