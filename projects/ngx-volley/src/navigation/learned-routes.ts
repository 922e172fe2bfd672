import { Member } from '../pipeline/member';
import { LruMap } from '../primitives/lru-map';
import { Destination, arrivalOf } from './destination';
import { ReadPattern, toReadPattern } from './read-pattern';
import { matchPattern, toPattern } from './url-pattern';

/** More than an app has, unless its URLs have ever new query parameters. */
const MAX_ROUTES = 200;
/** A longer URL holds data rather than parameters, and may not fit in a regular expression. */
const MAX_URL_LENGTH = 2000;

/** A pattern that is not trusted is only compared with the next navigation's reads, and not sent. */
export type Guess = ReadPattern & { readonly isTrusted: boolean };

export interface LearnedRoute {
  readonly name: string;
  /** By `arrivalOf`, since a component that stays on screen does not read again. */
  readonly guesses: Map<string, readonly Guess[]>;
  /** How many of its prefetches a read has taken, and how many none has. */
  used: number;
  wasted: number;
}

/** What each route's navigations have read, and which links lead to it. */
export class LearnedRoutes {
  readonly routes = new LruMap<string, LearnedRoute>(MAX_ROUTES);
  readonly #links = new LruMap<string, { pattern: string; to: Destination }>(MAX_ROUTES);

  /** Where a link probably leads. Only a navigation can ask the router, as that loads code and runs guards. */
  destinationOf(url: string): Destination | undefined {
    const fits = this.#links.values().flatMap(({ pattern, to }) => {
      const params = matchPattern(pattern, url);
      return params ? { to, params, count: Object.keys(params).length } : [];
    });
    // `/items/new` goes before `/items/<id>`.
    const [best] = fits.sort((a, b) => a.count - b.count);
    return best && { ...best.to, url, params: { ...best.to.params, ...best.params } };
  }

  /** A new way of arriving starts from the route's first, unless it leads to the screen that is shown. */
  guessesFor(to: Destination, from?: Destination): readonly Guess[] {
    const guesses = this.routes.get(to.route)?.guesses;
    const [first = []] = to.url === from?.url ? [] : (guesses?.values() ?? []);
    return guesses?.get(arrivalOf(to, from)) ?? first;
  }

  /** `reads` and `expected` are by signature: what a navigation has read, and what its guesses said. */
  learn(
    to: Destination,
    from: Destination | undefined,
    reads: ReadonlyMap<string, Member>,
    expected: ReadonlyMap<string, Guess>,
  ): void {
    if (to.url.length > MAX_URL_LENGTH) return;
    const name = to.route;
    const arrival = arrivalOf(to, from);
    const create = (): LearnedRoute => ({ name, guesses: new Map(), used: 0, wasted: 0 });
    const { guesses } = this.routes.getOrCreate(name, create);
    const rightCount = [...expected.keys()].filter((signature) => reads.has(signature)).length;
    // After a wrong guess a new read is probably what took its place, such as the next item's author.
    const trustsNew = rightCount >= (guesses.get(arrival)?.length ?? 0);
    const next = Array.from(reads, ([signature, member]) => ({
      ...(expected.get(signature) ?? toReadPattern(member, to.params)),
      isTrusted: trustsNew || expected.has(signature),
    }));
    guesses.set(arrival, next);
    const pattern = toPattern(to.url, to.params);
    this.#links.set(pattern, { pattern, to });
  }

  clear(): void {
    this.routes.clear();
    this.#links.clear();
  }
}
