import type { Job } from './job';

/** Makes the keys by which reads are shared and cached. */
export class Keys {
  private readonly objectIds = new WeakMap<object, number>();
  private readonly symbolIds = new Map<symbol, number>();
  private lastId = 0;

  /** Tells apart all that can change the answer. It holds the request's headers in the clear. */
  of({ request, options, url, partition, chain, contextValues }: Job): string {
    const { headers } = request;
    const names = headers.keys().map((name) => name.toLowerCase());
    return JSON.stringify([
      request.method,
      options.cacheKey === undefined ? url : [options.cacheKey],
      request.responseType,
      partition,
      this.identify(chain.id),
      names.sort().map((name) => [name, headers.getAll(name)]),
      contextValues.map((pair) => JSON.stringify(pair.map((part) => this.identify(part)))).sort(),
      {
        credentials: request.withCredentials ? 'include' : request.credentials,
        mode: request.mode,
        redirect: request.redirect,
        integrity: request.integrity,
        referrer: request.referrer,
        referrerPolicy: request.referrerPolicy,
      },
    ]);
  }

  /** Equal for two values just when `Object.is` says that they are. */
  private identify(value: unknown): string | number {
    const type = typeof value;
    if (type !== 'symbol' && Object(value) !== value) {
      return `${type} ${Object.is(value, -0) ? '-0' : value}`;
    }
    const ids = (type === 'symbol' ? this.symbolIds : this.objectIds) as Map<unknown, number>;
    if (!ids.has(value)) ids.set(value, ++this.lastId);
    return ids.get(value)!;
  }
}
