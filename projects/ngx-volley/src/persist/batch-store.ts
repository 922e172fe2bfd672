import { CacheEntry, CacheStore } from '../cache/cache-entry';
import { CacheChange } from '../core/cache-change';
import { Matcher } from './stored-entry';

export interface StoreChange extends Pick<CacheChange, 'action' | 'time'> {
  /** Absent for the removal of all entries. */
  readonly matches?: Matcher;
  /** A label that all matching entries have, or their key. With it a store may look at fewer. */
  readonly label?: string;
}

/** A store that takes many calls of one kind at once, and gives a result for each. */
export interface BatchStore {
  get(keys: readonly string[]): Promise<CacheEntry | undefined>[];
  put(entries: readonly CacheEntry[]): Promise<void>[];
  change(changes: readonly StoreChange[]): Promise<void>[];
  isPinned(key: string): Promise<boolean>;
  /** Whether some key may be of format 1. */
  hasFormerKeys(): Promise<boolean>;
}

/** The app's own store, which takes the calls of a batch one by one, in one tick. */
export function oneByOne(store: CacheStore): BatchStore {
  const change = async ({ action, matches, time }: StoreChange): Promise<void> => {
    if (!matches) return store.clear();
    return action === 'remove' ? store.remove(matches) : store.invalidate(matches, time);
  };
  return {
    get: (keys) => keys.map(async (key) => store.get(key)),
    put: (entries) => entries.map(async (entry) => store.put(entry)),
    change: (changes) => changes.map(change),
    // It keeps to a budget of its own, so an entry that it has counts as pinned.
    isPinned: async (key) => !!(await store.get(key)),
    async hasFormerKeys() {
      const isFormer: Matcher = ({ key }) => key.startsWith('1:');
      return (await keysOf(this, isFormer, 'invalidate')).length > 0;
    },
  };
}

/** A store cannot list. Scan it by a change whose matcher records each key and returns false. */
export async function keysOf(
  store: BatchStore,
  isWanted: Matcher,
  action: StoreChange['action'],
  label?: string,
): Promise<string[]> {
  const keys: string[] = [];
  const matches: Matcher = (info) => {
    if (isWanted(info)) keys.push(info?.key);
    return false;
  };
  await store.change([{ action, matches, label, time: 0 }])[0];
  return keys;
}
