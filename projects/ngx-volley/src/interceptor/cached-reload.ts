import { HttpContext } from '@angular/common/http';
import { InjectionToken } from '@angular/core';
import { Call } from '../core/call';
import { setsLifetime } from '../core/lifetime';
import { Engine } from '../pipeline/engine';

/** In dev mode: the requests that have been subscribed to before, known by their context. */
const SEEN = /* @__PURE__ */ new InjectionToken('SEEN_CONTEXTS', {
  factory: () => new WeakSet<HttpContext>(),
});

/**
 * Warns that `httpResource.reload()` gets the cached body. It subscribes to the same request again,
 * as a second subscriber would, and only an unminified stack tells the two apart. Call it behind
 * `ngDevMode`.
 */
export function warnOfCachedReload({ request, options }: Call, { context }: Engine): void {
  const seen = context.injector.get(SEEN);
  const isAgain = seen.has(request.context);
  seen.add(request.context);
  const asksServer = options.cache ?? request.cache;
  if (!isAgain || asksServer || !setsLifetime(options) || !/loadEffect/.test(wholeStack())) return;
  context.warn(
    'httpResource.reload() cannot be told from a second subscriber, so under `ttl` or `softTtl` ' +
      'it gets the cached body. Use volleyResource, or call queue.cache.invalidate({ url }) first.',
  );
}

function wholeStack(): string {
  const settings = Error as { stackTraceLimit?: number };
  const { stackTraceLimit } = settings;
  settings.stackTraceLimit = Infinity;
  const { stack = '' } = new Error();
  settings.stackTraceLimit = stackTraceLimit;
  return stack;
}
