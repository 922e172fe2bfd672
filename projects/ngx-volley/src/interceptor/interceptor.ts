import { HttpEvent, HttpHandlerFn, HttpRequest, HttpResponse } from '@angular/common/http';
import { EnvironmentInjector, inject } from '@angular/core';
import { Observable } from 'rxjs';
import { OPTIONS, QUEUED } from '../model/context';
import { relay } from '../model/relay';
import { injectBackendKind } from '../pipeline/backend-kind';
import { Engine } from '../pipeline/engine';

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
  if (context.has(QUEUED)) return next(request);
  const engine = inject(Engine);
  if (method === 'GET' || method === 'HEAD' || context.has(OPTIONS)) {
    // Not the service's chain, whose answers have passed the interceptors ahead of this one too.
    const injector = inject(EnvironmentInjector);
    const id = injector === engine.env.injector ? 'intercepted' : injector;
    const chain = { id, backend: injectBackendKind(), send: next };
    return engine.run({ request, options: {}, chain, observe: 'events', intercepted: true });
  }
  return /^(OPTIONS|JSONP|QUERY)$/.test(method) ? next(request) : passWrite(request, next, engine);
}

function passWrite(
  request: HttpRequest<unknown>,
  next: HttpHandlerFn,
  { invalidation }: Engine,
): Observable<HttpEvent<unknown>> {
  return new Observable((subscriber) => {
    let hasEnded = false;
    // Before the caller hears, so that a read it makes in answer is not outdated in turn.
    const end = (): void => {
      if (hasEnded) return;
      hasEnded = true;
      invalidation.tell(invalidation.write(request.url));
    };
    invalidation.write(request.url);
    subscriber.add(end);
    relay(next(request), subscriber, {
      next: (event) => {
        if (event instanceof HttpResponse) end();
        subscriber.next(event);
      },
      error: (error) => {
        end();
        subscriber.error(error);
      },
    });
  });
}
