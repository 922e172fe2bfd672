import type { Job } from '../model/job';

/** Makes the keys by which reads are shared and cached. */
export class Keys {
  readonly #objectIds = new WeakMap<object, number>();
  readonly #symbolIds = new Map<symbol, number>();
  #lastId = 0;

  /** Tells apart all that can change the response. It holds the request's headers in the clear. */
  of({ request, options, url, partition, transport, contextValues }: Job): string {
    const { method, responseType, headers, mode, redirect, integrity, referrer, referrerPolicy } =
      request;
    const credentials = request.withCredentials ? 'include' : request.credentials;
    const fetchOptions = [credentials, mode, redirect, integrity, referrer, referrerPolicy];
    // A header that directs caches asks for a newer copy of the same entry. The stand-ins that such
    // reads have stored have it in their keys, and must still be found.
    const names = headers
      .keys()
      .map((name) => name.toLowerCase())
      .filter((name) => options.staleIfError || (name !== 'cache-control' && name !== 'pragma'));
    const isPlain =
      !names.length &&
      !contextValues.length &&
      options.cacheKey === undefined &&
      fetchOptions.every((value) => value === undefined);
    // Most requests have nothing else, and JSON is slow. No part before the URL holds a line end.
    const rest = isPlain
      ? ''
      : JSON.stringify([
          options.cacheKey,
          fetchOptions,
          names.sort().map((name) => [name, headers.getAll(name)]),
          contextValues
            .map((pair) => JSON.stringify(pair.map((part) => this.#identify(part))))
            .sort(),
        ]);
    const whose = partition === null ? '' : JSON.stringify(partition);
    return `${method} ${responseType} ${this.#identify(transport.id)}\n${whose}\n${rest}\n${options.cacheKey === undefined ? url : ''}`;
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
