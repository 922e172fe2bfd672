import { HttpHandlerFn, HttpRequest, HttpXsrfTokenExtractor } from '@angular/common/http';
import { inject } from '@angular/core';

/**
 * Angular sets its XSRF header ahead of all other interceptors, and so only once. A write that
 * waits or is replayed needs the cookie's present value, which a token refresh may have rotated.
 */
export function withPresentXsrf(
  { headers }: HttpRequest<unknown>,
  next: HttpHandlerFn,
): HttpHandlerFn {
  const name = headers.keys().find((name) => /[cx]srf/i.test(name));
  const extractor = name && inject(HttpXsrfTokenExtractor, { optional: true });
  if (!extractor || extractor.getToken() !== headers.get(name)) return next;
  return (request) => {
    const token = extractor.getToken();
    return next(token ? request.clone({ setHeaders: { [name]: token } }) : request);
  };
}
