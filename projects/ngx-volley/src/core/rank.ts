import { Priority } from '../api/priority';
import { check } from '../primitives/check';

/** A priority as a number: the greater starts first. */
export type Rank = number;

/** Images are LOW too, but rank below API calls, and those on screen above the rest. */
export const NEAR_RANK: Rank = -2;
export const VISIBLE_RANK: Rank = -1;
export const LOW_RANK: Rank = 0;
/** Under `'auto'` the reads of a flood give way to later pages, and to a page of images. */
export const FLOOD_RANK: Rank = 0.25;
export const SCREEN_RANK: Rank = 0.5;
export const NORMAL_RANK: Rank = 1;
export const HIGH_RANK: Rank = 2;
export const IMMEDIATE_RANK: Rank = 3;

const BY_RANK: readonly Priority[] = ['low', 'normal', 'high', 'immediate'];

/** Throws if `priority` is none of ours. HttpClient's `'auto'` is normal. */
export function rankOf(priority: Priority | 'auto' = 'auto'): Rank {
  const rank = priority === 'auto' ? NORMAL_RANK : BY_RANK.indexOf(priority);
  check(rank >= 0, 'priority', priority, ngDevMode && 'low, normal, high or immediate');
  return rank;
}

export function priorityOf(rank: Rank): Priority {
  return BY_RANK[rank] ?? 'low';
}
