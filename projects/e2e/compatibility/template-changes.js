import ts from 'typescript';

/** The positions of the type arguments in Angular's `ɵɵDirectiveDeclaration` and its relatives. */
const DIRECTIVE = { selector: 1, exportAs: 2, inputs: 3, outputs: 4, isStandalone: 7 };
const MODULE_EXPORTS = 3;

/** The value that a type of literals spells out. `typeof X` gives `'X'`, and `never` nothing. */
function valueOf(node) {
  if (ts.isTypeQueryNode(node)) return (node.exprName.right ?? node.exprName).text;
  if (ts.isTupleTypeNode(node)) return node.elements.map(valueOf);
  if (ts.isTypeLiteralNode(node)) {
    return Object.fromEntries(node.members.map(({ name, type }) => [name.text, valueOf(type)]));
  }
  return node.literal && (node.literal.text ?? node.literal.kind === ts.SyntaxKind.TrueKeyword);
}

/** What a class offers to templates, and the inputs that it requires of them. */
function templateApiOf(checker, type) {
  const metadata = (name) =>
    checker.getPropertyOfType(type, name)?.valueDeclaration.type.typeArguments.map(valueOf);
  const directive = metadata('ɵdir') ?? metadata('ɵcmp') ?? [];
  const inputs = Object.values(directive[DIRECTIVE.inputs] ?? {});
  const each = (kind, names = []) => names.map((name) => `${kind} ${name.trim()}`);
  return {
    offered: [
      ...each('selector', directive[DIRECTIVE.selector]?.split(',')),
      ...each('exportAs', directive[DIRECTIVE.exportAs]),
      ...inputs.map(({ alias }) => `input ${alias}`),
      ...each('output', Object.values(directive[DIRECTIVE.outputs] ?? {})),
      ...(directive[DIRECTIVE.isStandalone] ? ['standalone use'] : []),
      ...each('module export', metadata('ɵmod')?.[MODULE_EXPORTS]),
    ],
    required: inputs.filter(({ required }) => required).map(({ alias }) => alias),
  };
}

/** Lists what would break a template that uses a directive, a component or an NgModule. */
export function* templateChanges(checker, oldClass, newClass, name) {
  const [old, now] = [oldClass, newClass].map((type) => templateApiOf(checker, type));
  for (const item of old.offered) {
    if (!now.offered.includes(item)) yield `${name}: ${item} was removed`;
  }
  for (const input of now.required) {
    if (!old.required.includes(input)) yield `${name}: input ${input} is now required`;
  }
}
