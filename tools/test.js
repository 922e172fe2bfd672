// `npm test`: every check and test that needs no more than this workspace.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { findChromium } from './browser.js';
import { runSpecs } from './karma.js';
import { bin, ng, root, run } from './run.js';
import { Tally } from './tally.js';

process.env.CHROME_BIN = await findChromium();
console.log(`Browser: ${process.env.CHROME_BIN}`);

const script = (name) => run(process.execPath, [join(root, 'tools', name)]);
const nodeTests = readdirSync(join(root, 'projects'), { recursive: true })
  .filter((file) => file.endsWith('.test.js') && !file.includes('node_modules'))
  .map((file) => join(root, 'projects', file))
  .sort();

const tally = new Tally();
await tally.step('ESLint', () => bin('eslint', 'eslint', ['--max-warnings', '0', '.']));
await tally.step('Prettier', () => bin('prettier', 'prettier', ['--check', '.']));
await tally.step('Types', () => bin('@angular/compiler-cli', 'ngc', ['-p', 'tsconfig.check.json']));
await tally.step('Build the library', () => script('build.js'));
await tally.step('API reports', () => script('api-report.js'));
await runSpecs(tally, 'Chromium');
await tally.step('Build the demo', () => ng(['build', 'demo']));
await tally.step('Tests in Node', () => tally.nodeTests(nodeTests));
tally.close();
