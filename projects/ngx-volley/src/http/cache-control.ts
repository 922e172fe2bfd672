const DIRECTIVE = /([^\s,=]+)(?:=(?:"((?:\\.|[^"])*)"?|([^,]*)))?/g;

/**
 * The directives of a `Cache-Control` header by lower-case name, with their unquoted values. One
 * that is given twice with different values has none, which makes a number invalid (RFC 9111, 4.2.1).
 */
export function parseCacheControl(header: string): Map<string, string> {
  const directives = new Map<string, string>();
  for (const [, anyCaseName, quoted, plain = ''] of header.matchAll(DIRECTIVE)) {
    const name = anyCaseName.toLowerCase();
    const value = quoted ?? plain.trim();
    directives.set(name, (directives.get(name) ?? value) === value ? value : '');
  }
  return directives;
}
