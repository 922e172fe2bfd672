// No caller gets a response, or an error's body, that was made for another request than its own.
// The design allows these exceptions, and no other:
// - A partition stands for the token, so the response may have been made for another of its user's.
// - Interceptors after the queue are no part of the key. So the response may have been made when
//   they added nothing, as is a body of `cache.put`; or with another value of a header of theirs
//   that is no credential, unless `Vary` names that header.
import {
  HttpBackend,
  HttpClient,
  HttpContext,
  HttpContextToken,
  HttpErrorResponse,
  HttpEvent,
  HttpHeaders,
  HttpInterceptorFn,
  HttpRequest,
  HttpResponse,
  provideHttpClient,
  withInterceptors,
  withRequestsMadeViaParent,
} from '@angular/common/http';
import { EnvironmentInjector, createEnvironmentInjector, effect } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import {
  RequestQueueService,
  provideVolley,
  volleyInterceptor,
  volleyResource,
  withAuthRefresh,
  withRules,
} from 'ngx-volley';
import { Observable, concatMap, defer, from, lastValueFrom, of as just, throwIfEmpty } from 'rxjs';
import { flushMicrotasks } from '../model/surroundings';
import { useFakeClock, withoutLocks } from '../queue';
import { App, PARTS, Part, apps } from './apps';

const SEED = 22;
const RUNS = 400;

/** The ways in which calls must come to get each other's bodies, or a second attempt's. */
const SITUATIONS = [
  ...['service', 'http', 'resource', 'get'].map((by) => `to ${by}`),
  ...['service', 'http', 'resource', 'prefetch', 'put'].map((by) => `from ${by}`),
  ...['in flight', 'stored', 'with a partition', 'with none', 'for an older token', 'replayed'],
  ...['token ahead', 'token later', 'no volleyInterceptor'],
];

/** An interceptor reads it, and most calls leave it unset. */
const CURRENCY = new HttpContextToken(() => 'EUR');

/** A call, with each value that an interceptor has given it or, after the queue, would have. */
interface Call {
  readonly by: string;
  readonly asks: string;
  readonly parts: Record<string, string[]>;
  readonly minVersion: number;
}

/** What a body was made for. */
interface Body {
  readonly id: number;
  readonly asks: string;
  readonly parts?: Record<string, string>;
  readonly version?: number;
}

class Run {
  readonly faults: string[] = [];
  private readonly calls: Call[] = [];
  /** Those that may yet get a body. */
  private readonly open = new Set<Call>();
  /** The interceptors that wait, and the responses that are due. */
  private readonly waiting = new Set<(status: number) => void>();
  private readonly state = { user: 1, tenant: 1, host: 1, token: 0, validFrom: 0 };
  /** By path: the server's version, and the last that a write's caller has been told of. */
  private readonly versions: Record<string, number> = {};
  private readonly confirmed: Record<string, number> = {};
  private readonly injectors: Record<string, EnvironmentInjector>;

  constructor(
    private readonly app: App,
    private readonly saw: (situation: string) => void,
    private readonly tick: (ms: number) => void,
  ) {
    const { state } = this;
    const on = (side: string) =>
      PARTS.filter((part) => this.sideOf(part) === side).map((part) => this.adding(part));
    const ours = app.hasVolleyInterceptor ? [volleyInterceptor] : [];
    const partition = () => (state.user ? `${state.user}` : null);
    const refresh = async () => (state.token = state.validFrom);
    // The queue knows XHR by this member.
    const marks = app.backend === 'xhr' ? { xhrFactory: null } : {};
    const httpClient = () => [
      provideHttpClient(withInterceptors([...on('ahead'), ...ours, ...on('later')])),
      { provide: HttpBackend, useValue: { ...marks, handle: (request) => this.serve(request) } },
    ];
    const rules = ['/notes/1', '/notes/2'].map((path) => ({
      match: new RegExp(path),
      cacheKey: ({ body }) => (body || app.hasCacheKeys ? path : undefined),
      ...app.lifetime,
    }));
    TestBed.resetTestingModule().configureTestingModule({
      providers: [
        httpClient(),
        provideVolley(
          { partition: app.hasPartition ? partition : undefined, retryPolicy: null },
          withRules(...rules),
          withAuthRefresh(refresh, { origins: ['https://1.test', 'https://2.test'] }),
        ),
      ],
    });
    const root = TestBed.inject(EnvironmentInjector);
    const providers = [
      app.routeHttpClient === 'its own' ? httpClient() : [],
      app.routeHttpClient === 'via its parent'
        ? provideHttpClient(withRequestsMadeViaParent())
        : [],
      app.hasRouteQueue ? provideVolley({ partition: undefined }) : [],
    ];
    this.injectors = { root, route: createEnvironmentInjector(providers, root) };
  }

  async play() {
    const { state, waiting } = this;
    for (const step of this.app.steps) {
      if (step.do === 'read' || step.do === 'write') this.call(step);
      if (step.do === 'set') state[step.part] = step.to;
      if (step.do === 'token' && step.is === 'renewed') state.token++;
      if (step.do === 'token' && step.is === 'expired') state.validFrom = state.token + 1;
      if (step.do === 'goOn') [...waiting][step.nth % waiting.size]?.(step.status);
      if (step.do === 'rest') await this.rest(step.ms);
      this.noteLaterParts();
    }
    await this.rest(0);
    const { queued, inFlight } = this.injectors['root'].get(RequestQueueService).stats();
    if (queued || inFlight || [...this.open].some(ends)) this.faults.push('A request is left');
    this.injectors['route'].destroy();
  }

  private async rest(ms: number) {
    do {
      this.waiting.forEach((goOn) => goOn(200));
      await flushMicrotasks(30);
      this.tick(60);
      TestBed.tick();
    } while (this.waiting.size);
    this.tick(ms);
  }

  private sideOf(part: Part) {
    const { hasVolleyInterceptor, interceptors } = this.app;
    return hasVolleyInterceptor ? interceptors[PARTS.indexOf(part)].side : 'ahead';
  }

  /** At 0 an interceptor adds nothing. */
  private valueOf(part: Part) {
    const { user, token, tenant, host } = this.state;
    if (part === 'authorization') return user ? `${user}.${token}` : '';
    return `${(part === 'host' ? host : tenant) || ''}`;
  }

  private noteLaterParts() {
    for (const part of PARTS.filter((part) => part !== 'x-currency')) {
      if (this.sideOf(part) === 'later')
        this.open.forEach(({ parts }) => parts[part].push(this.valueOf(part)));
    }
  }

  private wait() {
    return new Observable<number>((out) => {
      const goOn = (status: number) => (out.next(status), out.complete());
      this.waiting.add(goOn);
      return () => this.waiting.delete(goOn);
    });
  }

  private adding(part: Part): HttpInterceptorFn {
    const { waits } = this.app.interceptors[PARTS.indexOf(part)];
    const pause = (when: string) => (waits === when ? this.wait() : just(0));
    const add = (request: HttpRequest<unknown>) => {
      const value = part === 'x-currency' ? request.context.get(CURRENCY) : this.valueOf(part);
      if (part !== 'x-currency') this.calls[idOf(request)].parts[part].push(value);
      if (!value) return request;
      const url = `https://${value}.test${request.url}`;
      return request.clone(part === 'host' ? { url } : { setHeaders: { [part]: value } });
    };
    if (waits === 'by a promise') return (request, next) => from(lastValueFrom(next(add(request))));
    return (request, next) =>
      pause('before').pipe(
        concatMap(() => just(add(request))),
        concatMap((added) => pause('after').pipe(concatMap(() => next(added)))),
      );
  }

  /** An API whose bodies tell what they were made for. Its CORS allows only the app's own headers. */
  private serve(request: HttpRequest<unknown>): Observable<HttpEvent<unknown>> {
    return defer(() => {
      const { method, headers } = request;
      const { href: url, pathname: path, hostname } = new URL(request.url, location.href);
      const host = /^(\d)\.test$/.exec(hostname)?.[1] ?? '';
      if (host && headers.keys().some((name) => /cache|volley/i.test(name)))
        this.faults.push('A preflight is refused');
      const parts = Object.fromEntries(PARTS.map((part) => [part, headers.get(part) ?? '']));
      const isExpired = +parts['authorization'].split('.')[1] < this.state.validFrom;
      const version = (this.versions[path] = (this.versions[path] ?? 0) + +(method === 'PUT'));
      const body = { id: idOf(request), asks: method + path, parts: { ...parts, host }, version };
      const init = { url, headers: new HttpHeaders(this.app.hasVary ? { Vary: 'X-Tenant' } : {}) };
      return this.wait().pipe(
        concatMap((status) => {
          if (isExpired) throw new HttpErrorResponse({ ...init, status: 401 });
          if (status !== 200) throw new HttpErrorResponse({ ...init, status, error: body });
          return just(new HttpResponse({ ...init, body }));
        }),
      );
    });
  }

  private call({ by, path, injector: where, method = 'PUT', currency }: any) {
    const injector = this.injectors[where];
    const queue = injector.get(RequestQueueService);
    const parts = {
      authorization: [],
      'x-tenant': [],
      host: [],
      'x-currency': [currency ?? 'EUR'],
    };
    const call: Call = { by, asks: method + path, parts, minVersion: this.confirmed[path] ?? 0 };
    const id = this.calls.push(call) - 1;
    const options = {
      method,
      body: method === 'GET' ? undefined : { q: 1 },
      headers: { 'X-Request-Id': `${id}` },
      context: currency && new HttpContext().set(CURRENCY, currency),
    };
    const check = (body?: Body) => body?.asks && this.check(id, body);
    this.open.add(call);
    this.noteLaterParts();
    if (by === 'prefetch') void queue.prefetch(path, options);
    else if (by === 'put') queue.cache.put(path, { id, asks: call.asks }, options);
    else if (by === 'get') check(queue.cache.get(path, options));
    else if (by === 'resource') {
      const resource = volleyResource<Body>(() => ({ url: path, ...options }), { injector });
      effect(() => check(resource.hasValue() ? resource.value() : undefined), { injector });
    } else {
      const client = by === 'http' ? injector.get(HttpClient) : (queue as unknown as HttpClient);
      client
        .request<Body>(method, path, options)
        .pipe(throwIfEmpty())
        .subscribe({
          next: (body) => {
            if (method === 'PUT') this.confirmed[path] = body.version!;
            check(body);
          },
          error: (error) => {
            const mayFail =
              error.status === 401 ||
              error.status === 404 ||
              (method === 'PUT' && error.kind === 'cancelled');
            if (!mayFail) this.faults.push(`Call ${id} failed: ${error.message}`);
            check(error.error);
          },
        })
        .add(() => this.open.delete(call));
    }
  }

  private check(id: number, body: Body) {
    const { app } = this;
    const [call, maker] = [this.calls[id], this.calls[body.id]];
    const must = (holds: boolean, what: string) =>
      holds || this.faults.push(`Call ${id} got the body of call ${body.id}, for ${what}`);
    must(body.asks === call.asks, body.asks);
    must(!(body.version! < call.minVersion) || call.by === 'resource', 'the time before a write');
    for (const part of PARTS) {
      const isLater = this.sideOf(part) === 'later';
      const value = body.parts?.[part] ?? (isLater ? '' : maker.parts[part][0]);
      const own = call.parts[part];
      const isOwn = own.includes(value);
      const isSameUser = own.some((token) => token[0] === value[0]);
      const isRenewed = part === 'authorization' && app.hasPartition && isSameUser;
      const isUnseen = isLater && (!value || (part === 'x-tenant' && !app.hasVary));
      must(isOwn || isRenewed || isUnseen, `${part} ${value}, not ${own}`);
      if (isRenewed && !isOwn) this.saw('for an older token');
      if (isOwn && part === 'authorization' && !isLater && ends(call) && value !== own[0])
        this.saw('replayed');
    }
    if (maker === call) return;
    this.saw(`to ${call.by}`);
    this.saw(`from ${maker.by}`);
    this.saw(this.open.has(maker) && ends(maker) ? 'in flight' : 'stored');
    this.saw(app.hasPartition ? 'with a partition' : 'with none');
    this.saw(
      app.hasVolleyInterceptor ? `token ${this.sideOf('authorization')}` : 'no volleyInterceptor',
    );
  }
}

const ends = ({ by }: Call) => by === 'service' || by === 'http';

/** A tracing header is no part of a key. */
const idOf = ({ headers }: HttpRequest<unknown>) => +headers.get('X-Request-Id')!;

describe('an app whose interceptors change tokens, tenants and URLs between calls', () => {
  const tick = useFakeClock();
  withoutLocks();

  it('gives no caller the response to a request that differs from its own', async () => {
    spyOn(console, 'warn');
    const tally: Record<string, number> = {};
    const saw = (situation: string) => void (tally[situation] = (tally[situation] ?? 0) + 1);
    const property = fc.asyncProperty(apps, async (app) => {
      const run = new Run(app, saw, tick);
      await run.play();
      if (run.faults.length) throw new Error(run.faults.join('\n'));
    });
    await fc.assert(property, { seed: SEED, numRuns: RUNS, includeErrorInReport: true });
    // A queue that shared and cached nothing would pass all the rest.
    expect(SITUATIONS.filter((situation) => !(tally[situation] > RUNS / 50))).toEqual([]);
  });
});
