import { join } from 'node:path';
import ts from 'typescript';
import { root } from '../../../tools/run.js';

const OPTIONS = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.Preserve,
  types: [],
  configFilePath: join(root, 'tsconfig.json'),
};

/** Parsing Angular's declarations takes most of the time, so all programs share the result. */
const parsedFiles = new Map();

/**
 * Loads sets of `{ entryPoint: path }` into one TypeScript program, and returns its checker and each
 * set as `{ entryPoint: moduleSymbol }`. `read` supplies the text of those files.
 */
export function loadDeclarations(sets, read = ts.sys.readFile) {
  const paths = sets.flatMap(Object.values).map((path) => path.replaceAll('\\', '/'));
  const host = ts.createCompilerHost(OPTIONS);
  const { getSourceFile, fileExists } = host;
  host.fileExists = (path) => paths.includes(path) || fileExists(path);
  host.directoryExists = undefined;
  host.getSourceFile = (path, version) => {
    if (paths.includes(path)) return ts.createSourceFile(path, read(path), version);
    if (!parsedFiles.has(path)) parsedFiles.set(path, getSourceFile(path, version));
    return parsedFiles.get(path);
  };
  const program = ts.createProgram(paths, OPTIONS, host);
  const checker = program.getTypeChecker();

  const moduleOf = (path) => {
    const file = program.getSourceFile(path);
    // A name that does not resolve would become `any`, and hide what it stood for.
    const errors = [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ];
    if (errors.length) throw new Error(ts.formatDiagnostics(errors, host));
    return checker.getSymbolAtLocation(file);
  };
  const modules = sets.map((set) =>
    Object.fromEntries(Object.entries(set).map(([entry, path]) => [entry, moduleOf(path)])),
  );
  return { checker, modules };
}
