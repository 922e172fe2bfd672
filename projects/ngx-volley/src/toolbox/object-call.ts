import { HttpHeaders, HttpRequest } from '@angular/common/http';
import { Call, Chain, EntryTerms, toHttpRequest } from '../model/call';
import { check, checkAmount } from '../model/check';
import { VolleyError } from '../model/errors';
import { isPromise, runParser } from '../model/parser';
import { VolleyResponse } from '../model/response';
import { readableBody, toNetworkResponse } from './network-response';
import type { VolleyRequest } from './volley-request';

/** What the engine is to do for one subscription to a request object. */
export function toCall<T>(
  source: VolleyRequest<T>,
  chain: Chain,
  isBinary: boolean,
  isSubscribing: () => boolean,
): Call {
  const body = toSendable(source.getBody());
  const { method = body === null ? 'GET' : 'POST' } = source.options;
  check(body === null || !/^(get|head)$/i.test(method), 'method', method, 'one that has a body');
  const contentType = body === null ? undefined : source.getBodyContentType();
  const askHeaders = (): HttpHeaders => {
    const given = source.getHeaders();
    check(!(given instanceof Promise), 'the result of getHeaders', given, 'no promise');
    const headers = given instanceof HttpHeaders ? given : new HttpHeaders(given);
    const needsType = contentType && !headers.has('Content-Type');
    return needsType ? headers.set('Content-Type', contentType) : headers;
  };

  const headers = askHeaders();
  const options = {
    ...source.options,
    ...definedOf({ priority: source.getPriority(), cacheKey: source.getCacheKey() }),
  };
  // HttpTestingController makes text of a string or a value, but no bytes.
  const responseType = chain.backend === 'testing' && !isBinary ? 'text' : 'arraybuffer';
  let sent: HttpHeaders | undefined;
  return {
    request: toHttpRequest(method, source.url, { ...options, body, headers, responseType }),
    options,
    observe: 'response',
    wantsFresh: true,
    chain: {
      ...chain,
      send(request) {
        sent = !sent && isSubscribing() ? headers : askHeaders();
        return chain.send(withHeaders(request, headers, sent));
      },
    },
    parse(answer, terms) {
      // The key names the first headers, and this may be the answer to others. One who joined
      // another's call has sent none, and goes by those that it would send now.
      const used = answer.source === 'network' ? (sent ?? askHeaders()) : headers;
      if (linesOf(used) !== linesOf(headers)) terms.store = false;
      return parse(source, answer, terms);
    },
  };
}

function parse<T>(
  source: VolleyRequest<T>,
  answer: VolleyResponse<unknown>,
  terms: EntryTerms,
): T | Promise<T> {
  const finish = (result: T): T | Promise<T> => {
    checkAmount('ttl', terms.ttl);
    checkAmount('softTtl', terms.softTtl);
    return source.options.parse ? runParser(source.options.parse, result) : result;
  };
  const result = source.parseNetworkResponse(toNetworkResponse(answer, answer.body, terms));
  return isPromise(result) ? result.then(finish) : finish(result);
}

/** An option that is present, though undefined, would hide the one from `volleyContext`. */
function definedOf<T extends object>(values: T): Partial<T> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as T;
}

/** HttpClient would send a typed array as JSON. */
function toSendable(body: unknown): unknown {
  if (!ArrayBuffer.isView(body)) return body ?? null;
  return new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice().buffer;
}

/** Swaps the request object's own headers, and keeps those that the queue has added. */
function withHeaders(
  request: HttpRequest<unknown>,
  old: HttpHeaders,
  fresh: HttpHeaders,
): HttpRequest<unknown> {
  let { headers } = request;
  for (const name of old.keys()) headers = headers.delete(name);
  for (const name of fresh.keys()) headers = headers.set(name, fresh.getAll(name)!);
  return request.clone({ headers });
}

function linesOf(headers: HttpHeaders): string {
  return JSON.stringify(headers.keys().map((name) => [name, headers.getAll(name)]));
}

/** The error with its body decoded. It is a copy, since those who shared the call share its error. */
export function readable(error: VolleyError): VolleyError {
  const body: unknown = error.error;
  const isRaw = error.status >= 300 && (body instanceof ArrayBuffer || typeof body === 'string');
  const type = error.constructor as typeof VolleyError;
  return isRaw ? new type({ ...error, error: readableBody(error, body) }) : error;
}
