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
  const names = headers.keys();
  const extractor = names.length ? inject(HttpXsrfTokenExtractor, { optional: true }) : null;
  const first = extractor?.getToken();
  // The app may have given the header any name, so it is found by its value.
  const name = first && names.find((name) => headers.get(name) === first);
  if (!extractor || !name) return next;
  return (request) => {
    const token = extractor.getToken();
    return next(token ? request.clone({ setHeaders: { [name]: token } }) : request);
  };
}
