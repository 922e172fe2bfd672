import type { Job } from '../core/job';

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
    // A header that directs caches asks for a newer copy of the same entry. But format 1 has it
    // in the keys of reads with `staleIfError`, and those entries must still be found.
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
    const firstLine = `${method} ${responseType} ${this.#identify(transport.id)}`;
    const owner = partition === null ? '' : JSON.stringify(partition);
    const target = options.cacheKey === undefined ? url : '';
    return `${firstLine}\n${owner}\n${rest}\n${target}`;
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
