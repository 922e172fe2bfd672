// `npm run test:package`: the package as its users get it. Slow and in need of the npm registry, so
// its files are named to stay out of `npm test`.
import { join } from 'node:path';
import { Tally } from '../../../tools/tally.js';

const tally = new Tally();
await tally.step('The package in new apps', () =>
  tally.nodeTests(
    ['tarball.check.js', 'git-url.check.js'].map((name) => join(import.meta.dirname, name)),
  ),
);
tally.close();
