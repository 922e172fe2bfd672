import { CacheEntryInfo, CacheSelector } from '../api/cache-selector';
import { bareUrl } from '../http/address';
import { selects } from './cache-change';
import { QueueContext } from './queue-context';

/** What an interceptor is likely to have put before a URL: an origin, or a path to an API. */
const BASE = /\/\/[^/]+$|\/(api|v\d+)$/;

/** Warns of a selector that misses entries for want of their base URL. Call it behind `ngDevMode`. */
export function warnOfMissedEntries(
  which: CacheSelector,
  entries: () => CacheEntryInfo[],
  context: QueueContext,
): void {
  const given = (which as { url?: unknown } | undefined)?.url;
  if (typeof given !== 'string' || given.includes('//')) return;
  const path = bareUrl(given).replace(/^\/?/, '/');
  const url = bareUrl(context.addresses.resolve(given).url);
  const isMissed = (entry: CacheEntryInfo): boolean => {
    const real = bareUrl(entry.url);
    return (
      real.endsWith(path) && BASE.test(real.slice(0, -path.length)) && !selects({ url }, entry)
    );
  };
  if (!entries().some(isMissed)) return;
  context.warn(
    'A relative { url } does not name an entry that HttpClient read behind a base URL, so that ' +
      'entry stays. Put the base before the URL, or use cacheTags.',
  );
}
