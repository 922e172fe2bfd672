import {
  HTTP_INTERCEPTORS,
  HttpBackend,
  HttpClient,
  HttpContext,
  HttpContextToken,
  HttpErrorResponse,
  HttpEvent,
  HttpEventType,
  HttpHeaderResponse,
  HttpHeaders,
  HttpInterceptorFn,
  HttpRequest,
  HttpResourceRef,
  HttpResponse,
  httpResource,
  provideHttpClient,
  withInterceptors,
  withInterceptorsFromDi,
} from '@angular/common/http';
import { Injector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import { provideVolley, volleyInterceptor } from 'ngx-volley';
import * as rx from 'rxjs';
import { flushMicrotasks } from '../model/surroundings';
import { useFakeClock } from '../queue';
import { ValueOf, step } from './scripts';

const SEED = 28;
const RUNS = 300;

/** The caller sets it, and reads what an interceptor has made of it. */
const NOTE = new HttpContextToken(() => '');
/** Rings when time has passed. */
const alarm = new rx.Subject<void>();

const INTERCEPTORS: Record<string, HttpInterceptorFn> = {
  token: (request, next) => next(request.clone({ setHeaders: { Authorization: `${Date.now()}` } })),
  note: (request, next) => {
    const note = request.context.get(NOTE);
    request.context.set(NOTE, `${note}!`);
    return next(request.clone({ setParams: { note }, context: new HttpContext() }));
  },
  rebuild: ({ method, urlWithParams, body }, next) =>
    next(new HttpRequest(method, `https://api.test${urlWithParams}`, body)),
  awaits: (request, next) => rx.from(Promise.resolve(request)).pipe(rx.switchMap(next)),
  sleeps: (request, next) =>
    alarm.pipe(
      rx.take(1),
      rx.switchMap(() => next(request)),
    ),
  wraps: (request, next) =>
    next(request).pipe(
      rx.map((e) => (e instanceof HttpResponse ? e.clone({ body: [e.body] }) : e)),
    ),
  mapsErrors: (request, next) =>
    next(request).pipe(rx.catchError(({ message }) => rx.throwError(() => new Error(message)))),
  retries: (request, next) => next(request).pipe(rx.retry(1)),
  forks: (request, next) => rx.race(next(request), next(request.clone({ url: '/mirror' }))),
};

const of = fc.constantFrom;
const nth = fc.nat(3);
const request = fc.record(
  {
    method: of('GET', 'GET', 'GET', 'GET', 'HEAD', 'OPTIONS', 'POST', 'PUT', 'DELETE'),
    url: of('/a', '/a', '/a?x=1&y=2', '/a?y=2&x=1', '/b'),
    more: of<object[]>(
      { params: { z: 'é +' } },
      { headers: { 'Cache-Control': 'no-cache' } },
      { headers: { 'If-None-Match': '"1"' } },
      { headers: { 'Idempotency-Key': '1' } },
      ...['reload', 'no-store', 'force-cache', 'only-if-cached'].map((cache) => ({ cache })),
      { withCredentials: true },
      { keepalive: true },
      { responseType: 'text' },
    ),
    reportProgress: fc.boolean(),
    note: of('x', 'y'),
  },
  { requiredKeys: ['method', 'url'] },
);
const actions = fc.oneof(
  { weight: 4, arbitrary: step('subscribe', { request, takesOne: of(false, false, true) }) },
  step('subscribeAgain', { nth }),
  step('unsubscribe', { nth }),
);
const steps = fc.oneof(
  { weight: 6, arbitrary: actions },
  step('atNextEvent', { action: actions }),
  step('resource', { request }),
  step('reload', { nth }),
  step('progress', { nth }),
  step('respondToNextAtOnce', {}),
  {
    weight: 5,
    arbitrary: step('respond', {
      nth,
      // Status 203 stands for a body that is no JSON. The last two come only to writes.
      status: of(200, 200, 200, 200, 200, 203, 204, 304, 401, 404, 409, 500, 503, 0),
      cacheControl: of('max-age=600', 'max-age=0, stale-while-revalidate=600', 'no-store'),
    }),
  },
  { weight: 3, arbitrary: step('wait', { ms: of(0, 0, 60, 200_000) }) },
);
const scripts = fc.record({
  backend: of('fetch', 'xhr'),
  interceptors: fc.shuffledSubarray(Object.keys(INTERCEPTORS), { maxLength: 3 }),
  classes: fc.shuffledSubarray(Object.keys(INTERCEPTORS), { maxLength: 1 }),
  // Too few for a flood, which is paced.
  steps: fc.array(steps, { minLength: 5, maxLength: 25, size: 'max' }),
});
type Script = ValueOf<typeof scripts>;

const show = (value: unknown) =>
  JSON.stringify(value, (_, part) => {
    if (part instanceof HttpHeaders) return part.keys().map((name) => [name, part.get(name)]);
    if (part instanceof Error) return part.message;
    // The queue's responses and errors are subclasses, with more fields.
    const bare = [HttpResponse, HttpErrorResponse].find((type) => part instanceof type);
    return bare ? Object.keys(new bare({})).map((name) => part[name]) : part;
  });

/** Logs what a server would see, and emits what Angular's backends would. */
class Backend implements HttpBackend {
  readonly open: { request: HttpRequest<unknown>; out: rx.Subscriber<HttpEvent<unknown>> }[] = [];
  /** As the transfer cache or a mock does. */
  respondsAtOnce = false;

  constructor(private readonly log: string[]) {}

  handle(request: HttpRequest<unknown>) {
    return new rx.Observable<HttpEvent<unknown>>((out) => {
      const { method, urlWithParams, headers, cache, withCredentials, keepalive } = request;
      const options = [
        'xhrFactory' in this || cache,
        withCredentials,
        keepalive,
        request.responseType,
      ];
      const seen = show([method, urlWithParams, headers, request.serializeBody(), options]);
      const call = { request, out };
      this.log.push(`server gets ${seen}`);
      this.open.push(call);
      out.add(() => this.take(this.open.indexOf(call)) && this.log.push(`server loses ${seen}`));
      const isAtOnce = this.respondsAtOnce;
      this.respondsAtOnce = false;
      out.next({ type: HttpEventType.Sent });
      if (isAtOnce && !out.closed) this.respond(this.open.indexOf(call), 200, 'max-age=600');
    });
  }

  progress(nth: number) {
    const { request, out } = this.open[nth % this.open.length] ?? {};
    if (!request?.reportProgress) return;
    if (request.body) out.next({ type: HttpEventType.UploadProgress, loaded: 1 });
    out.next(new HttpHeaderResponse());
    out.next({ type: HttpEventType.DownloadProgress, loaded: 1, partialText: '{' });
  }

  respond(nth: number, wanted: number, cacheControl: string) {
    const { request, out } = this.take(nth % this.open.length) ?? {};
    if (!request || !out) return;
    const status = /POST|PUT|DELETE/.test(request.method) || wanted % 503 ? wanted : 200;
    const headers = new HttpHeaders({ 'Cache-Control': cacheControl });
    const init = { status, headers, url: new URL(request.urlWithParams, location.href).href };
    const body = { at: this.log.length };
    if (status !== 200 && status !== 204)
      out.error(new HttpErrorResponse({ ...init, error: body }));
    out.next(new HttpResponse({ ...init, body }));
    out.complete();
  }

  private take(index: number) {
    return index >= 0 ? this.open.splice(index, 1)[0] : undefined;
  }
}

/** Plays a script. Returns all that the server and the callers saw, in one order. */
async function play(script: Script, hasVolley: boolean, tick: (ms: number) => void) {
  const log: string[] = [];
  // The queue knows XHR by this member.
  const backend = Object.assign(new Backend(log), script.backend === 'xhr' && { xhrFactory: null });
  const own = script.interceptors.map((name) => INTERCEPTORS[name]);
  const classes = script.classes.map((name) => ({
    provide: HTTP_INTERCEPTORS,
    multi: true,
    useValue: { intercept: (request, next) => INTERCEPTORS[name](request, (r) => next.handle(r)) },
  }));
  jasmine.clock().mockDate(new Date(0));
  TestBed.resetTestingModule().configureTestingModule({
    providers: [
      provideHttpClient(
        withInterceptorsFromDi(),
        withInterceptors(hasVolley ? [...own, volleyInterceptor] : own),
      ),
      { provide: HttpBackend, useValue: backend },
      classes,
      hasVolley ? provideVolley() : [],
    ],
  });
  const calls: { source: rx.Observable<unknown>; body: { version: number } | null }[] = [];
  const subscriptions: rx.Subscription[] = [];
  const resources: HttpResourceRef<unknown>[] = [];
  const contexts: HttpContext[] = [];
  const hooks: ValueOf<typeof actions>[] = [];

  const optionsOf = ({ more, note, ...rest }: ValueOf<typeof request>) => {
    const context = note && new HttpContext().set(NOTE, note);
    if (context) contexts.push(context);
    return { ...rest, ...more, context, body: /^P/.test(rest.method) ? { version: 0 } : null };
  };
  const subscribe = ({ source, body }: (typeof calls)[number]) => {
    const id = log.length;
    const hear = (what: string) => (value?: unknown) => {
      log.push(`caller ${id} gets ${what} ${show(value)}`);
      if (hooks.length) act(hooks.shift()!);
    };
    const observer = { next: hear('next'), error: hear('error'), complete: hear('complete') };
    subscriptions.push(source.subscribe(observer));
    log.push(`caller ${id} has subscribed`);
    if (body) body.version++;
  };
  const act = (action: ValueOf<typeof actions>) => {
    if (action.do === 'unsubscribe') subscriptions.at(-1 - action.nth)?.unsubscribe();
    if (action.do === 'subscribeAgain' && calls.length) subscribe(calls[action.nth % calls.length]);
    if (action.do !== 'subscribe') return;
    const { method, url, ...options } = optionsOf(action.request);
    const http = TestBed.inject(HttpClient);
    const source = action.takesOne
      ? http.request(method, url, options).pipe(rx.take(1))
      : http.request(method, url, { ...options, observe: 'events' });
    calls.push({ source, body: options.body });
    subscribe(calls.at(-1)!);
  };
  const wait = async (ms: number) => {
    TestBed.tick();
    await flushMicrotasks(20);
    tick(ms);
    if (ms) alarm.next();
    await flushMicrotasks(20);
    const states = resources.map((r) => [r.status(), r.error() ?? r.value(), r.progress()]);
    log.push(`the turn ends with ${show([states, contexts.map((context) => context.get(NOTE))])}`);
  };

  for (const step of script.steps) {
    if (step.do === 'wait') await wait(step.ms);
    else if (step.do === 'atNextEvent') hooks.push(step.action);
    else if (step.do === 'progress') backend.progress(step.nth);
    else if (step.do === 'respond') backend.respond(step.nth, step.status, step.cacheControl);
    else if (step.do === 'respondToNextAtOnce') backend.respondsAtOnce = true;
    else if (step.do === 'reload') resources[step.nth % resources.length]?.reload();
    else if (step.do === 'resource') {
      const options = optionsOf(step.request);
      resources.push(httpResource(() => options, { injector: TestBed.inject(Injector) }));
    } else act(step);
  }
  hooks.length = 0;
  for (let round = 0; round < 4; round++) {
    while (backend.open.length) backend.respond(0, 200, 'max-age=600');
    await wait(200);
  }
  return [...log];
}

describe('an app after `ng add` alone, against the same app without it', () => {
  const tick = useFakeClock();

  it('sends the same requests and gets the same events, in the same order', async () => {
    let lines = 0;
    const property = fc.asyncProperty(scripts, async (script) => {
      const [plain, ours] = [await play(script, false, tick), await play(script, true, tick)];
      const at = [...plain, undefined].findIndex((line, index) => line !== ours[index]);
      if (at >= 0) throw new Error(`After ${plain[at - 1]}:\n${ours[at]}, not\n${plain[at]}`);
      lines += plain.length;
    });
    await fc.assert(property, { seed: SEED, numRuns: RUNS, includeErrorInReport: true });
    expect(lines).toBeGreaterThan(20 * RUNS);
  });
});
