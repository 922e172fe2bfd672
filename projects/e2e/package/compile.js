import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bin, root } from '../../../tools/run.js';

/**
 * Compiles `{ fileName: source }` with the Angular compiler, strict templates on, and rejects with
 * its errors. 'ngx-volley' is the built package: inside the repository it resolves through `exports`.
 */
export async function compile(files) {
  mkdirSync(join(root, '.cache'), { recursive: true });
  const folder = mkdtempSync(join(root, '.cache', 'compile-'));
  const tsConfig = {
    extends: '../../tsconfig.json',
    compilerOptions: { noEmit: true, moduleDetection: 'force', paths: {}, types: ['jasmine'] },
    files: Object.keys(files),
  };
  try {
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(tsConfig));
    for (const [name, source] of Object.entries(files)) writeFileSync(join(folder, name), source);
    const options = { cwd: folder, installedIn: root, quiet: true };
    await bin('@angular/compiler-cli', 'ngc', ['-p', 'tsconfig.json'], options);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
