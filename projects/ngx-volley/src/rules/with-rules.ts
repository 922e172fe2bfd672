import { InjectionToken, inject, untracked } from '@angular/core';
import { VolleyFeature } from '../api/config';
import { RuleEvent } from '../api/events';
import { withContextOptions } from '../api/http-context';
import { VolleyOptions, checkOptions } from '../api/options';
import { APPLY_RULES, Call } from '../core/call';
import { isReadMethod } from '../core/job';
import { setsLifetime } from '../core/lifetime';
import { Addresses, comparable } from '../http/address';
import { checkType } from '../primitives/check';
import { merge } from '../primitives/merge';
import { COMMON_OPTIONS, READ_OPTIONS, VolleyRule, checkRule, matchText, nameOf } from './rule';

/** A rule, with the name that it has in events and the tag that it gives to entries. */
type NamedRule = VolleyRule & { readonly name: string; readonly entryTag: string };

/** The lists of one injector's `withRules()` calls, and all its rules with those of its parents. */
const OWN_RULES = new InjectionToken<NamedRule[][]>(ngDevMode ? 'OWN_RULES' : '');
const ALL_RULES = new InjectionToken<NamedRule[]>(ngDevMode ? 'ALL_RULES' : '');

/**
 * Gives options to many requests at once: those of the service, of `volleyInterceptor` and of
 * resources, but not images. For each option the call's own value wins, then the first matching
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
          return (call: Call, addresses: Addresses) =>
            // Under a rule, an image would load again after every write.
            call.rules || call.isImage ? call : untracked(() => apply(all, call, addresses));
        },
      },
    ],
  };
}

function apply(rules: readonly NamedRule[], call: Call, addresses: Addresses): Call {
  const { request } = call;
  const { method, context } = request;
  const { url } = addresses.resolve(request.urlWithParams);
  const matching = rules.filter(({ match }) => {
    if (typeof match === 'string') {
      return comparable(url).startsWith(comparable(addresses.resolve(match).url));
    }
    // Unlike `test`, `search` keeps no position between calls.
    return match instanceof RegExp ? url.search(match) >= 0 : match(request);
  });
  if (!matching.length) return call;

  const own = withContextOptions(context, call.options);
  const options: VolleyOptions = merge(own, {});
  const events: RuleEvent[] = [];
  let isRead = isReadMethod(method) || (method === 'POST' && own.cacheKey !== undefined);
  const keyed = matching.find(({ cacheKey, name }) => {
    if (own.cacheKey !== undefined || !(isRead || method === 'POST')) return false;
    const key = cacheKey?.(request);
    if (key === undefined) return false;
    checkType(`${name}: the result of cacheKey`, key, 'string');
    // One query may be posted to several endpoints.
    options.cacheKey = method === 'POST' ? `${url} ${key}` : key;
    return (isRead = true);
  });

  const names = [...COMMON_OPTIONS, ...(isRead ? READ_OPTIONS : (['invalidates'] as const))];
  // By a tag, a write finds a rule's entries on disk, in flight and in other tabs, whatever `match` is.
  const tags: string[] = [];
  for (const rule of matching) {
    const given: string[] = rule === keyed ? ['cacheKey'] : [];
    for (const name of names) {
      // HttpClient's own `priority`, `cache` and `timeout` are on the request.
      const isSet = options[name] !== undefined || (request as VolleyOptions)[name] !== undefined;
      if (isSet || rule[name] === undefined) continue;
      options[name] = rule[name] as never;
      given.push(name);
    }
    if (setsLifetime(rule) && (isRead || !(own.invalidates ?? rule.invalidates))) {
      tags.push(rule.entryTag);
      if (!isRead) given.push('invalidates');
    }
    if (given.length) events.push({ type: 'rule', rule: rule.name, options: given });
  }

  // Spread, a bad value of the call's own would pass the checks that are still to come.
  checkOptions(options);
  if (isRead) options.cacheTags = [...(options.cacheTags ?? []), ...tags];
  else if (tags.length)
    options.invalidates = [...(options.invalidates ?? []), ...tags.map((tag) => ({ tag }))];
  return merge(call, { options, rules: events });
}
