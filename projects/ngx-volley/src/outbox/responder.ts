import { HttpRequest, HttpResponseBase } from '@angular/common/http';
import { bareUrl, comparable } from '../http/address';
import { headersOf } from '../http/headers';

/** A word in the path of a login page or a token's endpoint. `authorize` is one, and `authors` is not. */
const LOGIN_PATH =
  /(^|[^a-z])(log.?[io]n|sign.?[io]n|sso|saml|o?auth(?!or(?!i[sz]))\w*|oidc|token|refresh)([^a-z]|$)/i;

/**
 * Who has responded to a write in the API's place, if anyone. Script sees only where a redirect ended,
 * so this goes by that URL and by whether the body is a web page. `text` is the body, if it is known.
 */
export function responderOf(
  request: HttpRequest<unknown>,
  response: HttpResponseBase,
  text?: string,
): 'portal' | 'login' | undefined {
  const isHtml = /html/i.test(headersOf(response)['content-type'] ?? '');
  // Many servers give any string that type, so a body that is known must look like a document too.
  const isPage =
    isHtml && (text === undefined || /<(!doctype|html|head|body|form|meta|title)\b/i.test(text));
  const isWanted = /html/i.test(request.headers.get('accept') ?? '');
  if (isElsewhere(request, response))
    return isLogin(response) || (isPage && !isWanted) ? 'login' : undefined;
  return isPage && !isWanted && !response.redirected ? 'portal' : undefined;
}

/** Whether a failure is that of an interceptor's own request for a token, rather than the write's. */
export function isFromLogin(request: HttpRequest<unknown>, response: HttpResponseBase): boolean {
  return isElsewhere(request, response) && isLogin(response);
}

/** A base URL comes before the write's own path, and the item that it made after it. */
function isElsewhere(request: HttpRequest<unknown>, { url }: HttpResponseBase): boolean {
  return !!url && !pathOf(url).includes(pathOf(request.url).replace(/\/$/, ''));
}

function isLogin({ url }: HttpResponseBase): boolean {
  return LOGIN_PATH.test(bareUrl(url ?? ''));
}

function pathOf(url: string): string {
  return comparable(
    bareUrl(url)
      .replace(/^(\w+:)?\/\/[^/]*/, '')
      .replace(/^(\.{0,2}\/)*/, '/'),
  );
}

/** A body as text, whatever type of response was asked for. Parsed JSON has none. */
export async function textOf(body: unknown): Promise<string | undefined> {
  if (typeof body === 'string') return body;
  return body instanceof Blob || body instanceof ArrayBuffer ? new Blob([body]).text() : undefined;
}
