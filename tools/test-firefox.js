// `npm run test:firefox`: the library's specs in Firefox. FIREFOX_BIN overrides the PATH.
import { runSpecs } from './karma.js';
import { Tally } from './tally.js';

const tally = new Tally();
await runSpecs(tally, 'QuietFirefox');
tally.close();
