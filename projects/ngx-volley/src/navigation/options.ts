import { check, checkAmount, checkNoMore, checkType } from '../primitives/check';
import { VolleyRule, checkMatch } from '../rules/rule';

/** The options of `withInstantNavigation`. */
export interface InstantNavigationOptions {
  /** Which reads to prefetch and restore, as in a rule. By default all. */
  match?: VolleyRule['match'];
  /**
   * `'navigation'`, the default, starts a route's reads once its guards have passed. `'intent'` starts
   * them when a link is hovered, focused or touched, so `match` must leave out any GET that has an effect.
   */
  prefetch?: 'navigation' | 'intent' | false;
  /** How old a response may be for Back and Forward: 60,000. With 0 they ask the server. */
  maxAgeMs?: number;
}

/** The options with their defaults. Throws a `TypeError` that names a bad one. */
export function navigationSettings(
  options: InstantNavigationOptions,
): Required<InstantNavigationOptions> {
  checkType('the options of withInstantNavigation', options, 'object');
  const { match = () => true, prefetch = 'navigation', maxAgeMs = 60_000, ...rest } = options;
  const isKnown = ['navigation', 'intent', false].includes(prefetch);
  checkMatch(match);
  check(isKnown, 'prefetch', prefetch, ngDevMode && "'navigation', 'intent' or false");
  checkAmount('maxAgeMs', maxAgeMs);
  checkNoMore(rest);
  return { match, prefetch, maxAgeMs };
}
