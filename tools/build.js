// Builds the library into dist/ngx-volley, where the root package.json points.
import { build } from 'esbuild';
import { join } from 'node:path';
import { ng, root } from './run.js';

await ng(['build', 'ngx-volley'], { quiet: true });

// The Angular CLI loads schematics with `require`.
await build({
  absWorkingDir: join(root, 'projects/ngx-volley/schematics'),
  entryPoints: ['collection.json', 'ng-add/schema.json', 'ng-add/index.ts'],
  outdir: join(root, 'dist/ngx-volley/schematics'),
  outExtension: { '.js': '.cjs' },
  loader: { '.json': 'copy' },
  bundle: true,
  packages: 'external',
  format: 'cjs',
  platform: 'node',
});
