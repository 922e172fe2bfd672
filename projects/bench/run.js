import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { format } from 'prettier';
import { findChromium } from '../../tools/browser.js';
import { HEADLINE } from './races/suites.js';
import { writeDocs } from './report/docs.js';
import { conditions } from './report/figures.js';
import { failures, tables } from './report/tables.js';
import { runHeat } from './runner/heat.js';
import { CHOICES, plan } from './runner/plan.js';
import { makeCertificate } from './server/certificate.js';
import { buildShaper, checkRequirements } from './testbed/requirements.js';

const root = join(import.meta.dirname, '../..');
const FILTERS = Object.keys(CHOICES);

const USAGE = `npm run bench -- [options]

With no filter, the headline races run. A filter takes names with commas between them.
All suites but cache and scale need Linux, root, a C compiler, iproute2, nginx and h2o.

${FILTERS.map((filter) => `  --${filter.padEnd(11)}${CHOICES[filter].join(', ')}`).join('\n')}
  --rounds N   rounds for each contender, in place of each race's own number
  --no-build   use the last build
  --json FILE  save every round's figures
  --write      run every suite, or those of --suite, and rewrite docs/benchmarks.md`;

function readOptions() {
  const strings = [...FILTERS, 'rounds', 'json'].map((name) => [name, { type: 'string' }]);
  const flags = ['no-build', 'write', 'help'].map((name) => [name, { type: 'boolean' }]);
  const { values } = parseArgs({ options: Object.fromEntries([...strings, ...flags]) });
  const count = (name) => {
    if (values[name] === undefined) return undefined;
    if (/^[1-9]\d*$/.test(values[name])) return Number(values[name]);
    throw new Error(`--${name} takes a whole number above 0, not "${values[name]}".`);
  };

  const given = FILTERS.filter((filter) => values[filter] !== undefined);
  const partial = given.find((filter) => filter !== 'suite');
  if (values.write && partial)
    throw new Error(`--write takes whole suites: leave out --${partial}.`);
  const filters =
    given.length > 0 || values.write
      ? Object.fromEntries(given.map((filter) => [filter, values[filter].split(',')]))
      : HEADLINE;
  return {
    ...values,
    suites: plan({ ...filters, rounds: count('rounds') }),
  };
}

async function main() {
  const options = readOptions();
  if (options.help) return console.log(USAGE);
  const heats = options.suites.flatMap((suite) => suite.heats);
  const proxies = new Set(heats.filter(({ link }) => link.isShaped).map(({ server }) => server));
  if (proxies.size > 0) checkRequirements(proxies);
  if (!options['no-build']) {
    const ng = join(root, 'node_modules/@angular/cli/bin/ng.js');
    execFileSync(process.execPath, [ng, 'build', 'bench'], {
      cwd: root,
      stdio: ['ignore', 'ignore', 'inherit'],
    });
  }
  const setup = {
    ...(await makeCertificate()),
    root,
    shaper: proxies.size > 0 && buildShaper(root),
    executable: await findChromium(),
    appDirectory: join(root, 'dist/bench/browser'),
  };

  let done = 0;
  const showProgress = (heat) =>
    console.error(
      `${++done}/${heats.length} at ${Math.round(process.uptime())} s: ${heat.race.name}, ${conditions(heat)}`,
      ...failures({ heats: [heat] }).map((line) => `\n${line}`),
    );

  for (const suite of options.suites) {
    for (const heat of suite.heats) {
      await runHeat(heat, setup);
      showProgress(heat);
    }
    console.log(await format(`## ${suite.name}\n\n${tables(suite)}`, { parser: 'markdown' }));
    if (failures(suite).length > 0) process.exitCode = 1;
    if (options.write) await writeDocs(suite, setup);
  }
  if (options.json) {
    const rows = heats.map(({ race, link, ...rest }) => ({
      race: race.name,
      link: link.name,
      ...rest,
    }));
    writeFileSync(options.json, JSON.stringify(rows, null, 2));
  }
}

// An orderly exit ends the browsers, which a signal to this process does not reach.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));

await main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
