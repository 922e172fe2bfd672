import { HttpRequest, HttpXsrfTokenExtractor } from '@angular/common/http';

/** The name of the request's XSRF header. The app may have given it any name, so it is found by its value. */
export function xsrfHeaderOf(
  { method, headers }: HttpRequest<unknown>,
  extractor: HttpXsrfTokenExtractor | null,
): string | undefined {
  const names = method === 'GET' || method === 'HEAD' ? [] : headers.keys();
  const token = names.length ? extractor?.getToken() : null;
  return token ? names.find((name) => headers.get(name) === token) : undefined;
}
