import { HttpEvent, HttpHandlerFn, HttpRequest } from '@angular/common/http';
import { EnvironmentInjector, inject } from '@angular/core';
import { NEVER, Observable } from 'rxjs';
import { OPTIONS, withContextOptions } from '../api/http-context';
import { Call } from '../core/call';
import { DURABLE_WRITES } from '../core/durable-writes';
import { Job, isReadMethod } from '../core/job';
import { warnOfMissedEntries } from '../core/missed-entries';
import { QueueContext } from '../core/queue-context';
import { Transport, injectBackend } from '../core/transport';
import { Engine } from '../pipeline/engine';
import { warnOfCachedReload } from './cached-reload';
import { passAttempt, passWrite } from './pass-through';
import { withPresentXsrf } from './xsrf';

/**
 * Puts an app's HttpClient and `httpResource` reads through the queue, and any request that has
 * options from `volleyContext` or a rule. Other writes pass straight through, and still invalidate.
 *
 * List it last, where it sees the real URL, the real headers and the raw failure; with
 * `withAuthRefresh`, just ahead of the interceptor that adds the token. Interceptors ahead of it
 * run once for each call, and those after it once for each attempt.
 *
 * @example
 * provideHttpClient(withInterceptors([addBaseUrl, addToken, mapErrors, volleyInterceptor]));
 */
export function volleyInterceptor(
  request: HttpRequest<unknown>,
  next: HttpHandlerFn,
): Observable<HttpEvent<unknown>> {
  const { method, context } = request;
  if (method === 'JSONP') return next(request);
  const engine = inject(Engine);
  const attempt = engine.context.attempts.find(request);
  // `id` goes into the key. The service's responses have passed more interceptors, so the two share no entry.
  const injector = inject(EnvironmentInjector);
  const id = injector === engine.context.injector ? 'intercepted' : injector;
  const send = isReadMethod(method) || attempt ? next : withPresentXsrf(request, next);
  const transport = { id, backend: injectBackend(), send };
  if (attempt) {
    const { job } = attempt;
    const isPrefetch = job.call.prefetch && !job.call.intercepted;
    return passAttempt(
      attempt,
      request,
      isPrefetch ? sharePrefetch(job, transport, engine) : next,
      engine,
    );
  }

  const options = mayBeAwaited(engine.context) ? ({ priority: 'immediate' } as const) : {};
  const asked: Call = { request, options, transport, observe: 'events', intercepted: true };
  const call = engine.applyRules(asked);
  const isWrite = !isReadMethod(method) && method !== 'OPTIONS';
  if (isWrite && inject(DURABLE_WRITES, { optional: true })?.holdsBack?.(call)) return NEVER;
  if (ngDevMode) {
    warnOfCachedReload(call, engine);
    const { invalidates } = withContextOptions(context, call.options);
    for (const which of Array.isArray(invalidates) ? invalidates : []) {
      warnOfMissedEntries(which, () => engine.cache.entries(), engine.context);
    }
  }
  // A write can invalidate without the queue. Any other option needs it.
  const hasOptions = call.rules?.some(({ options }) => options.some((o) => o !== 'invalidates'));
  const isOfRefresh = call.options.skipAuthRefresh;
  if (method === 'GET' || method === 'HEAD' || context.has(OPTIONS) || hasOptions || isOfRefresh) {
    return engine.run(call);
  }
  return isWrite ? passWrite(call, next, engine) : next(request);
}

/** Sends a prefetch on as a read of this interceptor's, so that HttpClient's reads join it and find its entry. */
function sharePrefetch(
  { id, call, options }: Job,
  transport: Transport,
  engine: Engine,
): HttpHandlerFn {
  const { prefetch } = call;
  return (request) =>
    engine.run({
      request,
      options,
      transport,
      prefetch,
      observe: 'events',
      intercepted: true,
      isNested: true,
      outerId: id,
    });
}

/**
 * Whether an interceptor keeps a slot of a fixed pool off the network. It may be waiting for the
 * request that has just come, such as a token refresh, which must then not wait for a slot.
 */
function mayBeAwaited({ config, attempts }: QueueContext): boolean {
  if (!Number.isFinite(config.maxConcurrent)) return false;
  return [...attempts.running].some(
    ({ job, isSent, failure }) =>
      failure || (!isSent && !job.call.intercepted && !job.transport.id),
  );
}
