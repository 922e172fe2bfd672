import { parseCacheControl } from '../http/cache-control';
import { parseHttpDate, parseSeconds } from '../http/http-time';
import { CacheEntryInfo } from '../model/cache-selector';
import { CacheLifetime, VolleyOptions, setsLifetime } from '../model/options';
import { CacheEntry } from './cache-entry';

/** The times that decide how an entry may be used. */
export type Limits = Pick<
  CacheEntryInfo,
  'freshUntil' | 'usableUntil' | 'standInUntil' | 'mustRevalidate'
>;

/** By lower-case name. */
export type Headers = Readonly<Record<string, string | undefined>>;

/** Finite, so that a store may keep it as JSON. */
export const FOR_EVER = Number.MAX_SAFE_INTEGER;

/** What the server allows, by RFC 9111 and RFC 5861; `undefined` if it forbids storing. */
export function serverLimits(headers: Headers, sentAt: number, now: number): Limits | undefined {
  const directives = parseCacheControl(headers['cache-control'] ?? headers['pragma'] ?? '');
  if (directives.has('no-store')) return undefined;
  const ms = (name: string): number => parseSeconds(directives.get(name)) || 0;

  // `Expires` counts from the server's `Date`, so a client's wrong clock cannot stretch it.
  const date = parseHttpDate(headers['date']) || now;
  const lifetime = directives.has('max-age')
    ? ms('max-age')
    : parseHttpDate(headers['expires']) - date || 0;
  // A hit in the browser's cache has no `Age` of its own: only its old `Date` gives it away.
  const reportedAge = parseSeconds(headers['age']?.split(',')[0].trim()) || 0;
  const age = Math.max(0, now - date, reportedAge + now - sentAt);

  const noCache = directives.has('no-cache');
  const mustRevalidate = noCache || directives.has('must-revalidate');
  const freshUntil = now - age + (noCache ? 0 : Math.max(0, lifetime));
  const grace = (name: string): number => (mustRevalidate ? 0 : ms(name));
  return {
    freshUntil,
    usableUntil: freshUntil + grace('stale-while-revalidate'),
    standInUntil: grace('stale-if-error') && freshUntil + grace('stale-if-error'),
    mustRevalidate,
  };
}

/** What `ttl` and `softTtl` allow. With `softTtl` alone an entry never becomes unusable. */
export function callerLimits(
  { ttl = Infinity, softTtl = ttl }: CacheLifetime,
  storedAt: number,
): Limits {
  const usableUntil = Math.min(storedAt + ttl, FOR_EVER);
  const freshUntil = Math.min(storedAt + softTtl, usableUntil);
  return { freshUntil, usableUntil, standInUntil: 0, mustRevalidate: false };
}

/** A reader's own `ttl` and `softTtl` go before the limits that the entry was stored with. */
function limitsFor(entry: CacheEntryInfo, reader: CacheLifetime): Limits {
  return setsLifetime(reader) ? callerLimits(reader, entry.storedAt) : entry;
}

export function freshness(
  entry: CacheEntryInfo,
  reader: CacheLifetime,
  now: number,
): 'fresh' | 'stale-usable' | 'expired' {
  // A clock that was set back would otherwise make an old entry young.
  if (entry.invalidatedAt !== undefined || now < entry.storedAt) return 'expired';
  const { freshUntil, usableUntil } = limitsFor(entry, reader);
  return now < freshUntil ? 'fresh' : now < usableUntil ? 'stale-usable' : 'expired';
}

/** Whether the browser would still serve its copy, as when a parser gave the entry a shorter life. */
export function isFreshByServer({ headers, storedAt }: CacheEntry, now: number): boolean {
  return now < (serverLimits(headers, storedAt, storedAt)?.freshUntil ?? 0);
}

export function mayStandIn(entry: CacheEntryInfo, reader: VolleyOptions, now: number): boolean {
  const { usableUntil, standInUntil, mustRevalidate } = limitsFor(entry, reader);
  if (reader.staleIfError === undefined) return now < standInUntil;
  return !mustRevalidate && reader.staleIfError > 0 && now < usableUntil + reader.staleIfError;
}
