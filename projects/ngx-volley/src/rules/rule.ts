import { HttpRequest } from '@angular/common/http';
import { VolleyOptions, checkOptions } from '../api/options';
import { rankOf } from '../core/rank';
import { bareUrl } from '../http/address';
import { check, checkNoMore, checkType } from '../primitives/check';

/** The options that only a read has a use for. */
export const READ_OPTIONS = [
  'ttl',
  'softTtl',
  'staleIfError',
  'cache',
  'cacheTags',
  'copy',
  'waitForNetwork',
] as const;

export const COMMON_OPTIONS = [
  'priority',
  'tag',
  'runToCompletion',
  'timeout',
  'retryPolicy',
  'shouldRetryServerErrors',
  'idempotent',
  'skipAuthRefresh',
] as const;

/* eslint-disable @typescript-eslint/no-explicit-any -- A rule knows the bodies that it matches. */

/** Options for every request that `match` takes. See {@link withRules}. */
export interface VolleyRule extends Pick<
  VolleyOptions,
  | 'ttl'
  | 'softTtl'
  | 'staleIfError'
  | 'cache'
  | 'cacheTags'
  | 'copy'
  | 'waitForNetwork'
  | 'priority'
  | 'tag'
  | 'runToCompletion'
  | 'timeout'
  | 'retryPolicy'
  | 'shouldRetryServerErrors'
  | 'idempotent'
  | 'skipAuthRefresh'
  | 'invalidates'
> {
  /**
   * A URL prefix, resolved as request URLs are; a `RegExp`, tried on the absolute URL with its
   * query; or a test of the request.
   */
  match: string | RegExp | ((request: HttpRequest<any>) => boolean);
  /**
   * Stands for a GET's URL, or a POST's body, in the key. A POST that gets a key is a read, as a GraphQL
   * query is; one that gets `undefined` stays a write.
   */
  cacheKey?: (request: HttpRequest<any>) => string | undefined;
}

/** The rule's `match` as text with no query, which may be secret. A function has only its place. */
export function matchText({ match }: VolleyRule, index: number): string {
  if (typeof match === 'string') return bareUrl(match);
  return match instanceof RegExp ? `${match}` : `function ${index + 1}`;
}

/** How errors, logs and the devtools name a rule. */
export function nameOf(rule: VolleyRule, index: number): string {
  const isText = typeof rule?.match === 'string' || rule?.match instanceof RegExp;
  return `rule ${index + 1}${isText ? ` (${matchText(rule, index)})` : ''}`;
}

/** Throws a `TypeError` that names the rule and its fault. */
export function checkRule(rule: VolleyRule, index: number): void {
  try {
    const isObject = rule && typeof rule === 'object' && !Array.isArray(rule);
    check(isObject, 'it', rule, ngDevMode && 'an object, given as an argument of its own');
    const { match, cacheKey, ...options } = rule;
    const isPrefix = typeof match === 'string' && /^[^*]+$/.test(match);
    const isMatch = isPrefix || match instanceof RegExp || typeof match === 'function';
    check(isMatch, 'match', match, ngDevMode && 'a URL prefix with no *, a RegExp or a function');
    if (cacheKey !== undefined) checkType('cacheKey', cacheKey, 'function');
    checkOptions(options);
    rankOf(options.priority);
    for (const name of [...READ_OPTIONS, ...COMMON_OPTIONS, 'invalidates'] as const) {
      delete options[name];
    }
    checkNoMore(options);
  } catch (error) {
    const fault = (error as Error).message.replace('ngx-volley: ', '');
    throw new TypeError(`ngx-volley: ${nameOf(rule, index)}: ${fault}`);
  }
}
