import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Puts the app's sources, which know nothing of the library, in place of a new app's. */
export function writeSources({ folder }, apiUrl) {
  rmSync(join(folder, 'src/app'), { recursive: true });
  cpSync(join(import.meta.dirname, 'src'), join(folder, 'src'), { recursive: true });
  writeFileSync(join(folder, 'src/app/environment.ts'), `export const API_URL = '${apiUrl}';`);
}

/** Runs `ng add`, and pastes in the two lines that it prints. */
export async function addLibrary(app) {
  const [, imports, setUp] = /(import .*\/router';)\s+(provideVolley\(.*\))/.exec(
    await app.add('ngx-volley'),
  );
  const path = join(app.folder, 'src/app/app.config.ts');
  const [before, after] = readFileSync(path, 'utf8').split('provideVolley()');
  assert.ok(after, 'ng add wrote no provideVolley()');
  writeFileSync(path, `${imports}\n${before}${setUp}${after}`);
}

/** Builds in dev mode, in which the library gives its warnings. Returns the folder to serve. */
export async function build(app, name) {
  await app.ng('build', '-c', 'development', '--output-path', `dist/${name}`, '--source-map=false');
  return join(app.folder, 'dist', name, 'browser');
}
