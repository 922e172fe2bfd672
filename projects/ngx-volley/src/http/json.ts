/** JSON after any `)]}',` guard against script inclusion. No text is `null`. */
export function parseJson(text: string): unknown {
  return JSON.parse(text.replace(/^\)]}',?/, '').trim() || 'null');
}
