import { HttpRequest } from '@angular/common/http';
import { RuleEvent } from '../api/events';
import { withContextOptions } from '../api/http-context';
import { VolleyOptions, checkOptions } from '../api/options';
import { Call } from '../core/call';
import { isRead, isReadMethod, wantsProgress } from '../core/job';
import { setsLifetime } from '../core/lifetime';
import { QueueContext } from '../core/queue-context';
import { Addresses, bareUrl, comparable } from '../http/address';
import { checkType } from '../primitives/check';
import { merge } from '../primitives/merge';
import { MultiMap } from '../primitives/multi-map';
import {
  COMMON_OPTIONS,
  DURABLE_OPTIONS,
  NamedRule,
  READ_OPTIONS,
  VolleyRule,
  WRITE_OPTIONS,
} from './rule';

type Name = keyof VolleyOptions & keyof VolleyRule;

/** The call with the options that the matching rules give it. Its own values win. */
export function applyRules(rules: readonly NamedRule[], call: Call, context: QueueContext): Call {
  const { request, given = request } = call;
  const { addresses } = context;
  const { url } = addresses.resolve(request.urlWithParams);
  const takes = (rule: NamedRule): boolean =>
    matches(rule, request, addresses) || (given !== request && matches(rule, given, addresses));
  const matching = rules.filter((rule) => askRule(() => takes(rule), request, context));
  if (ngDevMode && !matching.length) warnOfOtherOrigin(rules, url, context);
  if (!matching.length) return call;

  const ownOptions = withContextOptions(request.context, call.options);
  const ruled = new RuledOptions(matching, request, given, ownOptions, context);
  ruled.takeCacheKey(url);
  ruled.take(COMMON_OPTIONS);
  if (isRead(request.method, ruled.options)) ruled.takeReadOptions();
  else if (request.method !== 'OPTIONS') ruled.takeWriteOptions();
  const { offline } = matching.find((rule) => rule.offline) ?? {};
  return merge(call, { options: ruled.options, ownOptions, offline, rules: ruled.events() });
}

/** Calls a rule's function. If that throws, a read fails, but a write goes on without its result. */
function askRule<T>(
  ask: () => T,
  { method }: HttpRequest<unknown>,
  context: QueueContext,
): T | undefined {
  try {
    return ask();
  } catch (thrown) {
    if (isReadMethod(method)) throw thrown;
    context.reportError(thrown);
    return undefined;
  }
}

export function matches(
  { match }: Pick<VolleyRule, 'match'>,
  request: HttpRequest<unknown>,
  addresses: Addresses,
): boolean {
  if (typeof match === 'function') return match(request);
  const { url } = addresses.resolve(request.urlWithParams);
  if (typeof match === 'string')
    return comparable(url).startsWith(comparable(addresses.resolve(match).url));
  // Unlike `test`, `search` keeps no position between calls.
  return url.search(match) >= 0;
}

/** One call's options, as its rules fill them in. */
class RuledOptions {
  readonly options: VolleyOptions;
  /** The names of the options that each rule has given. */
  readonly #ruled = new MultiMap<NamedRule, string>();

  constructor(
    private readonly rules: readonly NamedRule[],
    private readonly request: HttpRequest<unknown>,
    /** As the app made it. */
    private readonly given: HttpRequest<unknown>,
    private readonly own: VolleyOptions,
    private readonly context: QueueContext,
  ) {
    // Now, since lists are copied below, and a copy of a bad value might pass.
    checkOptions(own);
    this.options = merge(own, {});
  }

  takeCacheKey(url: string): void {
    const { request, options } = this;
    if (!isReadMethod(request.method) && request.method !== 'POST') return;
    for (const rule of this.rules) {
      if (options.cacheKey !== undefined) return;
      const key = askRule(() => rule.cacheKey?.(request), request, this.context);
      if (key === undefined) continue;
      checkType(`${rule.name}: the result of cacheKey`, key, 'string');
      // With a body the key stands for that alone: one query may go to several endpoints.
      const standsForUrl = request.body === null && request.method !== 'POST';
      this.#give(rule, 'cacheKey', standsForUrl ? key : `${url} ${key}`);
    }
  }

  /** Gives each option that is unset the value of the first rule that has one. */
  take(names: readonly Name[]): void {
    for (const rule of this.rules) {
      for (const name of names) {
        // HttpClient's own `priority`, `cache` and `timeout` are on the request.
        const isSet =
          this.options[name] !== undefined || (this.request as VolleyOptions)[name] !== undefined;
        if (!isSet && rule[name] !== undefined) this.#give(rule, name, rule[name]);
      }
    }
  }

  /** By a tag, a write finds a rule's entries on disk, in flight and in other tabs, whatever `match` is. */
  takeReadOptions(): void {
    const { request, own } = this;
    // A rule for a whole API also matches reads whose response is good only once.
    const isStream = request.responseType === 'text' && wantsProgress(request);
    const mayRenewToken = own.skipAuthRefresh || this.context.isDelivering401;
    const isForOneUse = !setsLifetime(own) && (isStream || mayRenewToken);
    if (isForOneUse && this.rules.some(setsLifetime)) this.options.cache ??= 'no-store';
    this.take(READ_OPTIONS);
    const tags = this.rules.filter(setsLifetime).map(({ entryTag }) => entryTag);
    this.options.cacheTags = [...(this.options.cacheTags ?? []), ...tags];
  }

  takeWriteOptions(): void {
    const { options } = this;
    // A login or a token refresh must not be stored, nor wait behind the writes that need its token.
    if (options.skipAuthRefresh) options.durable ??= false;
    this.take(WRITE_OPTIONS);
    if (options.durable) {
      this.take(DURABLE_OPTIONS);
      this.#takeComputed('coalesceKey');
      this.#takeComputed('creates');
    }
    this.#takeComputed('optimistic');
    // An empty list says that the write changes nothing that is cached.
    if (this.own.invalidates || options.invalidates?.length === 0) return;
    for (const rule of this.rules) {
      if (!setsLifetime(rule) || rule.invalidates) continue;
      this.#give(rule, 'invalidates', [...(options.invalidates ?? []), { tag: rule.entryTag }]);
    }
  }

  events(): RuleEvent[] {
    return this.rules
      .filter((rule) => this.#ruled.has(rule))
      .map((rule) => ({ type: 'rule', rule: rule.name, options: this.#ruled.get(rule) }));
  }

  /** These describe the app's own data, so they get its own body, under the URL that matched. */
  #takeComputed(name: 'optimistic' | 'coalesceKey' | 'creates'): void {
    const { given, context } = this;
    for (const rule of this.rules) {
      if (this.options[name] !== undefined) return;
      if (!rule[name]) continue;
      const isAsGiven = askRule(() => matches(rule, given, context.addresses), given, context);
      const request = isAsGiven ? given : given.clone({ url: this.request.url });
      const ask = (): unknown => rule[name]?.(request, this.options.creates?.id);
      const value = askRule(ask, request, context);
      if (value !== undefined) this.#give(rule, name, value);
    }
  }

  #give(rule: NamedRule, name: Name, value: unknown): void {
    this.options[name] = value as never;
    this.#ruled.add(rule, name);
  }
}

/** Warns of a rule such as `'/api/'` that misses a request only because the API has another origin. */
function warnOfOtherOrigin(rules: readonly NamedRule[], url: string, context: QueueContext): void {
  const { origin } = context.addresses.resolve(url);
  for (const { match, name } of rules) {
    const isPath = typeof match === 'string' && /^\/[^/]/.test(match);
    if (!isPath || !url.startsWith(origin + match)) continue;
    context.warn(
      `${name} matches only the page's origin, so it does not hold for the requests to ${origin}. ` +
        `For those, write match: '${origin}${bareUrl(match)}'.`,
    );
  }
}
