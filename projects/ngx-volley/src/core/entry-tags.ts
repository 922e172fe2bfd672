// The library's own tags of cache entries. They are part of the stored format.

/** The disk never evicts it. */
export const PINNED = 'ɵpinned';
/** `prefetch` has stored it. */
export const PREFETCHED = 'ɵprefetched';
/** `cache.put` has stored it. */
export const PUT = 'ɵput';
/** Its lifetime is the server's own. */
export const BY_SERVER = 'ɵserver';
/** Its body has passed the interceptors already, and must not again. HttpClient cannot be given it. */
export const FINAL = 'ɵfinal';
/** It was read for an unknown user. */
export const ANONYMOUS = 'ɵanonymous';
/** Starts a tag that gives an entry a second URL, such as the one that the app gave. */
export const ALIAS = 'ɵurl ';
/** Starts a tag that says which of an outbox's taken writes the entry holds. */
export const STAMP = 'ɵafter ';
/** Starts a tag that the entries share whose requests differ only by their query. */
export const PATH = 'ɵpath ';

/** As `ANONYMOUS`, for the entries of one origin. */
export function anonymousAt(origin: string): string {
  return `${ANONYMOUS} ${origin}`;
}

/** The tags by which a selector for this URL finds an entry that has another. */
export function aliasesOf(url: string): string[] {
  return url.includes('?') ? [ALIAS + url, ALIAS + url.split('?')[0]] : [ALIAS + url];
}

/** The tags that pass to the response that replaces an entry. The others describe the old one. */
export function inheritedTags(tags: readonly string[] = []): string[] {
  const own = [PREFETCHED, PUT, BY_SERVER, FINAL];
  return tags.filter(
    (tag) => !own.includes(tag) && ![STAMP, PATH].some((start) => `${tag}`.startsWith(start)),
  );
}

export function isPrivateTag(tag: string): boolean {
  return `${tag}`.startsWith('ɵ');
}
