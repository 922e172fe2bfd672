// `npm run size`: the gzipped bytes that the built package adds to a production app that already
// uses HttpClient. `-- --files` shows where they come from; `-- service` measures that app alone.
import assert from 'node:assert/strict';
import { Tally } from '../../../../tools/tally.js';
import { measure } from './measure.js';

const NEVER_ASKED_FOR =
  /^(resource|outbox|rules|auth|logging|navigation|router|testing|devtools|fesm2022\/ngx-volley-)/;
const OTHER_FEATURES = /^(image|persist|toolbox|logging|navigation|rules|auth)\//;
const LISTS = /page-walk|read-pages|volley-pages/;

/**
 * `targetBytes` is the aim, if there is one. `maxBytes` is what has been reached and a kilobyte of room,
 * so that it catches a feature that fails to shake out. Both count from the app that `over` names.
 */
const BUDGETS = [
  {
    app: 'ng-add',
    title: 'What ng add leaves',
    targetBytes: 24_000,
    maxBytes: 34_100,
    unused: [NEVER_ASKED_FOR, OTHER_FEATURES],
  },
  {
    app: 'service',
    title: 'The service alone',
    targetBytes: 22_000,
    maxBytes: 33_400,
    unused: [NEVER_ASKED_FOR, OTHER_FEATURES],
  },
  {
    app: 'images-and-disk',
    title: 'With images and the persistent cache',
    maxBytes: 56_300,
    unused: [NEVER_ASKED_FOR, /^toolbox\/.*(string|json|clear-cache)/],
  },
  {
    app: 'resource',
    title: 'A resource, over the service',
    over: 'service',
    maxBytes: 10_300,
    unused: [OTHER_FEATURES, LISTS, /^outbox\/|mutation/],
  },
  {
    app: 'mutation',
    title: 'A mutation, over the service and a resource',
    over: 'resource',
    targetBytes: 1000,
    maxBytes: 1900,
    unused: [OTHER_FEATURES, LISTS, /^outbox\//],
  },
  {
    app: 'pages',
    title: 'A list, over the service and a resource',
    over: 'resource',
    targetBytes: 1500,
    maxBytes: 2500,
    unused: [OTHER_FEATURES, /^outbox\/|mutation/],
  },
  {
    app: 'outbox',
    title: 'The outbox, over the service and a resource',
    over: 'resource',
    targetBytes: 12_000,
    maxBytes: 22_700,
    unused: [OTHER_FEATURES, LISTS, /mutation/],
  },
  {
    app: 'rules',
    title: 'Rules, over the outbox',
    over: 'outbox',
    maxBytes: 2500,
    unused: [/rest-collection/],
  },
  {
    app: 'collection',
    title: 'restCollection, over the outbox and rules',
    over: 'rules',
    targetBytes: 2000,
    maxBytes: 2500,
    unused: [],
  },
  {
    app: 'navigation',
    title: 'Instant navigation, over ng add in an app with the router',
    over: 'routed',
    targetBytes: 3000,
    maxBytes: 5800,
    unused: [/^(resource|outbox|image|persist|toolbox|auth|logging)\//],
  },
  {
    app: 'unused',
    title: 'Every entry point imported, none used',
    targetBytes: 0,
    maxBytes: 0,
    unused: [/\.(ts|mjs)$/],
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
  const { app, title, over = 'http-client', targetBytes, maxBytes, unused } = budget;
  await tally.step(title, async () => {
    const baseline = (apps[over] ??= await measure(over));
    const measured = (apps[app] ??= await measure(app));
    const added = measured.gzip - baseline.gzip;
    const verdict = added > targetBytes ? `MISSED by ${added - targetBytes}` : 'met';
    const target = targetBytes === undefined ? '' : ` Target ${targetBytes}: ${verdict}.`;
    console.log(`adds ${added} bytes gzipped.${target} Ceiling ${maxBytes}.`);
    if (process.argv.includes('--files') || added > maxBytes) printFiles(measured, baseline);

    const strays = [...measured.owners.keys()].filter((owner) => unused.some((u) => u.test(owner)));
    assert.ok(!strays.length, `Unused code is in the bundle: ${strays.join(', ')}`);
    assert.ok(measured.owners.has('Angular'), 'The bundle holds no app.');
    assert.ok(added <= maxBytes, `Over the ceiling by ${added - maxBytes} bytes.`);
    tally.add({ passed: 1 });
  });
}
tally.close();
