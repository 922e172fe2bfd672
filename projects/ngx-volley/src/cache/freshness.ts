import { CacheEntryInfo } from '../api/cache-selector';
import { CacheLifetime, VolleyOptions } from '../api/options';
import { PINNED } from '../core/entry-tags';
import { callerLimits, setsLifetime } from '../core/lifetime';
import { Limits, serverLimits } from '../http/cache-control';
import { CacheEntry } from './cache-entry';

/** A reader's own `ttl` and `softTtl` go before the limits that the entry was stored with. */
function limitsFor(entry: CacheEntryInfo, reader: CacheLifetime): Limits {
  return setsLifetime(reader) ? callerLimits(reader, entry.storedAt) : entry;
}

type Freshness = 'fresh' | 'stale-usable' | 'expired';

export function freshness(entry: CacheEntryInfo, reader: CacheLifetime, now: number): Freshness {
  // A clock that was set back would otherwise make an old entry young.
  if (entry.invalidatedAt !== undefined || now < entry.storedAt) return 'expired';
  const { freshUntil, usableUntil } = limitsFor(entry, reader);
  return now < freshUntil ? 'fresh' : now < usableUntil ? 'stale-usable' : 'expired';
}

/** Whether the browser would still serve its copy, as when a parser gave the entry a shorter life. */
export function isFreshByServer({ headers, storedAt }: CacheEntry, now: number): boolean {
  return now < (serverLimits(headers, storedAt, storedAt)?.freshUntil ?? 0);
}

/** Whether the entry may be served as a stale fallback, after an outage. */
export function mayServeOnError(
  entry: CacheEntryInfo,
  reader: VolleyOptions,
  now: number,
): boolean {
  const { usableUntil, standInUntil, mustRevalidate } = limitsFor(entry, reader);
  if (reader.staleIfError === undefined) {
    const isPinned = !setsLifetime(reader) && !mustRevalidate && entry.tags.includes(PINNED);
    return isPinned || now < standInUntil || acceptsStale(entry, reader, now);
  }
  return !mustRevalidate && reader.staleIfError > 0 && now < usableUntil + reader.staleIfError;
}

/** A reader that sets `softTtl` prefers an old response to none, even if a write has invalidated it. */
export function acceptsStale(entry: CacheEntryInfo, reader: CacheLifetime, now: number): boolean {
  return reader.softTtl !== undefined && now < callerLimits(reader, entry.storedAt).usableUntil;
}
