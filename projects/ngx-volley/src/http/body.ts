// No walk over a body recurses without a limit: JSON can nest deeper than the call stack.

type Fields = Record<string, unknown>;
type Unfilled = [from: Fields, to: Fields];

/** Far from the end of the call stack, and deeper than all but hostile JSON. */
const MAX_RECURSION_DEPTH = 200;
/** Checking for cycles is slow, so it starts after this many objects. Any cycle gets that far. */
const UNWATCHED_OBJECTS = 1000;

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function isRecord(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || !prototype;
}

function bytesOf(value: object): Uint8Array | undefined {
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (!ArrayBuffer.isView(value)) return undefined;
  return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
}

/** What a container of plain data holds, keys too; `undefined` for anything else. */
function partsOf(value: object): unknown[] | undefined {
  if (isRecord(value)) return Object.values(value).concat(Object.keys(value));
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Array.prototype) return value as unknown[];
  if (prototype === Date.prototype) return [+value];
  const isCollection = prototype === Map.prototype || prototype === Set.prototype;
  return isCollection ? [...(value as Set<unknown>)] : undefined;
}

/** About how many bytes a body takes up. NaN if it cannot be copied: a class instance, a cycle. */
export function sizeOf(body: unknown): number {
  const ancestors = new Set<unknown>();
  const todo = [body];
  let size = 0;
  let objects = 0;
  while (todo.length && size >= 0) {
    const value = todo.pop();
    if (value === ancestors) {
      // The set is also a marker on the stack: the container below it has been walked completely.
      ancestors.delete(todo.pop());
    } else if (isObject(value)) {
      if (++objects > UNWATCHED_OBJECTS) {
        if (ancestors.has(value)) return NaN;
        todo.push(value, ancestors.add(value));
      }
      size += ownSize(value, todo);
    } else {
      size += partSize(value, todo);
    }
  }
  return size;
}

/** The size of an object but for the objects in it, which are left in `todo`. */
function ownSize(value: object, todo: unknown[]): number {
  let size = 8;
  if (isRecord(value)) {
    // Not by `partsOf`, whose arrays would take most of the time.
    for (const key in value) size += key.length + 2 + partSize((value as Fields)[key], todo);
    return size;
  }
  const parts = partsOf(value);
  if (!parts) return value instanceof Blob ? value.size : (bytesOf(value)?.length ?? NaN);
  for (const part of parts) size += partSize(part, todo);
  return size;
}

function partSize(part: unknown, todo: unknown[]): number {
  if (typeof part === 'string') return part.length + 2;
  if (!isObject(part)) return typeof part === 'function' || typeof part === 'symbol' ? NaN : 8;
  todo.push(part);
  return 0;
}

/** A deep copy of a body that has a size. Blobs cannot change, so they are not copied. */
export function copyOf<T>(body: T): T {
  const later: Unfilled[] = [];
  const copy = isObject(body) ? copyNode(body, 0, later) : body;
  while (later.length) fill(...later.pop()!, 0, later);
  return copy as T;
}

/** A body with an instance of a class stays as it is, since a copy would lose its methods. */
export function copyIfPlain<T>(body: T): T {
  return sizeOf(body) >= 0 ? copyOf(body) : body;
}

/** Recursion is the fastest way to copy, so only what lies very deep is left for `later`. */
function copyNode(node: object, depth: number, later: Unfilled[]): unknown {
  const isArray = Array.isArray(node);
  if (!isArray && !isRecord(node)) return node instanceof Blob ? node : structuredClone(node);
  const copy = isArray ? node.slice() : {};
  if (depth < MAX_RECURSION_DEPTH) fill(node as Fields, copy as Fields, depth + 1, later);
  else later.push([node as Fields, copy as Fields]);
  return copy;
}

function fill(from: Fields, to: Fields, depth: number, later: Unfilled[]): void {
  if (Array.isArray(to)) {
    for (let index = 0; index < to.length; index++) {
      const item: unknown = to[index];
      if (isObject(item)) to[index] = copyNode(item, depth, later);
    }
    return;
  }
  for (const key in from) {
    const field = from[key];
    // Assigning a key of this name would set the prototype, unless the key is there already.
    if (key === '__proto__')
      Object.defineProperty(to, key, { writable: true, enumerable: true, configurable: true });
    to[key] = isObject(field) ? copyNode(field, depth, later) : field;
  }
}

/** Whether `known`, which has a size, and `other` hold the same data. Two blobs count as different. */
export function sameBody(known: unknown, other: unknown): boolean {
  const todo = [known, other];
  while (todo.length) {
    const [a, b] = todo.splice(-2);
    if (Object.is(a, b)) continue;
    if (!isObject(a) || !isObject(b) || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) {
      return false;
    }
    const [left, right] = [a, b].map((value) => partsOf(value) ?? bytesOf(value));
    if (!left || left.length !== right?.length) return false;
    left.forEach((part, index) => {
      if (part !== right[index]) todo.push(part, right[index]);
    });
  }
  return true;
}

/** Freezes the arrays and records of a body that subscribers share, so that a change throws. */
export function freeze(body: unknown): void {
  const todo = [body];
  while (todo.length) {
    const value = todo.pop();
    if (isObject(value) && !Object.isFrozen(value) && partsOf(value)) {
      partsOf(Object.freeze(value))?.forEach((part) => todo.push(part));
    }
  }
}
