import { CacheEntryInfo, CacheSelector } from '../api/cache-selector';
import { VolleyOptions } from '../api/options';
import { comparable } from '../http/address';

/** An invalidation or a removal. With no `which` it matches every entry. URLs are normalised. */
export interface CacheChange {
  readonly action: 'invalidate' | 'remove';
  readonly which?: CacheSelector;
  readonly time: number;
}

/** Tells resources and images that entries were invalidated or removed, or that one was put. */
export type CacheNotice = CacheChange | { readonly action: 'put'; readonly key: string };

/** Starts a tag that gives an entry a second URL, as each size of an image has the original's. */
export const ALIAS = 'ɵurl ';

/** What a selector can name an entry by: its URL with and without the query, and its tags. */
export function labelsOf({ url, tags }: Pick<CacheEntryInfo, 'url' | 'tags'>): string[] {
  return [comparable(url), comparable(url.split('?')[0]), ...tags.map(labelOfTag)];
}

function labelOfTag(tag: string): string {
  // A tag from untyped code may be a number.
  return `${tag}`.startsWith(ALIAS) ? comparable(tag.slice(ALIAS.length)) : `#${tag}`;
}

/** The label that a selector names, unless it is a predicate. Its URL must be normalised. */
export function labelOf(which: CacheSelector | undefined): string | undefined {
  if (typeof which !== 'object') return undefined;
  return 'url' in which ? comparable(which.url) : `#${which.tag}`;
}

/** Whether `which`, whose URL must be normalised, matches `entry`. No selector matches all. */
export function selects(which: CacheSelector | undefined, entry: CacheEntryInfo): boolean {
  if (typeof which === 'object') return labelsOf(entry).includes(labelOf(which)!);
  try {
    return !which || which(entry);
  } catch {
    // If the app's predicate throws, dropping the entry is safer than serving it.
    return true;
  }
}

/** What a write invalidates besides its own URL. */
export function namedBy({ invalidates, optimistic }: VolleyOptions): CacheSelector[] {
  return [...(invalidates ?? []), ...(optimistic ?? []).map(({ which }) => which)];
}
