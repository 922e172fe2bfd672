// Checks each entry point's built types against its report in projects/ngx-volley/api.
// With --update, rewrites the reports.
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { readJson, root } from './run.js';

const update = process.argv.includes('--update');
const reportFolder = join(root, 'projects/ngx-volley/api');

function configOf(types) {
  return ExtractorConfig.prepare({
    packageJsonFullPath: join(root, 'package.json'),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          files: [types],
          compilerOptions: { target: 'ES2022', module: 'preserve', types: [] },
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: basename(types, '.d.ts'),
        reportFolder,
        reportTempFolder: join(root, '.cache/api'),
        // A type that shows in a signature is part of the API, exported or not. For the other
        // entry points that would repeat the whole of the main one.
        includeForgottenExports: basename(types) === 'ngx-volley.d.ts',
      },
    },
  });
}

mkdirSync(reportFolder, { recursive: true });
const entryPoints = Object.values(readJson(root, 'dist/ngx-volley/package.json').exports)
  .filter(({ types }) => types)
  .map(({ types }) => join(root, 'dist/ngx-volley', types));
// One program for all of them, so that Angular's declarations are read once.
const compilerState = CompilerState.create(configOf(entryPoints[0]), {
  additionalEntryPoints: entryPoints,
});
for (const types of entryPoints) {
  const options = { compilerState, localBuild: update, printApiReportDiff: !update };
  if (!Extractor.invoke(configOf(types), options).succeeded) {
    console.error(
      `${basename(types)} differs from its report. If the change is intended: npm run api`,
    );
    process.exitCode = 1;
  }
}
