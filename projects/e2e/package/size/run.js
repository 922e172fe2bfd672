// `npm run size`: the gzipped bytes that the built package adds to a production app that already
// uses HttpClient. `-- --files` shows where they come from; `-- service` measures that app alone.
import assert from 'node:assert/strict';
import { Tally } from '../../../../tools/tally.js';
import { measure } from './measure.js';

const NEVER_ASKED_FOR =
  /^(resource|optimistic|pages|outbox|logging|testing|devtools|fesm2022\/ngx-volley-)/;

/**
 * `targetBytes` is the aim. Where that is missed, `maxBytes` holds the size at what it has reached.
 * Both count from the app that `over` names, and leave out the package that `aside` names. Code
 * that comes with every resource has no app to count from, so `files` picks it out of the bundle.
 */
const BUDGETS = [
  {
    app: 'service',
    title: 'The service alone',
    targetBytes: 17_100,
    maxBytes: 22_700,
    unused: [NEVER_ASKED_FOR, /^(image|persist|toolbox)\/|^idb$/],
  },
  {
    app: 'images-and-disk',
    title: 'With images and the persistent cache',
    targetBytes: 32_100,
    maxBytes: 40_600,
    unused: [NEVER_ASKED_FOR, /^toolbox\/.*(string|json|clear-cache)/],
  },
  {
    app: 'resource',
    title: 'Optimistic writes, within the service and a resource',
    files: /optimistic/,
    targetBytes: 3000,
    maxBytes: 3000,
    unused: [/^(pages|outbox)\//],
  },
  {
    app: 'pages',
    title: 'A list, over the service and a resource',
    over: 'resource',
    targetBytes: 3000,
    maxBytes: 3000,
    unused: [/^(image|persist|toolbox|logging|outbox)\//],
  },
  {
    app: 'outbox',
    title: 'The outbox, over the service and a resource',
    over: 'resource',
    aside: 'idb',
    targetBytes: 3000,
    maxBytes: 3250,
    unused: [/^(image|persist|toolbox|logging)\//],
  },
  {
    app: 'unused',
    title: 'Every entry point imported, none used',
    targetBytes: 0,
    maxBytes: 0,
    unused: [/\.(ts|mjs)$|^idb$/],
  },
];

function printFiles({ owners }, baseline) {
  const rows = [...owners]
    .map(([owner, { minified, gzip }]) => {
      const before = baseline.owners.get(owner) ?? { minified: 0, gzip: 0 };
      return [owner, { minified: minified - before.minified, gzip: gzip - before.gzip }];
    })
    .filter(([, { minified }]) => minified)
    .sort(([, a], [, b]) => b.gzip - a.gzip);
  console.table(Object.fromEntries(rows));
}

const tally = new Tally();
const apps = { 'http-client': await measure('http-client') };
console.log(`The app on plain HttpClient: ${apps['http-client'].gzip} bytes gzipped`);

const named = BUDGETS.filter(({ app }) => process.argv.includes(app));
for (const budget of named.length ? named : BUDGETS) {
  const { app, title, over = 'http-client', aside, files, targetBytes, maxBytes, unused } = budget;
  await tally.step(title, async () => {
    const baseline = (apps[over] ??= await measure(over));
    const measured = (apps[app] ??= await measure(app));
    const without = files ? measured.gzipWithout(files) : baseline.gzip;
    const added = measured.gzip - without - (measured.owners.get(aside)?.gzip ?? 0);
    const verdict = added > targetBytes ? `MISSED by ${added - targetBytes}` : 'met';
    console.log(
      `adds ${added} bytes gzipped. Target ${targetBytes}: ${verdict}. Ceiling ${maxBytes}.`,
    );
    if (process.argv.includes('--files') || added > maxBytes) printFiles(measured, baseline);

    const strays = [...measured.owners.keys()].filter((owner) => unused.some((u) => u.test(owner)));
    assert.ok(!strays.length, `Unused code is in the bundle: ${strays.join(', ')}`);
    assert.ok(measured.owners.has('Angular'), 'The bundle holds no app.');
    assert.ok(added <= maxBytes, `Over the ceiling by ${added - maxBytes} bytes.`);
    tally.add({ passed: 1 });
  });
}
tally.close();
