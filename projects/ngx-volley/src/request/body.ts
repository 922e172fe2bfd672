// Bodies are walked with a list, not by recursion: JSON can nest deeper than the call stack.

type Node = Record<string | number, unknown>;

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
  if (isRecord(value)) return [...Object.keys(value), ...Object.values(value)];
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
  while (todo.length && size >= 0) {
    const value = todo.pop();
    if (value === ancestors) {
      // The set doubles as the mark that all parts of the container below it have been seen.
      ancestors.delete(todo.pop());
    } else if (isObject(value)) {
      const parts = ancestors.has(value) ? undefined : partsOf(value);
      size += parts ? 8 : value instanceof Blob ? value.size : (bytesOf(value)?.length ?? NaN);
      ancestors.add(value);
      todo.push(value, ancestors);
      parts?.forEach((part) => todo.push(part));
    } else {
      const type = typeof value;
      const isOpaque = type === 'function' || type === 'symbol';
      size += type === 'string' ? (value as string).length + 2 : isOpaque ? NaN : 8;
    }
  }
  return size;
}

/** A deep copy of a body that has a size. Blobs cannot change, so they are not copied. */
export function copyOf<T>(body: T): T {
  const todo: Node[] = [];
  const shallowCopy = (value: object): unknown => {
    // Spreading keeps a key named `__proto__` as data, where assigning it would not.
    const copy = Array.isArray(value) ? value.slice() : isRecord(value) && { ...value };
    if (copy) todo.push(copy as Node);
    return copy || (value instanceof Blob ? value : structuredClone(value));
  };
  const root = isObject(body) ? (shallowCopy(body) as T) : body;
  for (let node; (node = todo.pop());) {
    if (Array.isArray(node)) {
      for (let index = 0; index < node.length; index++) {
        const part: unknown = node[index];
        if (isObject(part)) node[index] = shallowCopy(part);
      }
    } else {
      for (const key in node) {
        const part = node[key];
        if (isObject(part)) node[key] = shallowCopy(part);
      }
    }
  }
  return root;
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
    left.forEach((part, index) => part === right[index] || todo.push(part, right[index]));
  }
  return true;
}

/** Freezes the arrays and records of a body that subscribers share, so that a change throws. */
export function freeze(body: unknown): void {
  for (const todo = [body]; todo.length;) {
    const value = todo.pop();
    if (isObject(value) && !Object.isFrozen(value) && partsOf(value)) {
      partsOf(Object.freeze(value))?.forEach((part) => todo.push(part));
    }
  }
}
