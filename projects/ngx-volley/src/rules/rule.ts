import { HttpRequest } from '@angular/common/http';
import { OfflineBody } from '../api/offline';
import { CreatedItem, OptimisticUpdate, VolleyOptions, checkOptions } from '../api/options';
import { rankOf } from '../core/rank';
import { bareUrl } from '../http/address';
import { check, checkAmount, checkNoMore, checkOptional } from '../primitives/check';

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

/** The options that only a write has a use for. */
export const WRITE_OPTIONS = ['invalidates', 'durable', 'idempotencyKey'] as const;
export const DURABLE_OPTIONS = ['maxAgeMs', 'keepIfRefused'] as const;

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
  | 'durable'
  | 'idempotencyKey'
  | 'maxAgeMs'
  | 'keepIfRefused'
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
  /**
   * A write's optimistic updates. For a durable write it is asked again with each stored entry, so
   * they show after a reload and in every tab, and in reads of JSON as well as in resources. An update that
   * gives `null` makes such a read a 404. `createdId` is that of `creates`, or the server's once it is known.
   */
  optimistic?: (
    request: HttpRequest<any>,
    createdId?: string | number,
  ) => readonly OptimisticUpdate[] | undefined;
  /** A durable write's `coalesceKey`. */
  coalesceKey?: (request: HttpRequest<any>) => string | undefined;
  /** The item that a durable write makes. */
  creates?: (request: HttpRequest<any>) => CreatedItem | undefined;
  /**
   * Makes a body, or a promise of one, when the server cannot be reached. A durable write that is saved and has to
   * wait gets it with a 202. A read of JSON that has no stored response gets it as a stale one, or a 404 for `null`.
   * With `undefined` the write waits, and the read fails. It needs `withOutbox()`.
   */
  offline?: OfflineBody;
}

/** A rule, with the name that it has in events and the tag that it gives to entries. */
export type NamedRule = VolleyRule & { readonly name: string; readonly entryTag: string };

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

export function checkMatch(match: VolleyRule['match']): void {
  const isPrefix = typeof match === 'string' && /^[^*]+$/.test(match);
  const isMatch = isPrefix || match instanceof RegExp || typeof match === 'function';
  check(isMatch, 'match', match, ngDevMode && 'a URL prefix with no *, a RegExp or a function');
}

/** Throws a `TypeError` that names the rule and its fault. */
export function checkRule(rule: VolleyRule, index: number): void {
  try {
    const isObject = rule && typeof rule === 'object' && !Array.isArray(rule);
    check(isObject, 'it', rule, ngDevMode && 'an object, given as an argument of its own');
    const { match, cacheKey, optimistic, coalesceKey, creates, offline, ...options } = rule;
    const functions = { cacheKey, optimistic, coalesceKey, creates, offline };
    checkMatch(match);
    for (const [name, value] of Object.entries(functions)) {
      checkOptional(name, value, 'function');
    }
    checkOptional('durable', options.durable, 'boolean');
    checkOptional('keepIfRefused', options.keepIfRefused, 'boolean');
    checkAmount('maxAgeMs', options.maxAgeMs);
    checkOptions(options);
    rankOf(options.priority);
    for (const name of [...READ_OPTIONS, ...COMMON_OPTIONS, ...WRITE_OPTIONS, ...DURABLE_OPTIONS]) {
      delete options[name];
    }
    checkNoMore(options);
  } catch (error) {
    const fault = (error as Error).message.replace('ngx-volley: ', '');
    throw new TypeError(`ngx-volley: ${nameOf(rule, index)}: ${fault}`);
  }
}
