import { Subscription } from 'rxjs';
import { CacheEntryInfo, CacheSelector, NamedEntries } from '../api/cache-selector';
import { VolleyOptions } from '../api/options';
import { bareUrl, comparable } from '../http/address';
import { ALIAS, isPrivateTag } from './entry-tags';

/** An invalidation or a removal. With no `which` it matches every entry. URLs are normalised. */
export interface CacheChange {
  readonly action: 'invalidate' | 'remove';
  readonly which?: CacheSelector;
  readonly time: number;
  /**
   * Set if the app has not named what changes: it is a write's own URL, or the session of an unknown
   * user may have changed. A read that asks for no cache is left to the browser's after either.
   */
  readonly impliedBy?: 'write' | 'session';
  /** It comes from a write with no `invalidates`, which may have changed more than `which` names. */
  readonly isOpenEnded?: boolean;
  /** It comes from a write that failed, and so must not replace a value that was set by hand. */
  readonly isOfFailedWrite?: boolean;
}

/**
 * Tells resources and images of a change, or of a `cache.put`, whose `key` is that of the request as given.
 * In a notice, the `time` of a write's change is when the app made the write.
 */
export type CacheNotice = CacheChange | { readonly action: 'put'; readonly key: string };

/** What a write does to the caches of an app's queues. */
export interface Caches {
  /** Keeps later reads from joining the calls that are in flight. */
  stopJoining(): void;
  /** Keeps what the changes name from being served, for as long as the result is open. */
  hold(changes: readonly CacheChange[]): Subscription;
  apply(change: CacheChange): void;
  /** Tells resources and images. */
  notify(changes: readonly CacheChange[]): void;
}

/** What a selector can name an entry by: its URL with and without the query, and its tags. */
export function labelsOf({ url, tags }: Pick<CacheEntryInfo, 'url' | 'tags'>): string[] {
  return [comparable(url), comparable(url.split('?')[0]), ...tags.map(labelOfTag)];
}

function labelOfTag(tag: string): string {
  // A tag from untyped code may be a number.
  return `${tag}`.startsWith(ALIAS) ? comparable(tag.slice(ALIAS.length)) : `#${tag}`;
}

/** The one label that a selector names, if it names one. Its URL must be normalised. */
export function labelOf(which: CacheSelector | undefined): string | undefined {
  if (typeof which !== 'object' || 'urlPrefix' in which) return undefined;
  return 'url' in which ? comparable(which.url) : `#${which.tag}`;
}

/** A test of labels for a selector whose URL is normalised. */
export function labelTest(which: NamedEntries): (label: string) => boolean {
  if (!('urlPrefix' in which)) {
    const named = labelOf(which);
    return (label) => label === named;
  }
  const prefix = comparable(which.urlPrefix).replace(/\/?$/, '/');
  return (label) => `${label}/`.startsWith(prefix);
}

/** The selector with `change` applied to its URL, if it has one. */
export function mapUrlOf<T extends CacheSelector>(which: T, change: (url: string) => string): T {
  const { url, urlPrefix, tag } = Object(which);
  if (typeof which === 'function') return which;
  if (url !== undefined) return { url: change(url) } as T;
  return (urlPrefix === undefined ? { tag } : { urlPrefix: bareUrl(change(urlPrefix)) }) as T;
}

/** Whether `which`, whose URL must be normalised, matches `entry`. No selector matches all. */
export function selects(which: CacheSelector | undefined, entry: CacheEntryInfo): boolean {
  if (typeof which === 'object') return labelsOf(entry).some(labelTest(which));
  try {
    return !which || which(withPublicTags(entry));
  } catch {
    // If the app's predicate throws, dropping the entry is safer than serving it.
    return true;
  }
}

/** Not by a spread, which would call the getters by which a stored entry tells what was read of it. */
function withPublicTags(entry: CacheEntryInfo): CacheEntryInfo {
  const tags = { value: entry.tags.filter((tag) => !isPrivateTag(tag)), enumerable: true };
  return Object.defineProperties({} as CacheEntryInfo, {
    ...Object.getOwnPropertyDescriptors(entry),
    tags,
  });
}

/** What a write invalidates besides its own URL. */
export function namedBy({ invalidates, optimistic }: VolleyOptions): CacheSelector[] {
  return [...(invalidates ?? []), ...(optimistic ?? []).map(({ which }) => which)];
}
