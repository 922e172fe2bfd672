// `npm run spec -- [options] [part of a path …]`: some or all of the library's specs, in any browser.
import karma from 'karma';
import { mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { findChromium } from './browser.js';
import { bundleSpecs } from './bundle-specs.js';
import { root } from './run.js';
import { Tally } from './tally.js';

const LIBRARY = join(root, 'projects/ngx-volley');
const BROWSERS = { chromium: 'Chromium', firefox: 'QuietFirefox', webkit: 'WebKit' };
/** The others run on mocks and a fake clock, and so do the same in every engine. */
const USES_BROWSER =
  /test\/(server|disk|outbox|images|gallery|entry-points|other-tab)'|createComponent/;

const { values: options, positionals: parts } = parseArgs({
  allowPositionals: true,
  options: {
    browser: { type: 'string', default: 'chromium' },
    /** Only the files that use the network, storage, images or the DOM. */
    'browser-apis': { type: 'boolean' },
    /** Leaves out the files that need zone.js. */
    zoneless: { type: 'boolean' },
    /** Only the specs whose name has this text. */
    grep: { type: 'string' },
    /** For the outbox's model, in place of its fixed ones. */
    seed: { type: 'string' },
    runs: { type: 'string' },
  },
});
if (!BROWSERS[options.browser])
  throw new Error(`--browser takes ${Object.keys(BROWSERS).join(', ')}.`);
if (options.browser === 'chromium') process.env.CHROME_BIN = await findChromium();

const files = readdirSync(LIBRARY, { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter(
    (file) =>
      file.endsWith('.spec.ts') && (!parts.length || parts.some((part) => file.includes(part))),
  )
  .map((file) => join(LIBRARY, file))
  .filter((file) => !options['browser-apis'] || USES_BROWSER.test(readFileSync(file, 'utf8')))
  .sort();
if (!files.length) throw new Error(`No spec file has ${parts.join(' or ')} in its path.`);

async function run(specs, hasZone) {
  const folder = mkdtempSync(join(tmpdir(), 'ngx-volley-specs-'));
  try {
    await bundleSpecs(specs, join(folder, 'specs.js'), { hasZone });
    const overrides = {
      files: [join(folder, 'specs.js')],
      browsers: [BROWSERS[options.browser]],
      client: {
        args: options.grep ? ['--grep', options.grep] : [],
        seed: options.seed,
        runs: options.runs,
        // In a frame, WebKit's IntersectionObserver has no margin for scroll containers.
        ...(options.browser === 'webkit' && { useIframe: false }),
      },
      logLevel: 'WARN',
      singleRun: true,
    };
    const settings = { promiseConfig: true, throwErrors: true };
    const config = await karma.config.parseConfig(join(root, 'karma.conf.js'), overrides, settings);
    const exitCode = await new Promise((resolve) => {
      const server = new karma.Server(config, resolve);
      server.on('run_complete', (_, { success, failed }) => tally.add({ passed: success, failed }));
      server.start();
    });
    if (exitCode) throw new Error('Karma has failed.');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const tally = new Tally();
for (const [title, hasZone] of Object.entries({ zoneless: false, 'with zone.js': true })) {
  const specs = files.filter((file) => file.endsWith('.zone.spec.ts') === hasZone);
  if (specs.length && !(hasZone && options.zoneless))
    await tally.step(`Specs in ${options.browser}, ${title}`, () => run(specs, hasZone));
}
tally.close();
// Karma's server can leave a connection open.
process.exit();
