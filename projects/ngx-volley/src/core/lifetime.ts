import { CacheLifetime } from '../api/options';
import { Limits } from '../http/cache-control';

/** Finite, so that a store may keep it as JSON. */
export const FOR_EVER = Number.MAX_SAFE_INTEGER;

/** Whether the caller, rather than the server, says how long the response lives. */
export function setsLifetime({ ttl, softTtl }: CacheLifetime): boolean {
  return (ttl ?? softTtl) !== undefined;
}

/** What `ttl` and `softTtl` allow. With `softTtl` alone an entry never becomes unusable. */
export function callerLimits(lifetime: CacheLifetime, storedAt: number): Limits {
  const { ttl = Infinity, softTtl = ttl } = lifetime;
  const usableUntil = Math.min(storedAt + ttl, FOR_EVER);
  const freshUntil = Math.min(storedAt + softTtl, usableUntil);
  return { freshUntil, usableUntil, standInUntil: 0, mustRevalidate: false };
}
