import type { Tree } from '@angular-devkit/schematics';
import ts from 'typescript';

/** A use of a name that a package exports. */
export interface Use {
  readonly name: string;
  /** The call, if the name is called. */
  readonly call?: ts.CallExpression;
  readonly node: ts.Node;
  /** It stands in a branch, which may not be taken. */
  readonly isConditional: boolean;
}

export interface Root {
  /** The call of `bootstrapApplication` or `bootstrapModule`. */
  readonly call: ts.CallExpression;
  readonly isModule: boolean;
  /** The application's config or its module's metadata, if that is written out as an object. */
  readonly config?: ts.ObjectLiteralExpression;
}

/** An application's own code, from its main file on. Packages are not read. */
export class AppSource {
  readonly #program: ts.Program;
  readonly #checker: ts.TypeChecker;

  constructor(tree: Tree, main: string, tsConfig: string) {
    const fileExists = (path: string): boolean =>
      /(?<!\/node_modules\/.*)\.(ts|json)$/.test(path) && tree.exists(path);
    const readFile = (path: string): string | undefined => tree.read(path)?.toString();
    const { options } = ts.parseJsonSourceFileConfigFileContent(
      ts.readJsonConfigFile(tsConfig, (path) => readFile(path) ?? '{}'),
      { fileExists, readFile, readDirectory: () => [], useCaseSensitiveFileNames: true },
      tsConfig.replace(/[^/]*$/, ''),
    );
    const host: ts.CompilerHost = {
      fileExists,
      readFile,
      getSourceFile: (path, version) => ts.createSourceFile(path, readFile(path) ?? '', version),
      getCanonicalFileName: (path) => path,
      getCurrentDirectory: () => '/',
      getDefaultLibFileName: () => '',
      getNewLine: () => '\n',
      useCaseSensitiveFileNames: () => true,
      writeFile: () => {},
    };
    this.#program = ts.createProgram([main], { ...options, noLib: true, types: [] }, host);
    this.#checker = this.#program.getTypeChecker();
  }

  /** Every use of these names, lazy routes included. */
  find(...names: string[]): Use[] {
    const uses: Use[] = [];
    const visit = (node: ts.Node): void => {
      const use = this.#useAt(node, false);
      if (use && names.includes(use.name)) uses.push(use);
      if (!ts.isImportDeclaration(node)) node.forEachChild(visit);
    };
    this.#program.getSourceFiles().forEach(visit);
    return uses;
  }

  /** Where the application starts, if there is exactly one such place. */
  findRoot(): Root | undefined {
    const calls: ts.CallExpression[] = [];
    const visit = (node: ts.Node): void => {
      if (ts.isCallExpression(node) && /^bootstrap(Application|Module)$/.test(this.nameOf(node))) {
        calls.push(node);
      }
      node.forEachChild(visit);
    };
    this.#program.getSourceFiles().forEach(visit);
    if (calls.length !== 1) return undefined;

    const [call] = calls;
    const isModule = this.nameOf(call) === 'bootstrapModule';
    return { call, isModule, config: this.#objectOf(call.arguments[isModule ? 0 : 1]) };
  }

  /** The package names that `start` leads to, in the order in which Angular takes their providers. */
  usesFrom(start: ts.Node): Use[] {
    const uses: Use[] = [];
    const seen = new Set<ts.Node>();
    const visit = (node: ts.Node | undefined, isConditional: boolean): void => {
      if (!node || seen.has(node) || ts.isTypeNode(node) || isRoute(node)) return;
      seen.add(node);
      const use = this.#useAt(node, isConditional);
      if (use) uses.push(use);
      if (ts.isIdentifier(node)) return visit(this.#definitionOf(node), isConditional);
      if (ts.isClassDeclaration(node)) return visit(this.#moduleMetadata(node), isConditional);
      if (ts.isObjectLiteralExpression(node)) visit(property(node, 'imports'), isConditional);
      node.forEachChild((child) => visit(child, isConditional || isBranching(node)));
    };
    visit(start, false);
    return uses;
  }

  /** The name of the function that a node calls, as its package exports it; otherwise ''. */
  nameOf(node: ts.Node): string {
    if (!ts.isCallExpression(node)) return '';
    const callee = node.expression;
    if (ts.isPropertyAccessExpression(callee)) return callee.name.text;
    return this.#useAt(callee, false)?.name ?? '';
  }

  #useAt(node: ts.Node, isConditional: boolean): Use | undefined {
    const isMember = ts.isPropertyAccessExpression(node);
    const local = isMember ? node.expression : node;
    if (!ts.isIdentifier(local)) return undefined;
    const declaration = this.#checker.getSymbolAtLocation(local)?.declarations?.[0];
    let name: string;
    if (declaration && isMember && ts.isNamespaceImport(declaration)) name = node.name.text;
    else if (declaration && !isMember && ts.isImportSpecifier(declaration)) {
      name = (declaration.propertyName ?? declaration.name).text;
    } else return undefined;
    if (this.#definitionOf(isMember ? node.name : local)) return undefined;

    const { parent } = node;
    const call = ts.isCallExpression(parent) && parent.expression === node ? parent : undefined;
    return { name, call, node, isConditional };
  }

  /** The value, body or class that a name stands for, if it is the application's own. */
  #definitionOf(name: ts.Node): ts.Node | undefined {
    let symbol = ts.isShorthandPropertyAssignment(name.parent)
      ? this.#checker.getShorthandAssignmentValueSymbol(name.parent)
      : this.#checker.getSymbolAtLocation(name);
    if (symbol && symbol.flags & ts.SymbolFlags.Alias) {
      symbol = this.#checker.getAliasedSymbol(symbol);
    }
    const node = symbol?.valueDeclaration;
    if (!node) return undefined;
    if (ts.isVariableDeclaration(node)) return node.initializer;
    if (ts.isExportAssignment(node)) return node.expression;
    if (ts.isFunctionDeclaration(node) || ts.isMethodDeclaration(node)) return node.body;
    return ts.isClassDeclaration(node) ? node : undefined;
  }

  #objectOf(node: ts.Node | undefined): ts.ObjectLiteralExpression | undefined {
    if (!node || ts.isObjectLiteralExpression(node)) return node;
    if (ts.isIdentifier(node)) return this.#objectOf(this.#definitionOf(node));
    if (ts.isClassDeclaration(node)) return this.#objectOf(this.#moduleMetadata(node));
    if (ts.isAsExpression(node) || ts.isSatisfiesExpression(node)) {
      return this.#objectOf(node.expression);
    }
    return undefined;
  }

  #moduleMetadata(node: ts.ClassDeclaration): ts.Node | undefined {
    const decorator = ts.getDecorators(node)?.find((d) => this.nameOf(d.expression) === 'NgModule');
    return (decorator?.expression as ts.CallExpression | undefined)?.arguments[0];
  }
}

export function property(
  object: ts.ObjectLiteralExpression,
  key: string,
): ts.ObjectLiteralElementLike | undefined {
  return object.properties.find(({ name }) => name && 'text' in name && name.text === key);
}

/** A route's providers belong to an injector of its own. */
function isRoute(node: ts.Node): boolean {
  return ts.isObjectLiteralExpression(node) && ['path', 'matcher'].some((k) => property(node, k));
}

function isBranching(node: ts.Node): boolean {
  return (
    ts.isConditionalExpression(node) ||
    ts.isBinaryExpression(node) ||
    ts.isIfStatement(node) ||
    ts.isSwitchStatement(node)
  );
}
