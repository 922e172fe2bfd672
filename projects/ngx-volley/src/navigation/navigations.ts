import { DestroyRef, inject } from '@angular/core';
import { tap } from 'rxjs';
import { CacheNotice } from '../core/cache-change';
import { isPrivateTag } from '../core/entry-tags';
import { Job, wantsProgress } from '../core/job';
import { Network } from '../core/stages';
import { Engine } from '../pipeline/engine';
import { Member } from '../pipeline/member';
import { LruMap } from '../primitives/lru-map';
import { matches } from '../rules/apply-rules';
import { Destination } from './destination';
import { KeptResponses, signatureOf } from './kept-responses';
import { Guess, LearnedRoutes } from './learned-routes';
import { InstantNavigationOptions } from './options';
import { Credentials, toCall } from './read-pattern';
import { NavigationHost, SharedReads } from './shared-reads';
import { Visit } from './visit';

/** What the devtools show of a route. */
export interface RouteSummary {
  readonly name: string;
  /** The URL patterns that a navigation to it may prefetch. */
  readonly reads: readonly string[];
  readonly used: number;
  readonly wasted: number;
}

/** The queue's side of `withInstantNavigation`, which tells it what the router and the user do. */
export class Navigations {
  readonly #engine = inject(Engine);
  readonly #settings: Required<InstantNavigationOptions>;
  readonly #host: NavigationHost;
  readonly #learned = new LearnedRoutes();
  /** By origin: the headers of the latest real request. */
  readonly #credentials = new LruMap<string, Credentials>();
  #shown?: Destination;
  #visit?: Visit;
  /** The prefetches for the link that the user last seemed about to follow. */
  #intent?: SharedReads;

  constructor(settings: Required<InstantNavigationOptions>) {
    const engine = this.#engine;
    const kept = new KeptResponses(engine.context, settings.maxAgeMs);
    this.#settings = settings;
    this.#host = { engine, kept, prefetchStages: new WeakMap() };
    engine.setNetworkStage((member, network) => this.#stage(member, network));
    // At both ends of a write: what is read while it is under way may predate it too.
    engine.cache.writeStarts.subscribe((change) => this.#onChange(change));
    engine.cache.notices.subscribe((notice) => this.#onChange(notice));
    engine.context.partitions.subscribe(() => this.#forgetUser());
    inject(DestroyRef).onDestroy(() => this.#forgetUser());
  }

  /** The user may be about to follow a link to this URL. */
  intend(url: string): void {
    this.#checkUser();
    if (this.#intent?.url !== url) this.#dropIntent();
    const to = this.#learned.destinationOf(url);
    if (!to || url === (this.#visit?.to ?? this.#shown)?.url) return;
    this.#intent ??= new SharedReads(this.#host, url);
    this.#prefetch(to, this.#learned.guessesFor(to, this.#shown), this.#intent);
  }

  /** A navigation's guards have passed. */
  begin(to: Destination, isBackOrForward: boolean): void {
    this.#checkUser();
    if (this.#intent?.url !== to.url) this.#dropIntent();
    const shared = this.#intent ?? new SharedReads(this.#host, to.url);
    shared.restores = isBackOrForward;
    this.#intent = undefined;
    this.#visit = new Visit(this.#host, to, this.#shown, shared, () => this.close());
    this.#prefetchForVisit();
  }

  /** A navigation has ended, and its screen is about to be rendered. */
  end(to: Destination): void {
    const { clock } = this.#engine.context;
    this.#shown = to;
    // Activating the routes has scheduled change detection, which therefore runs before this timer.
    this.#host.rendered = new Promise((resolve) => clock.after(0, resolve));
    this.#visit?.end();
  }

  /** From now on reads are ordinary calls: the screen has settled, the user has acted, or the router has moved on. */
  close(): void {
    const visit = this.#visit;
    this.#visit = undefined;
    visit?.close();
    if (!visit?.hasEnded || !this.#settings.prefetch) return;
    this.#learned.learn(visit.to, visit.from, visit.reads, visit.expected);
  }

  routes(): RouteSummary[] {
    return this.#learned.routes.values().map(({ name, guesses, used, wasted }) => {
      const trusted = [...guesses.values()].flat().filter(({ isTrusted }) => isTrusted);
      return { name, reads: [...new Set(trusted.map(({ call }) => call.given.url))], used, wasted };
    });
  }

  #stage(member: Member, share: Network): Network {
    const { job } = member;
    const { kept, prefetchStages } = this.#host;
    // A list that looks for its pages in the cache asks the network for nothing.
    if (job.call.isImage || job.call.stale === 'any') return share;
    const network: Network = (miss) =>
      share(miss).pipe(tap({ error: (error) => error?.status === 401 && kept.outdate() }));
    const prefetchStage = prefetchStages.get(job.given);
    if (prefetchStage) return prefetchStage(member, network);

    // If a user has gone while the interceptors had the request, its token may be that user's.
    const { departures } = this.#engine.context;
    const isOfThisUser = (job.call.departures ?? departures) === departures;
    const isMatch = job.isRead && isOfThisUser && this.#matches(job);
    if (isMatch || (job.isWrite && isOfThisUser)) {
      this.#credentials.set(job.origin, [job.request.headers, job.given.headers]);
    }
    if (!job.isRead) return network;
    const visit = this.#visit;
    if (!isMatch || !isShareable(job) || !visit?.owns(job)) {
      kept.outdateSubjectOf(job);
      return visit?.waitFor(network) ?? network;
    }
    // This read may bring the credentials that a guess has lacked. Once it is sent, try those guesses again.
    queueMicrotask(() => this.#prefetchForVisit());
    return visit.waitFor(visit.stage(member, network));
  }

  #prefetchForVisit(): void {
    this.#checkUser();
    if (!this.#visit) return;
    const { to, from, shared, expected } = this.#visit;
    const tried = new Set(expected.values());
    const untried = this.#learned.guessesFor(to, from).filter((guess) => !tried.has(guess));
    this.#prefetch(to, untried, shared, expected);
  }

  #prefetch(
    { route, params }: Destination,
    guesses: readonly Guess[],
    shared: SharedReads,
    expected?: Map<string, Guess>,
  ): void {
    for (const guess of guesses) {
      const credentials = this.#credentials.get(guess.origin);
      const call = credentials && toCall(guess, params, credentials);
      const job = call && this.#engine.toJob(call);
      if (!job) continue;
      expected?.set(signatureOf(job), guess);
      if (!guess.isTrusted || !this.#matches(job)) continue;
      shared.prefetch(job, guess.next, this.#learned.routes.get(route)!);
    }
  }

  #matches({ request, given }: Job): boolean {
    const { addresses } = this.#engine.context;
    return [request, given].some((each) => matches(this.#settings, each, addresses));
  }

  /** A rule's lifetime makes a write invalidate a private tag. The app has named nothing by that. */
  #onChange(notice: CacheNotice): void {
    const which = notice.action === 'put' || notice.isOpenEnded ? undefined : notice.which;
    this.#host.kept.outdate(isPrivateTag(Object(which).tag) ? undefined : which);
  }

  #dropIntent(): void {
    this.#intent?.prefetches.unsubscribe();
    this.#intent = undefined;
  }

  /** The queue notices a new partition only when it is asked, and then calls `forgetUser`. */
  #checkUser(): void {
    this.#engine.context.partition();
  }

  /** Patterns go too, as their URLs and headers may name the last user. */
  #forgetUser(): void {
    this.close();
    this.#dropIntent();
    this.#host.kept.outdate();
    this.#credentials.clear();
    this.#learned.clear();
  }
}

/** A stream's reader would miss its progress, and a request object or a token refresh goes its own way. */
function isShareable({ key, request, call, options }: Job): boolean {
  return !!key && !wantsProgress(request) && !call.send && !options.skipAuthRefresh;
}
