// `npm run soak`: production builds in a real browser, against servers that keep failing.
// `-- requests` or `-- outbox` runs that part alone.
import { randomInt } from 'node:crypto';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { format } from 'prettier';
import { launchChromium } from '../../../tools/browser.js';
import { buildLibrary } from '../../../tools/library.js';
import { ng, root, run } from '../../../tools/run.js';
import { soakOutbox } from './outbox/soak.js';
import { table, violationsOf } from './report.js';
import { soak } from './soak.js';
import { soakInWebKit } from './webkit.js';

const BACKENDS = ['fetch', 'xhr'];

const { values: options, positionals: parts } = parseArgs({
  allowPositionals: true,
  options: {
    short: { type: 'boolean' },
    /** Runs the requests in WebKit, and not the outbox. */
    webkit: { type: 'boolean' },
    /** The outbox's only seed. Without it the run has a fixed one and, unless it is short, a new one. */
    seed: { type: 'string' },
  },
});

function report(where, violations) {
  for (const violation of violations) console.log(`VIOLATION ${where}: ${violation}`);
  if (violations.length) process.exitCode = 1;
}

/** Builds the page with the benchmark's production settings. */
async function buildPage() {
  const page = {
    browser: 'projects/e2e/soak/src/main.ts',
    index: 'projects/e2e/soak/src/index.html',
    'ts-config': 'projects/e2e/soak/tsconfig.app.json',
    'output-path': 'dist/soak',
  };
  const flags = Object.entries(page).map(([name, path]) => `--${name}=${path}`);
  await ng(['build', 'bench', ...flags], { quiet: true, env: { NG_BUILD_TYPE_CHECK: '0' } });
  return join(root, 'dist/soak/browser');
}

async function inChromium(folder, plan) {
  const browser = await launchChromium();
  try {
    const results = await Promise.all(
      BACKENDS.map((backend) => soak(browser, folder, backend, plan)),
    );
    return { results, name: `Chromium ${browser.version()}` };
  } finally {
    await browser.close();
  }
}

async function inWebKit(folder, plan) {
  const results = [];
  for (const backend of BACKENDS) results.push(await soakInWebKit(folder, backend, plan));
  return { results, name: 'WebKitGTK' };
}

async function soakRequests() {
  const plan = options.short ? { rounds: 2, size: 1000 } : { rounds: 10, size: 2000 };
  const { results, name } = await (options.webkit ? inWebKit : inChromium)(await buildPage(), plan);
  console.log(`Requests, in ${name}, on ${cpus().length} cores (${cpus()[0]?.model}):\n`);
  console.log(await format(table(results), { parser: 'markdown' }));
  for (const result of results) report(`on ${result.backend}`, violationsOf(result));
}

if (!parts.length || parts.includes('requests')) await soakRequests();
if (parts.includes('outbox') || (!parts.length && !options.webkit)) {
  await buildLibrary();
  const seeds = options.seed ? [Number(options.seed)] : [1];
  if (!options.seed && !options.short) seeds.push(randomInt(2 ** 31));
  for (const seed of seeds) {
    console.log(`The outbox, in Chromium, with --seed ${seed}:`);
    const { counts, violations } = await soakOutbox({ rounds: options.short ? 4 : 40, seed });
    console.log(counts);
    report('in the outbox', violations);
  }
  if (!options.short) {
    const model = ['outbox.model', '--seed', `${seeds.at(-1)}`, '--runs', '1000'];
    console.log(`Its model: npm run spec -- ${model.join(' ')}`);
    await run(process.execPath, ['tools/specs.js', ...model]);
  }
}
