import { comparable } from '../http/address';
import { check } from './check';

/** What is known of a stored response, apart from its contents. Times are ms since the epoch. */
export interface CacheEntryInfo {
  /** Compare it, but do not parse or log it: in memory it holds the request's headers. */
  readonly key: string;
  /** The request's absolute URL, with its params sorted by name. */
  readonly url: string;
  /** The `cacheTags` of the requests that read it. */
  readonly tags: readonly string[];
  /** An estimate of what the entry takes up. */
  readonly bytes: number;
  readonly storedAt: number;
  /** Until then it is served with no request. */
  readonly freshUntil: number;
  /** Until then it is served while it is refreshed. */
  readonly usableUntil: number;
  /** Until then the server lets it stand in for a failure. A reader's `staleIfError` can go beyond. */
  readonly standInUntil: number;
  /** The server forbids serving it once stale, whatever `staleIfError` a reader sets. */
  readonly mustRevalidate: boolean;
  /** When it was invalidated, if it was. From then on it is only a stand-in. */
  readonly invalidatedAt?: number;
}

/** Picks entries: by URL (with any query, unless it has one), by one of `cacheTags`, or by a test. */
export type CacheSelector =
  { readonly url: string } | { readonly tag: string } | ((entry: CacheEntryInfo) => boolean);

/** An invalidation or a removal. With no `which` it takes every entry. URLs are normalised. */
export interface CacheChange {
  readonly action: 'invalidate' | 'remove';
  readonly which?: CacheSelector;
  readonly time: number;
}

/** For those who show cached data: entries were invalidated or removed, or one was put. */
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

/** The label that a selector names, unless it is a test. Its URL must be normalised. */
export function labelOf(which: CacheSelector | undefined): string | undefined {
  if (typeof which !== 'object') return undefined;
  return 'url' in which ? comparable(which.url) : `#${which.tag}`;
}

/** Whether `which`, whose URL must be normalised, picks `entry`. No selector picks all. */
export function selects(which: CacheSelector | undefined, entry: CacheEntryInfo): boolean {
  if (typeof which === 'object') return labelsOf(entry).includes(labelOf(which)!);
  try {
    return !which || which(entry);
  } catch {
    // An entry that the app's test cannot judge is safer gone than served.
    return true;
  }
}

export function checkSelector(which: CacheSelector): void {
  const { url, tag } = Object(which) as { url?: unknown; tag?: unknown };
  const ok = typeof which === 'function' || typeof (url ?? tag) === 'string';
  check(ok, 'a cache selector', which, ngDevMode && '{ url }, { tag } or a function');
}
