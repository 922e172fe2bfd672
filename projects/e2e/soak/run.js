// `npm run soak`: production builds in a real browser, against servers that keep failing.
// `-- requests` or `-- outbox` runs that part alone.
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { format } from 'prettier';
import { launchChromium } from '../../../tools/browser.js';
import { buildLibrary } from '../../../tools/library.js';
import { ng, root } from '../../../tools/run.js';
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
    seed: { type: 'string', default: '1' },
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
  await ng(['build', 'bench', ...flags], { quiet: true });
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
  const { counts, violations } = await soakOutbox({
    rounds: options.short ? 4 : 40,
    seed: Number(options.seed),
  });
  console.log('The outbox, in Chromium:', counts);
  report('in the outbox', violations);
}
