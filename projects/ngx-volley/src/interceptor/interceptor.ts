import { HttpEvent, HttpHandlerFn, HttpRequest } from '@angular/common/http';
import { EnvironmentInjector, inject } from '@angular/core';
import { Observable } from 'rxjs';
import { Call } from '../model/call';
import { OPTIONS, QUEUED } from '../model/http-context';
import { isReadMethod } from '../model/job';
import { warnOfMissedEntries } from '../model/missed-entries';
import { Passage } from '../model/passage';
import { QueueContext } from '../model/queue-context';
import { injectBackend } from '../model/transport';
import { Engine } from '../pipeline/engine';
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
  const passage = passageOf(request, engine.context);
  if (passage) return passAttempt(passage, request, next, engine);

  // Not the service's transport, whose responses have also passed the earlier interceptors.
  const injector = inject(EnvironmentInjector);
  const id = injector === engine.context.injector ? 'intercepted' : injector;
  const send = isReadMethod(method) ? next : withPresentXsrf(request, next);
  const transport = { id, backend: injectBackend(), send };
  const options = mayBeAwaited(engine.context) ? ({ priority: 'immediate' } as const) : {};
  const asked: Call = { request, options, transport, observe: 'events', intercepted: true };
  const call = engine.applyRules(asked);
  if (ngDevMode) {
    const { invalidates } = { ...(context.has(OPTIONS) && context.get(OPTIONS)), ...call.options };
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
  const isWrite = !isReadMethod(method) && method !== 'OPTIONS';
  return isWrite ? passWrite(call, next, engine) : next(request);
}

/** The attempt that a request is, if the queue sent it. An interceptor may have dropped the mark. */
function passageOf(request: HttpRequest<unknown>, { passages }: QueueContext): Passage | undefined {
  if (request.context.has(QUEUED)) return request.context.get(QUEUED)!;
  const { starting } = passages;
  if (!starting || starting.isSent || starting.job.call.intercepted) return undefined;
  const { method, url } = starting.job.request;
  return request.method === method && request.url.endsWith(url) ? starting : undefined;
}

/**
 * Whether an interceptor keeps a slot of a fixed pool off the network. It may be waiting for the
 * request that has just come, such as a token refresh, which must then not wait for a slot.
 */
function mayBeAwaited({ config, passages }: QueueContext): boolean {
  return (
    Number.isFinite(config.maxConcurrent) &&
    [...passages.running].some(
      ({ job, isSent, failure }) => failure ?? (!isSent && !job.transport.id),
    )
  );
}
