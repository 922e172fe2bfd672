import { CacheSelector } from '../api/cache-selector';
import { CacheChange } from '../core/cache-change';
import { bareUrl } from '../http/address';

/** A change as other tabs are told it. */
export interface TabMessage extends CacheChange {
  /** `which` matches more than the sender's did: a predicate cannot be posted, and a query may be secret. */
  readonly isWidened: boolean;
  /** The names of the disks that the sender has applied it to. */
  readonly disks?: readonly string[];
}

export function toTabMessage(change: CacheChange, disks: readonly string[]): TabMessage {
  const which = toPosted(change.which);
  return { ...change, which, disks, isWidened: which !== change.which };
}

/** The narrowest selector that can be posted, and that holds no query. */
function toPosted(which?: CacheSelector): CacheSelector | undefined {
  if (typeof which !== 'object') return undefined;
  return 'url' in which && which.url !== bareUrl(which.url) ? { url: bareUrl(which.url) } : which;
}
