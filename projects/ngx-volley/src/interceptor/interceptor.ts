import { HttpEvent, HttpHandlerFn, HttpRequest } from '@angular/common/http';
import { inject } from '@angular/core';
import { Observable } from 'rxjs';
import { OPTIONS } from '../api/http-context';
import { Chains } from '../core/chain';
import { TracedRequest } from '../core/trace';
import { Engine } from '../pipeline/engine';

/**
 * Puts an app's HttpClient and `httpResource` calls through the queue. It is also where the requests
 * of the service, resources and images enter it; without it, those enter just above the backend.
 *
 * List it last, where it sees the real URL and the real headers. Interceptors ahead of it run once
 * for each call, a cache hit too, and those after it once for each attempt.
 *
 * @example
 * provideHttpClient(withInterceptors([addBaseUrl, addToken, mapErrors, volleyInterceptor]));
 */
export function volleyInterceptor(
  request: HttpRequest<unknown>,
  next: HttpHandlerFn,
): Observable<HttpEvent<unknown>> {
  const { method, context } = request;
  const { atQueue, atBackend } = TracedRequest.traceOf(request) ?? {};
  if (atBackend || method === 'JSONP') return next(request);
  if (atQueue) return atQueue(request, next);
  if (method === 'OPTIONS' && !context.has(OPTIONS)) return next(request);
  return inject(Engine).intercept(request, next, inject(Chains).inject());
}
