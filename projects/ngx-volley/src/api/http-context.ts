import { HttpContext, HttpContextToken } from '@angular/common/http';
import { sameBody, sizeOf } from '../http/body';
import { mergeSettings } from '../primitives/merge';
import { VolleyOptions } from './options';

/**
 * For the interceptors after `volleyInterceptor`: which attempt of its request this is, from 0.
 *
 * @example
 * const isRetry = request.context.get(VOLLEY_ATTEMPT) > 0;
 */
export const VOLLEY_ATTEMPT = /* @__PURE__ */ new HttpContextToken<number>(() => 0);

/** Holds a request's `Trace`. */
export const TRACE = /* @__PURE__ */ new HttpContextToken<unknown>(() => null);

export const OPTIONS = /* @__PURE__ */ new HttpContextToken<VolleyOptions>(() => ({}));

/**
 * Gives one HttpClient call the queue's options, for `volleyInterceptor`. The result also holds
 * the values of `context`, which is left as it is.
 *
 * @example
 * http.get('/api/feed', { context: volleyContext({ priority: 'high' }) });
 */
export function volleyContext(options: VolleyOptions = {}, context?: HttpContext): HttpContext {
  if (!context) return new HttpContext().set(OPTIONS, { ...options });
  return contextOf(ownValues(context)).set(OPTIONS, withContextOptions(context, options));
}

/** `options`, over those that `volleyContext` has put in `context`. */
export function withContextOptions(context: HttpContext, options: VolleyOptions): VolleyOptions {
  return mergeSettings(context.has(OPTIONS) ? context.get(OPTIONS) : undefined, options);
}

export type ContextValue = readonly [HttpContextToken<unknown>, unknown];

/** What the app, rather than the queue, has put in a context. */
export function ownValues(context: HttpContext): ContextValue[] {
  const values: ContextValue[] = [];
  for (const token of context.keys()) {
    const isOurs = token === OPTIONS || token === TRACE || token === VOLLEY_ATTEMPT;
    if (!isOurs) values.push([token, context.get(token)]);
  }
  return values;
}

export function copyOfContext(context: HttpContext): HttpContext {
  const copy = new HttpContext();
  for (const token of context.keys()) copy.set(token, context.get(token));
  return copy;
}

export function contextOf(values: readonly ContextValue[]): HttpContext {
  return values.reduce((context, [token, value]) => context.set(token, value), new HttpContext());
}

/** `HttpContext.get` stores the token's default, so a value that was only read says nothing. */
export function isDefault([token, value]: ContextValue): boolean {
  try {
    return sizeOf(value) >= 0
      ? sameBody(value, token.defaultValue())
      : value === token.defaultValue();
  } catch {
    // A token may throw to say that it is required.
    return false;
  }
}
