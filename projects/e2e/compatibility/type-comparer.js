// TypeScript's own assignability cannot do this job. It accepts a removed optional property, a
// narrowed method parameter and a removed overload, and rejects any class with a private member.
import ts from 'typescript';

const { ElementFlags, ModifierFlags, ObjectFlags, SymbolFlags, TypeFlags } = ts;

/**
 * A flow says who makes a value: the program (`in`), the library (`out`), or, for a type that is
 * looked at apart from its uses, `unknown`. Parameters flow against their function.
 */
const REVERSED = { in: 'out', out: 'in', unknown: 'unknown' };

/** The program sets the value of these, though the library makes the signal. */
const INPUT_SIGNAL = /^(InputSignal|InputSignalWithTransform|ModelSignal)$/;

const membersOf = (type) => (type.isUnion() ? type.types : [type]);
const isOptional = (symbol) => !!(symbol.flags & SymbolFlags.Optional);
const modifiersOf = (declaration) => (declaration ? ts.getCombinedModifierFlags(declaration) : 0);
const isExternal = (symbol) =>
  symbol?.declarations?.[0]?.getSourceFile().fileName.includes('/node_modules/');
const isObject = (type) =>
  type.isIntersection() ? type.types.every(isObject) : !!(type.flags & TypeFlags.Object);
const isNamed = ({ objectFlags, target }) =>
  (target?.objectFlags ?? objectFlags) & ObjectFlags.ClassOrInterface;

/** The index of the first candidate that `compare` finds no change in, or else of the closest. */
function bestMatch(candidates, compare) {
  const index = candidates.findIndex((candidate) => compare(candidate).next().done);
  if (index >= 0) return { index, changes: [] };
  return candidates
    .map((candidate, index) => ({ index, changes: [...compare(candidate)] }))
    .reduce((best, other) => (other.changes.length < best.changes.length ? other : best));
}

/** Compares a released type with the current one. Each method yields the breaking changes, as text. */
export class TypeComparer {
  #checker;
  #exported;
  /** Exported classes and interfaces refer to each other, so each is compared once for each flow. */
  #deferred = new Map();

  constructor(checker, exportedSymbols) {
    this.#checker = checker;
    this.#exported = exportedSymbols;
  }

  *compare(old, now, path, flow) {
    if (old === now) return;
    const accepts = TypeFlags.Any | TypeFlags.Unknown;
    if (flow !== 'out' && now.flags & accepts) return;
    const [before, after] = [old, now].map(membersOf);
    const unmatched = new Set(after);
    // Among equally close members the first is reported, and an object tells more than `undefined`.
    const candidates = after.toSorted((a, b) => isObject(b) - isObject(a));
    for (const member of before) {
      if (unmatched.delete(member)) continue;
      const match = bestMatch(candidates, (other) =>
        this.#compareMember(member, other, path, flow),
      );
      unmatched.delete(candidates[match.index]);
      yield* match.changes;
    }
    if (flow !== 'out') return;
    // A new event or error kind is an addition. A new `undefined` breaks whoever reads the value.
    const kindOf = (type) => (isObject(type) ? 'object' : typeof type.value);
    for (const added of unmatched) {
      const kind = kindOf(added);
      if (kind !== 'undefined' && before.some((member) => kindOf(member) === kind)) continue;
      yield `${path} may now be ${this.#text(added)}`;
    }
  }

  /** Compares two classes, interfaces or type aliases. */
  *compareDeclarations(oldSymbol, newSymbol, flow) {
    const { name } = oldSymbol;
    const symbols = [oldSymbol, newSymbol];
    const [old, now] = symbols.map((symbol) => this.#checker.getDeclaredTypeOfSymbol(symbol));
    const typeParameters = symbols.map(({ declarations }) =>
      declarations
        .flatMap((declaration) => declaration.typeParameters ?? [])
        .map((node) => this.#checker.getTypeAtLocation(node)),
    );
    yield* this.#compareTypeParameters(...typeParameters, name);
    if (oldSymbol.flags & SymbolFlags.TypeAlias) return yield* this.compare(old, now, name, flow);
    yield* this.#compareObjects(old, now, name, flow);
    if (!old.isClass()) return;
    for (const base of this.#baseNames(old)) {
      if (!this.#baseNames(now).includes(base)) yield `${name} no longer extends ${base}`;
    }
    const [wasAbstract, isAbstract] = symbols.map(
      ({ valueDeclaration }) => modifiersOf(valueDeclaration) & ModifierFlags.Abstract,
    );
    if (isAbstract && !wasAbstract) yield `${name} is now abstract`;
  }

  /** Call this last: it compares the exported types that the other comparisons came across. */
  *compareDeferred() {
    for (const args of this.#deferred.values()) yield* this.compareDeclarations(...args);
  }

  *#compareMember(old, now, path, flow) {
    if (old === now) return;
    const checker = this.#checker;
    const removed = () => `${path}: ${this.#text(old)} was removed`;
    if (!isObject(old) || !isObject(now)) {
      // Each declaration has its own type parameters and conditional types, so these go by name.
      const isSame = old.flags === now.flags && this.#text(old) === this.#text(now);
      const isWider = !(old.flags & TypeFlags.Any) && checker.isTypeAssignableTo(old, now);
      if (!isSame && !(isWider && flow !== 'out')) yield removed();
      return;
    }
    const isExported = isNamed(old) && this.#exported.has(old.symbol);
    if (isExported || (isNamed(old) && isExternal(old.symbol))) {
      if (isNamed(now) && old.symbol.name === now.symbol.name) {
        if (isExported)
          this.#deferred.set(`${old.symbol.name} ${flow}`, [old.symbol, now.symbol, flow]);
        return yield* this.#compareTypeArguments(old, now, path, flow);
      }
      // Only an interface of the library's own may give way to another of the same shape.
      if (!isExported || old.symbol.flags & SymbolFlags.Class) {
        if (flow === 'out' || !checker.isTypeAssignableTo(old, now)) yield removed();
        return;
      }
    }
    if (isNamed(now) && (isExternal(now.symbol) || now.symbol.flags & SymbolFlags.Class)) {
      return yield removed();
    }
    yield* this.#compareObjects(old, now, path, flow);
  }

  *#compareTypeArguments(old, now, path, flow) {
    const [before, after] = [old, now].map((type) =>
      type.target ? this.#checker.getTypeArguments(type) : [],
    );
    const argumentFlow = INPUT_SIGNAL.test(old.symbol.name) ? 'in' : flow;
    for (let index = 0; index < (old.target?.typeParameters?.length ?? 0); index++) {
      if (after[index]) yield* this.compare(before[index], after[index], path, argumentFlow);
    }
  }

  *#compareObjects(old, now, path, flow) {
    const [before, after] = [old, now].map((type) => this.#propertiesOf(type));
    for (const [name, property] of before) {
      if (!after.has(name)) yield `${path}.${name} was removed`;
      else yield* this.#compareProperties(property, after.get(name), `${path}.${name}`, flow);
    }
    for (const [name, property] of after) {
      if (mustBeSupplied(property, now, flow) && !mustBeSupplied(before.get(name), old, flow)) {
        yield `${path}.${name} is now required`;
      }
    }
    for (const { keyType, type } of this.#checker.getIndexInfosOfType(old)) {
      const other = this.#checker.getIndexInfosOfType(now).find((i) => i.keyType === keyType);
      const indexPath = `${path}[${this.#text(keyType)}]`;
      if (other) yield* this.compare(type, other.type, indexPath, flow);
      else yield `${indexPath} was removed`;
    }
    yield* this.#compareOverloads(old.getCallSignatures(), now.getCallSignatures(), path, flow);
    const constructors = [old, now].map((type) => type.getConstructSignatures());
    yield* this.#compareOverloads(...constructors, `new ${path}`, flow);
  }

  *#compareProperties(old, now, path, flow) {
    const [before, after] = [old, now].map(({ valueDeclaration }) => modifiersOf(valueDeclaration));
    // A subclass that overrides a protected member as protected breaks if it becomes public.
    if ((before ^ after) & ModifierFlags.Protected) yield `${path} changed its visibility`;
    if (after & ~before & ModifierFlags.Readonly) yield `${path} is now readonly`;
    const types = [old, now].map((symbol) => this.#checker.getTypeOfSymbol(symbol));
    // An option may take more kinds of value, even though a program can read it back.
    yield* this.compare(...types, path, flow === 'out' && isOptional(old) ? 'unknown' : flow);
  }

  /** Each released overload needs one of its own, in the same order: the first that fits is called. */
  *#compareOverloads(before, after, path, flow) {
    if (after.length < before.length) return yield `${path}: an overload was removed`;
    let next = 0;
    for (const [index, old] of before.entries()) {
      // Leave a candidate for each of the remaining overloads.
      const candidates = after.slice(next, after.length - before.length + index + 1);
      const match = bestMatch(candidates, (now) => this.#compareSignatures(old, now, path, flow));
      next += match.index + 1;
      yield* match.changes;
    }
  }

  *#compareSignatures(old, now, path, flow) {
    const [oldModifiers, newModifiers] = [old, now].map((one) => modifiersOf(one.declaration));
    if (newModifiers & ~oldModifiers & ModifierFlags.NonPublicAccessibilityModifier) {
      yield `${path} changed its visibility`;
    }
    yield* this.#compareTypeParameters(old.typeParameters, now.typeParameters, path);
    const [before, after] = [old, now].map((signature) => this.#parametersOf(signature));
    for (const [index, { name, type, isRest }] of before.entries()) {
      const other = after[index];
      if (other?.isRest !== isRest) yield `${path}(${name}) was removed`;
      else yield* this.compare(type, other.type, `${path}(${name})`, REVERSED[flow]);
    }
    for (const [index, { name, isRequired }] of after.entries()) {
      // A callback may ignore a new argument.
      if (flow === 'out' && isRequired && !before[index]?.isRequired) {
        yield `${path}(${name}) is now required`;
      }
    }
    const [oldGuard, newGuard] = [old, now].map((one) =>
      this.#checker.getTypePredicateOfSignature(one),
    );
    if (oldGuard && !newGuard) yield `${path} is no longer a type guard`;
    const returned = old.getReturnType();
    if (flow === 'in' || !(returned.flags & TypeFlags.Void)) {
      yield* this.compare(returned, now.getReturnType(), `${path}()`, flow);
    }
  }

  *#compareTypeParameters(before = [], after = [], path) {
    const unknown = this.#checker.getUnknownType();
    for (const [index, old] of before.entries()) {
      const now = after[index];
      const name = `${path}<${old.symbol.name}>`;
      if (!now) return yield `${name} was removed`;
      yield* this.compare(
        old.getConstraint() ?? unknown,
        now.getConstraint() ?? unknown,
        name,
        'in',
      );
      const [oldDefault, newDefault] = [old, now].map((type) => type.getDefault());
      if (oldDefault && newDefault) yield* this.compare(oldDefault, newDefault, name, 'out');
      else if (oldDefault) yield `${name} is now required`;
    }
    for (const added of after.slice(before.length)) {
      if (!added.getDefault()) yield `${path}<${added.symbol.name}> is now required`;
    }
  }

  #propertiesOf(type) {
    const isPublic = ({ name, valueDeclaration }) =>
      !/^(ɵ|#|prototype$)/.test(name) && !(modifiersOf(valueDeclaration) & ModifierFlags.Private);
    const properties = this.#checker.getPropertiesOfType(type).filter(isPublic);
    return new Map(properties.map((property) => [property.name, property]));
  }

  /** A rest parameter of a tuple type counts as its elements. */
  #parametersOf({ parameters }) {
    const checker = this.#checker;
    return parameters.flatMap((parameter) => {
      const { name, valueDeclaration } = parameter;
      const type = checker.getTypeOfSymbol(parameter);
      const isRest = !!valueDeclaration.dotDotDotToken;
      if (!isRest || !checker.isTupleType(type)) {
        return { name, type, isRest, isRequired: !isRest && !valueDeclaration.questionToken };
      }
      return type.target.elementFlags.map((flags, index) => ({
        name: type.target.labeledElementDeclarations?.[index]?.name.text ?? name,
        type: checker.getTypeArguments(type)[index],
        isRest: !!(flags & ElementFlags.Variable),
        isRequired: !!(flags & ElementFlags.Required),
      }));
    });
  }

  #baseNames(type) {
    const bases = (type.target ?? type).getBaseTypes() ?? [];
    return bases.flatMap((base) => [base.symbol.name, ...this.#baseNames(base)]);
  }

  #text(type) {
    return this.#checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation);
  }
}

/** Whether a program has to write this property: in an object that it passes, or in a subclass. */
function mustBeSupplied(property, owner, flow) {
  if (!property) return false;
  if (modifiersOf(property.valueDeclaration) & ModifierFlags.Abstract) return true;
  return flow === 'in' && !isOptional(property) && !(owner.symbol?.flags & SymbolFlags.Class);
}
