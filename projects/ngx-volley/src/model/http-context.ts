import { HttpContext, HttpContextToken } from '@angular/common/http';
import { VolleyOptions } from './options';
import type { Passage } from './passage';

/**
 * For interceptors: which attempt of its request this is, from 0.
 *
 * @example
 * const isRetry = request.context.get(VOLLEY_ATTEMPT) > 0;
 */
export const VOLLEY_ATTEMPT = /* @__PURE__ */ new HttpContextToken<number>(() => 0);

/** Set on what the queue sends, so that `volleyInterceptor` reports on it and does not queue it again. */
export const QUEUED = /* @__PURE__ */ new HttpContextToken<Passage | null>(() => null);

export const OPTIONS = /* @__PURE__ */ new HttpContextToken<VolleyOptions>(() => ({}));

/**
 * Gives one HttpClient call the queue's options, for `volleyInterceptor`. The result also holds
 * the values of `context`, which is left as it is.
 *
 * @example
 * http.get('/api/feed', { context: volleyContext({ priority: 'high' }) });
 */
export function volleyContext(options: VolleyOptions = {}, context?: HttpContext): HttpContext {
  const earlier = context?.has(OPTIONS) ? context.get(OPTIONS) : {};
  return contextOf(context ? ownValues(context) : []).set(OPTIONS, { ...earlier, ...options });
}

export type ContextValue = readonly [HttpContextToken<unknown>, unknown];

/** What the app, as against the queue, has put in a context. */
export function ownValues(context: HttpContext): ContextValue[] {
  const values: ContextValue[] = [];
  for (const token of context.keys()) {
    const isOurs = token === OPTIONS || token === QUEUED || token === VOLLEY_ATTEMPT;
    if (!isOurs) values.push([token, context.get(token)]);
  }
  return values;
}

export function contextOf(values: readonly ContextValue[]): HttpContext {
  return values.reduce((context, [token, value]) => context.set(token, value), new HttpContext());
}
