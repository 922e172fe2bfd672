/** What is known of a stored answer, apart from the answer itself. Times are ms since the epoch. */
export interface CacheEntryInfo {
  /** Opaque. It tells apart all that can change the answer. */
  readonly key: string;
  /** The request's absolute URL, with its params sorted by name. */
  readonly url: string;
  /** The request's `cacheTags`. */
  readonly tags: readonly string[];
  /** An estimate of what the entry takes up. */
  readonly bytes: number;
  readonly storedAt: number;
  /** Until then it is served with no request. */
  readonly freshUntil: number;
  /** Until then it is served while it is refreshed. */
  readonly usableUntil: number;
  /** Until then it stands in for a failure. */
  readonly standInUntil: number;
  /** The server forbids serving it once stale, whatever `staleIfError` a reader sets. */
  readonly mustRevalidate: boolean;
  /** When it was invalidated, if it was. From then on it is only a stand-in. */
  readonly invalidatedAt?: number;
}

/** A stored answer. */
export interface CacheEntry extends CacheEntryInfo {
  readonly status: number;
  readonly statusText: string;
  /** Where the answer came from, after any redirect. */
  readonly responseUrl: string | null;
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string>>;
  /** Plain data, dates, maps, sets, buffers or a blob. It is never changed. */
  readonly body: unknown;
}

/** Picks entries: by URL (with any query, unless it has one), by one of `cacheTags`, or by a test. */
export type CacheSelector =
  { readonly url: string } | { readonly tag: string } | ((entry: CacheEntryInfo) => boolean);

/** Whether `which`, whose URL must be absolute and normalised as an entry's is, picks `entry`. */
export function selects(which: CacheSelector, entry: CacheEntryInfo): boolean {
  if (typeof which === 'function') return which(entry);
  if ('tag' in which) return entry.tags.includes(which.tag);
  return entry.url === which.url || entry.url.split('?')[0] === which.url;
}
