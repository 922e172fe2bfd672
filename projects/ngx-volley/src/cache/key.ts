import { HttpRequest } from '@angular/common/http';
import type { Job } from '../core/job';
import { isCredential } from '../http/credentials';
import { isKeyedHeader } from '../http/headers';
import { xsrfHeaderOf } from '../http/xsrf';

/** Makes the keys by which reads are shared and cached. A change to them changes the stored format. */
export class Keys {
  readonly #objectIds = new WeakMap<object, number>();
  readonly #symbolIds = new Map<symbol, number>();
  #lastId = 0;

  /** Tells apart all that can change the response. It holds the request's headers in the clear. */
  of(job: Job, isUserKnown: boolean): string {
    const { request, options, url, partition, contextValues, otherWay } = job;
    const { method, responseType } = request;
    const fetchOptions = fetchOptionsOf(request);
    const headers = keyedHeaders(job, isUserKnown);
    const hasCacheKey = options.cacheKey !== undefined;
    const isBare =
      !headers.length &&
      !contextValues.length &&
      !hasCacheKey &&
      fetchOptions.every((value) => value === undefined);
    // Most requests have nothing else, and JSON is slow. No part before the URL holds a line end.
    const rest = isBare
      ? ''
      : JSON.stringify([
          hasCacheKey && [options.cacheKey, ...changesOf(job)],
          fetchOptions,
          headers,
          contextValues
            .map((pair) => JSON.stringify(pair.map((part) => this.#identify(part))))
            .sort(),
        ]);
    const way = otherWay ? ` ${this.#identify(otherWay)}` : '';
    const owner = partition === null ? '' : JSON.stringify(partition);
    return `${method} ${responseType}${way}\n${owner}\n${rest}\n${hasCacheKey ? '' : url}`;
  }

  /** Equal for two values just when `Object.is` says that they are. */
  #identify(value: unknown): string | number {
    const type = typeof value;
    if (type !== 'symbol' && Object(value) !== value) {
      return `${type} ${Object.is(value, -0) ? '-0' : value}`;
    }
    const ids = (type === 'symbol' ? this.#symbolIds : this.#objectIds) as Map<unknown, number>;
    if (!ids.has(value)) ids.set(value, ++this.#lastId);
    return ids.get(value)!;
  }
}

export function fetchOptionsOf(request: HttpRequest<unknown>): unknown[] {
  const { mode, redirect, integrity, referrer, referrerPolicy } = request;
  const credentials = request.withCredentials ? 'include' : request.credentials;
  return [credentials, mode, redirect, integrity, referrer, referrerPolicy];
}

/**
 * A partition stands for the value of the token that an interceptor adds, so a renewed token finds its
 * user's entries. A token that the call itself gives may be for another account, and stays.
 */
function keyedHeaders({ request, given, chain }: Job, isUserKnown: boolean): unknown[] {
  const { headers } = request;
  const names = headers.keys();
  if (!names.length) return names;
  const xsrf = xsrfHeaderOf(request, chain.xsrf);
  const isUsersToken = (name: string): boolean =>
    isUserKnown && isCredential(name) && headers.get(name) !== given.headers.get(name);
  return names
    .filter((name) => name !== xsrf)
    .map((name) => name.toLowerCase())
    .filter(isKeyedHeader)
    .sort()
    .map((name) => (isUsersToken(name) ? name : [name, headers.getAll(name)]));
}

/** A `cacheKey` stands for the URL and the body as given, and not for what interceptors add, such as a tenant. */
function changesOf({ request, given }: Job): unknown[] {
  const addedToUrl = request.urlWithParams.split(given.urlWithParams);
  return [addedToUrl, request.body === given.body || contentOf(request)];
}

/** JSON shows nothing of a form. */
function contentOf(request: HttpRequest<unknown>): unknown {
  const body = request.serializeBody();
  return body instanceof FormData || body instanceof URLSearchParams ? [...body] : body;
}
