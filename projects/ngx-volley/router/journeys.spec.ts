// Walks random journeys through one app, with plain HttpClient and with instant navigation.
import { Location } from '@angular/common';
import { HttpClient, HttpInterceptorFn } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { Params } from '@angular/router';
import fc from 'fast-check';
import { volleyContext, withRules } from 'ngx-volley';
import { InstantNavigationOptions } from 'ngx-volley/router';
import { Subject, concat, defer, merge, mergeMap, tap } from 'rxjs';
import { useFakeClock } from '../test/queue';
import { Answer, RoutedApp, get, screen } from '../test/routed-app';

const SEED = 30;
const RUNS = 40;
const MAX_AGE_MS = 60_000;
/** Longer than any screen takes. */
const REST_MS = 1000;

const PAGES = ['/list', '/items/1', '/items/2', '/items/3', '/items/1?tab=2', '/locked/1'];
const PATHS = ['/api/items', '/api/items/1', '/api/items/2/lines', '/api/settings', '/api/users/0'];
const page = fc.constantFrom(...PAGES);
const path = fc.constantFrom(...PATHS);

const action = fc.oneof(
  { weight: 4, arbitrary: fc.record({ type: fc.constant('click'), page, hovers: fc.boolean() }) },
  { weight: 4, arbitrary: fc.record({ type: fc.constantFrom('back', 'back', 'forward') }) },
  { weight: 2, arbitrary: fc.record({ type: fc.constantFrom('poll', 'refresh') }) },
  fc.record({ type: fc.constant('hover'), page }),
  fc.record({ type: fc.constantFrom('user', 'away') }),
  fc.record({ type: fc.constantFrom('write', 'named write'), path }),
);
const step = fc.record({
  colleagueEdits: fc.boolean(),
  action,
  // The user often goes on before the screen is whole.
  waitMs: fc.constantFrom(REST_MS, REST_MS, 50, 250, 450),
});
const journey = fc.record({
  prefetch: fc.constantFrom('navigation', 'intent'),
  hasPartition: fc.boolean(),
  hasRule: fc.boolean(),
  latencies: fc.array(fc.constantFrom(50, 100, 200), { minLength: 3, maxLength: 7 }),
  steps: fc.array(step, { minLength: 1, maxLength: 30, size: 'max' }),
});
type Journey = typeof journey extends fc.Arbitrary<infer T> ? T : never;

/** For each path, the least version that a screen may show. */
type Floor = (path: string) => number;

/** One walk. It notes each answer that is older than it may be, or another user's. */
class Walk {
  readonly faults: string[] = [];
  /** What each screen showed once it had come to rest, less the versions. */
  readonly screens: string[][] = [];
  private readonly app: RoutedApp;
  private user = 'ann';
  /** The server's versions after each change. */
  private readonly history = [{ time: 0, versions: new Map<string, number>() }];
  private readonly written = new Map<string, number>();
  /** By the screen's URL and the path. */
  private readonly lastShown = new Map<string, number>();
  private floor: Floor = () => 0;
  private hovered?: { page: string; time: number };
  private readonly rereads = new Subject<void>();
  private isAtRest = false;

  constructor(
    private readonly journey: Journey,
    options: InstantNavigationOptions | null,
  ) {
    const addToken: HttpInterceptorFn = (request, next) =>
      next(request.clone({ setHeaders: { Authorization: this.user } }));
    const item = ({ id, tab = 1 }: Params) =>
      concat(
        this.read(`/api/items/${id}`),
        this.read(`/api/items/${id}/lines?tab=${tab}`),
        // The author's URL is no function of the route that a pattern could hold.
        merge(this.read('/api/settings'), this.read(`/api/users/${id % 2}`)),
      );
    const list = () => merge(this.read('/api/items'), this.read('/api/settings'));
    const withRereads = (load) => (params) =>
      merge(load(params), this.rereads.pipe(mergeMap(() => this.reread('/api/settings'))));
    TestBed.resetTestingModule();
    this.app = new RoutedApp({
      routes: [
        screen('', withRereads(list)),
        screen('list', withRereads(list)),
        screen('items/:id', withRereads(item)),
        screen('locked/:id', withRereads(item), { canActivate: [() => false] }),
      ],
      options,
      interceptors: [addToken],
      partition: journey.hasPartition ? () => this.user : undefined,
      // Reads under it take the way of the service's: they are shared, and pass the cache.
      features: journey.hasRule ? [withRules({ match: /lines/, ttl: 0, invalidates: [] })] : [],
    });
    const { latencies } = journey;
    this.app.api.reply = () => ({
      delayMs: latencies[this.app.api.requests.length % latencies.length],
    });
  }

  async run() {
    const { app } = this;
    await app.go('/');
    for (const { colleagueEdits, action, waitMs } of this.journey.steps) {
      if (colleagueEdits) this.change(PATHS);
      await this.take(action);
      await app.pass(waitMs);
      this.isAtRest = waitMs === REST_MS;
      if (this.isAtRest) this.screens.push([...new Set(app.shown.map(withoutVersion))].sort());
    }
    return this;
  }

  private async take({ type, page = '', path = '', hovers = false }: Record<string, any>) {
    const { app } = this;
    const location = TestBed.inject(Location);
    switch (type) {
      case 'hover':
        return this.hover(page);
      case 'click': {
        if (hovers) await this.hover(page);
        const isHovered = this.hovered?.page === page && Date.now() - this.hovered!.time < 10_000;
        const intendedAt = isHovered ? this.hovered!.time : Date.now();
        app.act();
        if (page.includes('locked') || page === app.router.url)
          return void app.router.navigateByUrl(page);
        this.floor = (path) => this.versionAt(intendedAt, path);
        this.hovered = undefined;
        return void app.router.navigateByUrl(page);
      }
      case 'back':
      case 'forward': {
        const oldest = Date.now() - MAX_AGE_MS - REST_MS;
        this.floor = (path) =>
          Math.max(
            this.lastShown.get(`${location.path()} ${path}`) ?? 0,
            this.versionAt(oldest, path),
          );
        return location.historyGo(type === 'back' ? -1 : 1);
      }
      case 'refresh':
        app.act();
        return this.rereads.next();
      case 'poll':
        // Until the screen has settled, nothing tells a first poll from the screen's own read.
        return this.isAtRest && this.rereads.next();
      case 'write':
      case 'named write':
        return this.write(path, type === 'named write');
      case 'user':
        app.act();
        this.user = this.user === 'ann' ? 'bob' : 'ann';
        return;
      default:
        return jasmine.clock().tick(35_000);
    }
  }

  private async hover(page: string) {
    const isRecent = this.hovered && Date.now() - this.hovered.time < 10_000;
    if (!isRecent || this.hovered!.page !== page) this.hovered = { page, time: Date.now() };
    this.app.point(page, 'focusin');
    await this.app.pass(100);
  }

  /** An action on one URL that changes another. */
  private write(path: string, isNamed: boolean) {
    const context = isNamed ? volleyContext({ invalidates: [{ url: path }] }) : undefined;
    this.app.act();
    TestBed.inject(HttpClient).post('/api/actions', null, { context }).subscribe();
    this.change([path]);
    this.written.set(path, this.app.api.versionOf(path));
  }

  private change(paths: string[]) {
    const { api } = this.app;
    paths.forEach((path) => api.change(path));
    const versions = new Map(PATHS.map((path) => [path, api.versionOf(path)]));
    this.history.push({ time: Date.now(), versions });
  }

  private versionAt(time: number, path: string) {
    return (
      this.history
        .filter((change) => change.time <= time)
        .at(-1)!
        .versions.get(path) ?? 0
    );
  }

  private reread(url: string) {
    return this.read(url, (path) => this.app.api.versionOf(path));
  }

  private read(url: string, floor = this.floor) {
    return defer(() => {
      const [path] = url.split('?');
      const { user } = this;
      const shownOn = `${this.app.router.currentNavigation()?.finalUrl ?? this.app.router.url} ${path}`;
      const least = Math.max(floor(path), this.written.get(path) ?? 0);
      const check = (answer: Answer) => {
        const isRight = answer.url === url && answer.user === user && answer.version >= least;
        if (!isRight) this.faults.push(`${user} wanted ${url}@${least}: ${JSON.stringify(answer)}`);
        this.lastShown.set(shownOn, answer.version);
      };
      return get(url).pipe(tap(check));
    });
  }
}

const withoutVersion = (text: string) => text.replace(/@.*/, '');

describe('a random journey', () => {
  useFakeClock();

  it("shows plain HttpClient's screens, and none older than its user may expect", async () => {
    const property = fc.asyncProperty(journey, async (journey) => {
      const plain = await new Walk(journey, null).run();
      const instant = await new Walk(journey, { prefetch: journey.prefetch }).run();
      const found = [plain, instant].map(({ faults, screens }) =>
        JSON.stringify({ faults, screens }),
      );
      if (plain.faults.length || found[0] !== found[1]) throw new Error(found.join('\n'));
    });
    await expectAsync(
      fc.assert(property, { seed: SEED, numRuns: RUNS, includeErrorInReport: true }),
    ).toBeResolved();
  }, 600_000);
});
