import ts from 'typescript';
import { templateChanges } from './template-changes.js';
import { TypeComparer } from './type-comparer.js';

const { SymbolFlags } = ts;

/** The public exports of some entry points, as `{ entry, name, symbol, isValue }`. */
function exportsOf(checker, modules) {
  return Object.entries(modules).flatMap(([entry, module]) =>
    checker
      .getExportsOfModule(module)
      .filter(({ name }) => !name.startsWith('ɵ'))
      .map((alias) => {
        const symbol = alias.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
        const isTypeOnly = alias.declarations.some(ts.isTypeOnlyImportOrExportDeclaration);
        const isValue = !!(symbol.flags & SymbolFlags.Value) && !isTypeOnly;
        return { entry, name: alias.name, symbol, isValue };
      }),
  );
}

function* exportChanges(checker, comparer, old, now) {
  const { name } = old;
  const isType = ({ symbol }) => symbol.flags & SymbolFlags.Type;
  if (!now || (old.isValue && !now.isValue) || (isType(old) && !isType(now))) {
    return yield `${name} is no longer exported from ${old.entry}`;
  }
  if (old.isValue) {
    const types = [old, now].map(({ symbol }) => checker.getTypeOfSymbol(symbol));
    yield* comparer.compare(...types, name, 'out');
    yield* templateChanges(checker, ...types, name);
  }
  if (isType(old)) yield* comparer.compareDeclarations(old.symbol, now.symbol, 'unknown');
}

/** Lists what `released` offered a program and `current` does not. Both are from `loadDeclarations`. */
export function breakingChanges(checker, released, current) {
  const [before, after] = [released, current].map((modules) => exportsOf(checker, modules));
  const comparer = new TypeComparer(checker, new Set(before.map(({ symbol }) => symbol)));
  const changes = before.flatMap((old) => {
    const now = after.find(({ entry, name }) => entry === old.entry && name === old.name);
    return [...exportChanges(checker, comparer, old, now)];
  });
  // A change to an option shows again in each method that takes it. The shortest path is its cause.
  return [...new Set([...changes, ...comparer.compareDeferred()])].sort(
    (a, b) => a.length - b.length,
  );
}
