// What a 2xx response says of a write. Script sees no redirect's status, only where it has ended.

import { HttpRequest, HttpResponseBase } from '@angular/common/http';
import { Responder } from '../core/attempt-outcome';
import { bareUrl, comparable, toAddress } from '../http/address';
import { hasGraphQlErrors } from '../http/graphql';
import { headersOf } from '../http/headers';
import { valueAt } from '../http/json';
import { ItemId } from './entry';

/** A word in the path of a login page or a token's endpoint. `authorize` is one, and `authors` is not. */
const LOGIN_WORD =
  /(^|[^a-z])(log.?[io]n|sign.?[io]n|sso|saml|o?auth(?!or(?!i[sz]))\w*|oidc|token|refresh)([^a-z]|$)/i;
const PAGE_TAG = /<(!doctype|html|head|body|form|meta|title)\b/i;

/** Who has responded in the API's place, if anyone. `url` is the request's, and `text` the body, if it is known. */
export function responderOf(
  { method, headers }: HttpRequest<unknown>,
  url: string,
  response: HttpResponseBase,
  text?: string,
): Responder | undefined {
  // Many servers give any string that type, so a body that is known must look like a document too.
  const isPage =
    /html/i.test(headersOf(response)['content-type'] ?? '') &&
    !/html/i.test(headers.get('accept') ?? '') &&
    (text === undefined || PAGE_TAG.test(text));
  const [from, to] = [url, response.url ?? url].map((each) =>
    comparable(bareUrl(toAddress(each, url).url)),
  );
  if (!response.redirected && from === to) return isPage ? 'portal' : undefined;
  const [fromPath, toPath] = [from, to].map((each) => each.replace(/^\w+:\/\/[^/]*|\/$/g, ''));
  if (fromPath === toPath) return method === 'POST' && response.status === 200 ? 'get' : undefined;
  // The item that the write has made.
  if (toPath.startsWith(`${fromPath}/`) && fromPath) return undefined;
  return isPage || leadsToLogin(from, to) ? 'login' : undefined;
}

/** Whether `to` has the word of a login page in a part that it does not share with `from`. */
export function leadsToLogin(from: string, to: string): boolean {
  const shared = bareUrl(from).split('/');
  return bareUrl(to)
    .split('/')
    .some((part) => !shared.includes(part) && LOGIN_WORD.test(part));
}

/** Whether it is a GraphQL response with errors, in which no mutation has a result. */
export function isGraphQlRefusal(body: unknown): boolean {
  const hasResult = (one: unknown): boolean =>
    Object.values(Object(one).data ?? {}).some((result) => result !== null);
  return hasGraphQlErrors(body) && ![body].flat().some(hasResult);
}

/** The id at a dotted path of the body, or else at the end of `Location`. Dots could not be put into a URL. */
export function idIn(response: HttpResponseBase, body: unknown, path: string): ItemId | undefined {
  const last = /([^/]+)\/?$/.exec(bareUrl(headersOf(response)['location'] ?? ''))?.[1];
  const isInteger = Number.isSafeInteger(Number(last)) && `${Number(last)}` === last;
  const inLocation = isInteger ? Number(last) : last && decodeURIComponent(last);
  const id = valueAt(body, path) ?? inLocation;
  const isUsable = Number.isFinite(id) || (typeof id === 'string' && !/^\.{0,2}$/.test(id));
  return isUsable ? (id as ItemId) : undefined;
}

/** A body as text, whatever type of response was asked for. Parsed JSON has none. */
export async function textOf(body: unknown): Promise<string | undefined> {
  if (typeof body === 'string') return body;
  return body instanceof Blob || body instanceof ArrayBuffer ? new Blob([body]).text() : undefined;
}
