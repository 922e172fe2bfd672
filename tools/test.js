// `npm test`: every check and test that needs no more than this workspace and Chromium.
// With `-- --all`, also those that need the registry, Firefox and WebKit, the sizes and a short soak.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { findChromium } from './browser.js';
import { job, runJobs } from './jobs.js';
import { binPath, root, run } from './run.js';
import { Tally } from './tally.js';

const runsAll = process.argv.includes('--all');
const ng = binPath('@angular/cli', 'ng');
const batch = (name, args, ...after) => job(name, args, { after, isBatch: true });
// Beside three browsers the library's build would take minutes, and the longest jobs wait for it.
const test = (name, args, ...after) => job(name, args, { after: [browsers, library, ...after] });

const browsers = {
  name: 'Browsers',
  isBatch: false,
  async work() {
    if (runsAll) await run('bash', ['.ci/install-browsers'], { quiet: true });
    return (process.env.CHROME_BIN = await findChromium());
  },
};
const library = batch('Build the library', ['tools/build.js']);
// The job for types covers its source.
const demo = job('Build the demo', [ng, 'build', 'demo'], {
  isBatch: true,
  env: { NG_BUILD_TYPE_CHECK: '0' },
});

const specsIn = (name) =>
  test(`Specs in ${name}`, ['tools/specs.js', '--browser', name.toLowerCase(), '--browser-apis']);

const nodeTests = readdirSync(join(root, 'projects'), { recursive: true })
  .filter((file) => file.endsWith('.test.js') && !file.includes('node_modules'))
  .sort()
  .map((file) =>
    test(
      file,
      ['--test', '--test-reporter=spec', join('projects', file)],
      ...(file.startsWith('demo') ? [demo] : []),
    ),
  );

const slowJobs = [
  // Mostly batch work, but it lowers the priority of that itself, and not of its tests.
  { ...test('The package in new apps', ['projects/e2e/package/run.js']), isBatch: true },
  specsIn('WebKit'),
  specsIn('Firefox'),
  test('Soak', ['projects/e2e/soak/run.js', '--short']),
  batch('Sizes', ['projects/e2e/package/size/run.js'], library),
];

const tally = new Tally();
// The longest come first, so that none is left to run alone at the end.
await runJobs(
  [
    browsers,
    library,
    demo,
    test('Specs in Chromium', ['tools/specs.js', '--zoneless']),
    ...(runsAll ? slowJobs : []),
    // By the CLI, which also checks the types of all specs.
    test('Specs with zone.js', [
      '--import=./tools/short-lived.js',
      ng,
      'test',
      'ngx-volley',
      '-c',
      'zone',
    ]),
    ...nodeTests,
    batch('ESLint', [binPath('eslint', 'eslint'), '--max-warnings', '0', '.']),
    batch('Prettier', [binPath('prettier', 'prettier'), '--check', '.']),
    batch('Types', [binPath('@angular/compiler-cli', 'ngc'), '-p', 'tsconfig.check.json']),
    batch('API reports', ['tools/api-report.js'], library),
  ],
  tally,
);
tally.close();
