// Builds the library into dist/ngx-volley, where the root package.json points.
import { ng } from './run.js';

await ng(['build', 'ngx-volley'], { quiet: true });
