import { InjectionToken, inject, untracked } from '@angular/core';
import { VolleyFeature } from '../api/config';
import { Call } from '../core/call';
import { QueueContext } from '../core/queue-context';
import { APPLY_RULES } from '../core/rules-token';
import { applyRules } from './apply-rules';
import { NamedRule, VolleyRule, checkRule, matchText, nameOf } from './rule';

/** The lists of one injector's `withRules()` calls, and all its rules with those of its parents. */
const OWN_RULES = new InjectionToken<NamedRule[][]>(ngDevMode ? 'OWN_RULES' : '');
const ALL_RULES = new InjectionToken<NamedRule[]>(ngDevMode ? 'ALL_RULES' : '');

/**
 * Gives options to many requests at once: those of the service, of `volleyInterceptor` and of
 * resources, but not images. A rule matches a request as the app gave it, or as it reaches the queue. For each option the call's own value wins, then the first matching
 * rule that sets it. A route's rules come before its parent's. A bad rule throws at once.
 *
 * A write that matches a rule with `ttl` or `softTtl` invalidates every entry that the rule
 * matches, unless the rule or the call has its own `invalidates`.
 *
 * @example
 * provideVolley({ partition }, withRules(
 *   { match: '/api/reports/', priority: 'low' },
 *   { match: 'https://api.example.com/', ttl: 30_000 },
 * ));
 */
export function withRules(...rules: VolleyRule[]): VolleyFeature {
  const named = rules.map((rule, index): NamedRule => {
    checkRule(rule, index);
    return { ...rule, name: nameOf(rule, index), entryTag: `ɵrule ${matchText(rule, index)}` };
  });
  return {
    ɵproviders: () => [
      { provide: OWN_RULES, useValue: named, multi: true },
      {
        provide: ALL_RULES,
        useFactory: () => [
          ...inject(OWN_RULES).flat(),
          ...(inject(ALL_RULES, { optional: true, skipSelf: true }) ?? []),
        ],
      },
      {
        provide: APPLY_RULES,
        useFactory: () => {
          const all = inject(ALL_RULES);
          return (call: Call, context: QueueContext) =>
            // Under a rule, an image would load again after every write.
            call.rules ? call : untracked(() => applyRules(all, call, context));
        },
      },
    ],
  };
}
