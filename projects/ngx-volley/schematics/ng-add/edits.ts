import type { Tree } from '@angular-devkit/schematics';
import ts from 'typescript';
import { property } from './app-source';

const PACKAGE_OF: Record<string, string | undefined> = {
  provideHttpClient: '@angular/common/http',
  withInterceptors: '@angular/common/http',
  withXhr: '@angular/common/http',
  provideVolley: 'ngx-volley',
  VolleyModule: 'ngx-volley',
  volleyInterceptor: 'ngx-volley',
};

/** The package of each name in `code` that has to be imported, and its names. */
export function importsFor(code: string): Map<string, string[]> {
  const imports = new Map<string, string[]>();
  for (const name of new Set(code.match(/\w+/g))) {
    const from = PACKAGE_OF[name];
    if (from) imports.set(from, [...(imports.get(from) ?? []), name]);
  }
  return imports;
}

/** Inserts code in the layout of what is there, with its imports. Nothing is ever removed. */
export class Edits {
  readonly #insertions = new Map<ts.SourceFile, { at: number; text: string }[]>();

  append(parent: ts.Node, list: ts.NodeArray<ts.Node>, items: string[]): void {
    const file = parent.getSourceFile();
    const last = list.at(-1);
    if (!last) return this.#insert(file, list.pos, items.join(', '));

    const indent = /\n[ \t]*$/.exec(file.text.slice(last.pos, last.getStart()))?.[0];
    if (!indent) return this.#insert(file, last.end, `, ${items.join(', ')}`);

    // A comment at the end of the last line stays with that line.
    const end = ts.getTrailingCommentRanges(file.text, list.end)?.at(-1)?.end ?? list.end;
    const lines = items.map((item) => indent + item).join(',');
    if (!list.hasTrailingComma) this.#insert(file, last.end, ',');
    this.#insert(file, end, list.hasTrailingComma ? `${lines},` : lines);
  }

  /** Adds to the end of an object's list. False if a spread may hold or replace that list. */
  appendTo(object: ts.ObjectLiteralExpression, key: string, items: string[]): boolean {
    const file = object.getSourceFile();
    const list = property(object, key);
    const spreads = object.properties.filter(ts.isSpreadAssignment);
    if (spreads.some(({ pos }) => !list || pos > list.pos)) return false;

    if (!list) this.append(object, object.properties, [`${key}: [${items.join(', ')}]`]);
    else if (ts.isShorthandPropertyAssignment(list)) {
      this.#insert(file, list.end, `: [...${key}, ${items.join(', ')}]`);
    } else if (!ts.isPropertyAssignment(list)) return false;
    else if (ts.isArrayLiteralExpression(list.initializer)) {
      this.append(list, list.initializer.elements, items);
    } else {
      this.#insert(file, list.initializer.getStart(), '[...');
      this.#insert(file, list.end, `, ${items.join(', ')}]`);
    }
    return true;
  }

  apply(tree: Tree): void {
    for (const [file, insertions] of this.#insertions) {
      this.#addImports(file, insertions.map(({ text }) => text).join(' '));
      const newLine = file.text.includes('\r\n') ? '\r\n' : '\n';
      const edited = insertions
        .sort((a, b) => a.at - b.at)
        .reduceRight(
          (all, { at, text }) => all.slice(0, at) + text.replaceAll('\n', newLine) + all.slice(at),
          file.text,
        );
      tree.overwrite(file.fileName, edited);
    }
  }

  #addImports(file: ts.SourceFile, code: string): void {
    const declarations = file.statements.filter(ts.isImportDeclaration);
    const last = declarations.at(-1);
    const quote = last?.moduleSpecifier.getText()[0] ?? "'";
    for (const [from, names] of importsFor(code)) {
      const lists = declarations
        .filter(({ moduleSpecifier }) => moduleSpecifier.getText().slice(1, -1) === from)
        .map(({ importClause }) => !importClause?.isTypeOnly && importClause?.namedBindings)
        .filter((bindings) => !!bindings && ts.isNamedImports(bindings));
      const present = lists.flatMap(({ elements }) => elements.map(({ name }) => name.text));
      const missing = names.filter((name) => !present.includes(name));
      if (!missing.length) continue;

      const line = `import { ${missing.join(', ')} } from ${quote}${from}${quote};`;
      if (lists.length) this.append(file, lists[0].elements, missing);
      else if (!last) this.#insert(file, file.getStart(), `${line}\n`);
      else {
        const comment = ts.getTrailingCommentRanges(file.text, last.end)?.at(-1);
        this.#insert(file, (comment ?? last).end, `\n${line}`);
      }
    }
  }

  #insert(file: ts.SourceFile, at: number, text: string): void {
    if (!this.#insertions.has(file)) this.#insertions.set(file, []);
    this.#insertions.get(file)!.push({ at, text });
  }
}
