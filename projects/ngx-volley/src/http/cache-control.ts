import { HeaderValues } from './headers';
import { parseHttpDate, parseSeconds } from './http-time';

/** The times, in ms since the epoch, that decide how a stored response may be used. */
export interface Limits {
  readonly freshUntil: number;
  readonly usableUntil: number;
  readonly standInUntil: number;
  readonly mustRevalidate: boolean;
}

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

/** What the server allows, by RFC 9111 and RFC 5861; `null` if it forbids storing. */
export function serverLimits(headers: HeaderValues, sentAt: number, now: number): Limits | null {
  const directives = parseCacheControl(headers['cache-control'] ?? '');
  if (directives.has('no-store')) return null;
  const ms = (name: string): number => parseSeconds(directives.get(name)) || 0;

  // `Expires` counts from the server's `Date`, so a client's wrong clock cannot stretch it.
  const date = parseHttpDate(headers['date']) || now;
  const lifetime = directives.has('max-age')
    ? ms('max-age')
    : parseHttpDate(headers['expires']) - date || 0;
  // A hit in the browser's cache has no `Age` of its own: only its old `Date` gives it away.
  const reportedAge = parseSeconds(headers['age']?.split(',')[0].trim()) || 0;
  const age = Math.max(0, now - date, reportedAge + now - sentAt);

  // `Pragma` can only forbid. Browsers let it cut a `max-age` short too.
  const hasPragma = /no-(cache|store)/i.test(headers['pragma'] ?? '');
  const noCache = directives.size ? directives.has('no-cache') : hasPragma;
  const mustRevalidate = noCache || directives.has('must-revalidate');
  const freshUntil = now - age + (noCache || hasPragma ? 0 : Math.max(0, lifetime));
  const grace = (name: string): number => (mustRevalidate ? 0 : ms(name));
  const staleIfErrorMs = grace('stale-if-error');
  return {
    freshUntil,
    usableUntil: freshUntil + grace('stale-while-revalidate'),
    standInUntil: staleIfErrorMs ? freshUntil + staleIfErrorMs : 0,
    mustRevalidate,
  };
}
