/** JSON after any `)]}',` guard against script inclusion. No text is `null`. */
export function parseJson(text: string): unknown {
  return JSON.parse(text.replace(/^\)]}',?/, '').trim() || 'null');
}

/** The value at a dotted path of a body. With no path it is the body itself. */
export function valueAt(body: unknown, path?: string): unknown {
  return path ? path.split('.').reduce((value, key) => Object(value)[key], body) : body;
}
