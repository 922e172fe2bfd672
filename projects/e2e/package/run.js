// `npm run test:package`: the package as its users get it. It is slow and needs the npm registry, so
// its file ends in `.check.js`, which `npm test` does not run.
import { join } from 'node:path';
import { Tally } from '../../../tools/tally.js';

const tally = new Tally();
await tally.step('The package in new apps', () =>
  tally.nodeTests([join(import.meta.dirname, 'apps.check.js')]),
);
tally.close();
