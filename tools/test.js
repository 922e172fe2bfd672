// `npm test`: every check and test that needs no more than this workspace and Chromium.
// With `-- --all`, also those that need the registry, Firefox and WebKit, the sizes and a short soak.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { findChromium } from './browser.js';
import { runJobs } from './jobs.js';
import { binPath, root } from './run.js';
import { Tally } from './tally.js';

process.env.CHROME_BIN = await findChromium();
console.log(`Browser: ${process.env.CHROME_BIN}`);

const LIBRARY = 'Build the library';
const DEMO = 'Build the demo';
const ng = binPath('@angular/cli', 'ng');
const job = (name, args, after) => ({ name, args, after });
const specsIn = (name) =>
  job(`Specs in ${name}`, ['tools/specs.js', '--browser', name.toLowerCase(), '--browser-apis']);

const nodeTests = readdirSync(join(root, 'projects'), { recursive: true })
  .filter((file) => file.endsWith('.test.js') && !file.includes('node_modules'))
  .sort()
  .map((file) =>
    job(
      file,
      ['--test', '--test-reporter=spec', join('projects', file)],
      file.startsWith('demo') ? DEMO : LIBRARY,
    ),
  );

const slowJobs = [
  job('The package in new apps', ['projects/e2e/package/run.js'], LIBRARY),
  specsIn('WebKit'),
  specsIn('Firefox'),
  job('Soak', ['projects/e2e/soak/run.js', '--short'], LIBRARY),
  job('Sizes', ['projects/e2e/package/size/run.js'], LIBRARY),
];

const tally = new Tally();
// The longest come first, so that none is left to run alone at the end.
await runJobs(
  [
    job(LIBRARY, ['tools/build.js']),
    job('Specs in Chromium', ['tools/specs.js', '--zoneless']),
    ...(process.argv.includes('--all') ? slowJobs : []),
    // By the CLI, which also checks the types of all specs.
    job('Specs with zone.js', [ng, 'test', 'ngx-volley', '-c', 'zone']),
    job(DEMO, [ng, 'build', 'demo']),
    ...nodeTests,
    job('ESLint', [binPath('eslint', 'eslint'), '--max-warnings', '0', '.']),
    job('Prettier', [binPath('prettier', 'prettier'), '--check', '.']),
    job('Types', [binPath('@angular/compiler-cli', 'ngc'), '-p', 'tsconfig.check.json']),
    job('API reports', ['tools/api-report.js'], LIBRARY),
  ],
  tally,
);
tally.close();
