// `npm run soak`: a production build in Chromium against a server that keeps failing.
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { format } from 'prettier';
import { launchChromium } from '../../../tools/browser.js';
import { ng, root } from '../../../tools/run.js';
import { table, violationsOf } from './report.js';
import { soak } from './soak.js';

const { values: options } = parseArgs({
  options: { short: { type: 'boolean' }, 'no-build': { type: 'boolean' } },
});
const plan = options.short ? { rounds: 2, size: 1000 } : { rounds: 10, size: 2000 };

if (!options['no-build']) {
  // Builds this page with the benchmark's production settings.
  const page = {
    browser: 'projects/e2e/soak/src/main.ts',
    index: 'projects/e2e/soak/src/index.html',
    'ts-config': 'projects/e2e/soak/tsconfig.app.json',
    'output-path': 'dist/soak',
  };
  const flags = Object.entries(page).map(([name, path]) => `--${name}=${path}`);
  await ng(['build', 'bench', ...flags], { quiet: true });
}

const browser = await launchChromium();
try {
  const folder = join(root, 'dist/soak/browser');
  const results = await Promise.all(
    ['fetch', 'xhr'].map((backend) => soak(browser, folder, backend, plan)),
  );
  const command = `npm run soak${options.short ? ' -- --short' : ''}`;
  const machine = `${cpus().length} cores (${cpus()[0]?.model})`;
  console.log(`From \`${command}\` in Chromium ${browser.version()}, on ${machine}.\n`);
  console.log(await format(table(results), { parser: 'markdown' }));
  for (const result of results) {
    for (const violation of violationsOf(result)) {
      console.log(`VIOLATION on ${result.backend}: ${violation}`);
      process.exitCode = 1;
    }
  }
} finally {
  await browser.close();
}
