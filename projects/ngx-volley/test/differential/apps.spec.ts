import {
  HttpBackend,
  HttpClient,
  HttpContext,
  HttpContextToken,
  HttpErrorResponse,
  HttpHeaders,
  HttpInterceptorFn,
  HttpRequest,
  HttpResponse,
  provideHttpClient,
  withInterceptors,
} from '@angular/common/http';
import { EnvironmentInjector, createEnvironmentInjector, ɵINJECTOR_SCOPE } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import { RequestQueueService, provideVolley, volleyInterceptor, withRules } from 'ngx-volley';
import { defer, of, throwError } from 'rxjs';
import { useFakeClock, watch } from '../queue';

const SEED = 22;
const RUNS = 400;

/** Interceptors read it, and most calls leave it unset. */
const CURRENCY = new HttpContextToken(() => 'EUR');
const BASE = 'https://api.example.com';

const entryPoint = fc.constantFrom('service', 'http');
const call = {
  entryPoint,
  injector: fc.constantFrom('root', 'root', 'route'),
  path: fc.constantFrom('/notes/1', '/notes/1', '/notes/2'),
};
const read = fc.record({
  ...call,
  do: fc.constant('read'),
  method: fc.constantFrom('GET', 'GET', 'QUERY', 'POST'),
  currency: fc.constantFrom(undefined, undefined, 'USD'),
});
const steps = fc.oneof(
  { weight: 6, arbitrary: read },
  fc.record({ ...call, do: fc.constant('write') }),
  fc.record({ do: fc.constantFrom('logIn', 'setLanguage', 'wait') }),
);
const side = fc.constantFrom('before', 'after');
const apps = fc.record({
  steps: fc.array(steps, { minLength: 4, maxLength: 20, size: 'max' }),
  backend: fc.constantFrom('fetch', 'xhr'),
  lifetime: fc.constantFrom({ ttl: 60_000 }, { softTtl: 1000 }),
  /** On which side of `volleyInterceptor` each of the app's own is. */
  sides: fc.record({ token: side, language: side, currency: side }),
  hasBase: fc.boolean(),
  /** Whether the route has its own queue, with settings that are unset. */
  hasRouteQueue: fc.boolean(),
});
type App = typeof apps extends fc.Arbitrary<infer T> ? T : never;

/** An API whose responses tell all that they were made for. Its CORS allows only the app's own headers. */
class Api {
  requests = 0;
  private version = 0;

  handle({ url, method, headers }: HttpRequest<unknown>) {
    const isRefused =
      url.startsWith(BASE) && headers.keys().some((name) => !/^(auth|accept|x-)/i.test(name));
    if (isRefused) return throwError(() => new HttpErrorResponse({ url }));
    this.requests++;
    if (method === 'PUT') this.version++;
    const madeFor = ['Authorization', 'Accept-Language', 'X-Currency'].map((name) =>
      headers.get(name),
    );
    const body = [method, url, ...madeFor, this.version].join(' ');
    const vary = this.variesByLanguage ? { Vary: 'Accept-Language' } : undefined;
    return of(
      new HttpResponse({
        body,
        url: new URL(url, location.href).href,
        headers: new HttpHeaders(vary),
      }),
    );
  }

  constructor(private readonly variesByLanguage: boolean) {}
}

function interceptorsOf(
  { sides, hasBase }: App,
  state: { user: number; language: number },
  ours: HttpInterceptorFn[],
) {
  const setting =
    (name: string, value: (request: HttpRequest<unknown>) => unknown): HttpInterceptorFn =>
    (request, next) =>
      next(request.clone({ setHeaders: { [name]: `${value(request)}` } }));
  const own = {
    token: setting('Authorization', () => state.user),
    language: setting('Accept-Language', () => state.language),
    currency: setting('X-Currency', ({ context }) => context.get(CURRENCY)),
  };
  const on = (wanted: string) =>
    Object.keys(own).flatMap((name) => (sides[name] === wanted ? own[name] : []));
  const addBase: HttpInterceptorFn = (request, next) =>
    next(request.clone({ url: BASE + request.url }));
  return [...(hasBase ? [addBase] : []), ...on('before'), ...ours, ...on('after')];
}

/** Runs an app with or without the library. Returns the values that each call got. */
function play(app: App, hasLibrary: boolean, tick: (ms: number) => void) {
  const state = { user: 0, language: 0 };
  const api = new Api(app.steps.some((step) => step.do === 'setLanguage'));
  // The queue knows XHR by this member.
  const marks = app.backend === 'xhr' ? { xhrFactory: null } : {};
  const backend = { ...marks, handle: (request) => defer(() => api.handle(request)) };
  const cacheKey = ({ body }) => (body ? JSON.stringify(body) : undefined);
  const rules = [`${BASE}/`, '/notes'].map((match) => ({ match, cacheKey, ...app.lifetime }));
  const root = createEnvironmentInjector(
    [
      { provide: ɵINJECTOR_SCOPE, useValue: 'root' },
      provideHttpClient(
        withInterceptors(interceptorsOf(app, state, hasLibrary ? [volleyInterceptor] : [])),
      ),
      { provide: HttpBackend, useValue: backend },
      provideVolley({ partition: () => `${state.user}`, retryPolicy: null }, withRules(...rules)),
    ],
    TestBed.inject(EnvironmentInjector),
  );
  const route = createEnvironmentInjector(
    app.hasRouteQueue ? [provideVolley({ partition: undefined, retryPolicy: undefined })] : [],
    root,
  );

  const got = app.steps.map((step: any) => {
    if (step.do === 'logIn') state.user ^= 1;
    if (step.do === 'setLanguage') state.language ^= 1;
    if (step.do === 'wait') tick(2000);
    if (!step.path) return [];
    const isService = hasLibrary && step.entryPoint === 'service';
    const client: any = (step.injector === 'root' ? root : route).get<unknown>(
      isService ? RequestQueueService : HttpClient,
    );
    const { method = 'PUT', currency } = step;
    const context = currency && new HttpContext().set(CURRENCY, currency);
    const { values, error } = watch(
      client.request(method, step.path, { context, body: method === 'GET' ? null : { q: 1 } }),
    );
    // Only the service's callers have asked for a stale response and then a fresh one.
    return error ? [`${error.message}`] : isService ? values.slice(-1) : values;
  });
  [route, root].forEach((injector) => injector.destroy());
  return { got, requests: api.requests };
}

describe('an app with rules, interceptors and a route, against the same app on plain HttpClient', () => {
  const tick = useFakeClock();

  it('gives each call the same values, with fewer requests', () => {
    spyOn(console, 'warn');
    let spared = 0;
    const property = fc.property(apps, (app) => {
      const [plain, ours] = [play(app, false, tick), play(app, true, tick)];
      ours.got.forEach((values, at) => {
        if (`${values}` !== `${plain.got[at]}`)
          throw new Error(`Step ${at} got ${values}, not ${plain.got[at]}`);
      });
      spared += plain.requests - ours.requests;
    });
    fc.assert(property, { seed: SEED, numRuns: RUNS, includeErrorInReport: true });
    // A queue that cached nothing would pass all the rest.
    expect(spared).toBeGreaterThan(RUNS / 4);
  });
});
