import { check } from '../primitives/check';

/** What is known of a stored response, apart from its contents. Times are ms since the epoch. */
export interface CacheEntryInfo {
  /** Compare it, but do not parse or log it: in memory it holds the request's headers. */
  readonly key: string;
  /** The request's absolute URL, with its params. */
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
  /** Until then the server allows it as a stale fallback. A reader's `staleIfError` can go beyond. */
  readonly standInUntil: number;
  /** The server forbids serving it once stale, whatever `staleIfError` a reader sets. */
  readonly mustRevalidate: boolean;
  /** When it was invalidated, if it was. From then on it is only a stale fallback. */
  readonly invalidatedAt?: number;
}

/** Picks entries by name, which works on disk and in other tabs too. */
export type NamedEntries =
  /** The URL with any query, unless it has one. */
  | { readonly url: string }
  /** The URL and all below it, by whole path segments: `/notes` matches `/notes/7`, not `/notes-old`. */
  | { readonly urlPrefix: string }
  /** One of a request's `cacheTags`. */
  | { readonly tag: string };

/** Picks entries by URL, by URL prefix, by one of `cacheTags`, or by a predicate. */
export type CacheSelector = NamedEntries | ((entry: CacheEntryInfo) => boolean);

export function checkSelector(which: CacheSelector): void {
  const { url, urlPrefix, tag } = Object(which);
  const ok = typeof which === 'function' || typeof (url ?? urlPrefix ?? tag) === 'string';
  check(
    ok,
    'a cache selector',
    which,
    ngDevMode && '{ url }, { urlPrefix }, { tag } or a function',
  );
}
