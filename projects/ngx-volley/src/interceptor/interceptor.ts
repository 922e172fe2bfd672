import { HttpEvent, HttpHandlerFn, HttpRequest, HttpResponse } from '@angular/common/http';
import { EnvironmentInjector, inject } from '@angular/core';
import { Observable, tap } from 'rxjs';
import { Call } from '../model/call';
import { OPTIONS, QUEUED } from '../model/http-context';
import { isReadMethod } from '../model/job';
import { relay } from '../model/relay';
import { injectBackend } from '../model/transport';
import { Engine } from '../pipeline/engine';

type Events = Observable<HttpEvent<unknown>>;

/**
 * Puts an app's HttpClient and `httpResource` reads through the queue, and any request marked with
 * `volleyContext`. Other writes pass straight through, and still invalidate. Interceptors listed
 * after it run for each attempt; those before it run once.
 *
 * @example
 * provideHttpClient(withInterceptors([toastOnError, volleyInterceptor, addToken]));
 */
export function volleyInterceptor(
  request: HttpRequest<unknown>,
  next: HttpHandlerFn,
): Observable<HttpEvent<unknown>> {
  const { method, context } = request;
  if (context.has(QUEUED) || method === 'JSONP') return next(request);
  const engine = inject(Engine);
  // Not the service's transport, whose responses have also passed the earlier interceptors.
  const injector = inject(EnvironmentInjector);
  const id = injector === engine.context.injector ? 'intercepted' : injector;
  const transport = { id, backend: injectBackend(), send: next };
  const asked: Call = { request, options: {}, transport, observe: 'events', intercepted: true };
  const call = engine.applyRules(asked);
  // A write can invalidate without the queue. Any other option needs it.
  const hasOptions = call.rules?.some(({ options }) => options.some((o) => o !== 'invalidates'));
  if (method === 'GET' || method === 'HEAD' || context.has(OPTIONS) || hasOptions) {
    return engine.run(call);
  }
  return isReadMethod(method) || method === 'OPTIONS'
    ? next(request)
    : passWrite(call, next, engine);
}

function passWrite({ request, options }: Call, next: HttpHandlerFn, { cache }: Engine): Events {
  return new Observable((subscriber) => {
    const write = cache.forWrite(request.url, options.invalidates);
    let hasEnded = false;
    // Before the caller is notified, so that a read that it then makes is not invalidated too.
    const end = (): void => {
      if (hasEnded) return;
      hasEnded = true;
      write.apply();
      write.notify();
    };
    write.apply();
    subscriber.add(end);
    const onEvent = (event: HttpEvent<unknown>): unknown => event instanceof HttpResponse && end();
    relay(next(request).pipe(tap({ next: onEvent, error: end })), subscriber);
  });
}
