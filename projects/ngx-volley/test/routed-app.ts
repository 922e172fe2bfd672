import { Location, PlatformLocation } from '@angular/common';
import {
  HttpBackend,
  HttpClient,
  HttpErrorResponse,
  HttpEvent,
  HttpHeaders,
  HttpInterceptorFn,
  HttpRequest,
  HttpResponse,
  provideHttpClient,
  withInterceptors,
} from '@angular/common/http';
import { MockPlatformLocation } from '@angular/common/testing';
import {
  ApplicationRef,
  Component,
  Injector,
  Type,
  inject,
  runInInjectionContext,
  signal,
} from '@angular/core';
import { takeUntilDestroyed } from '@angular/core/rxjs-interop';
import { TestBed } from '@angular/core/testing';
import {
  ActivatedRoute,
  Params,
  Route,
  Router,
  RouterFeatures,
  RouterOutlet,
  Routes,
  provideRouter,
} from '@angular/router';
import { provideVolley, volleyInterceptor } from 'ngx-volley';
import { InstantNavigationOptions, withInstantNavigation } from 'ngx-volley/router';
import { EMPTY, Observable, catchError, combineLatest, concat, switchMap } from 'rxjs';
import { Setup } from './queue';

export const ROUND_TRIP_MS = 200;
const STEP_MS = 25;

/** The body of every response. */
export interface Answer {
  url: string;
  /** How often its path had been changed when the request arrived. */
  version: number;
  user: string | null;
}

interface Reply {
  status?: number;
  headers?: Record<string, string>;
  body?: unknown;
  delayMs?: number;
}

/** An API on the fake clock. A request takes effect as it is sent. */
export class Api implements HttpBackend {
  readonly requests: (HttpRequest<unknown> & { isAborted?: boolean })[] = [];
  /** Says how a response differs from the usual one. */
  reply: (request: HttpRequest<unknown>) => Reply | undefined | false = () => undefined;
  private readonly versions = new Map<string, number>();

  handle(request: HttpRequest<unknown>) {
    return new Observable<HttpEvent<unknown>>((out) => {
      const url = request.urlWithParams;
      if (request.method !== 'GET') this.change(url);
      const answer = {
        url,
        version: this.versionOf(url),
        user: request.headers.get('Authorization'),
      };
      const reply = this.reply(request) || {};
      const { status = 200, body = answer, delayMs = ROUND_TRIP_MS } = reply;
      const init = {
        status,
        headers: new HttpHeaders(reply.headers),
        url: new URL(url, location.href).href,
      };
      const logged = Object.assign(request.clone(), { isAborted: false });
      let isAnswered = false;
      this.requests.push(logged);
      const timer = setTimeout(() => {
        isAnswered = true;
        if (status >= 400) return out.error(new HttpErrorResponse(init));
        out.next(new HttpResponse({ ...init, body }));
        out.complete();
      }, delayMs);
      return () => {
        logged.isAborted = !isAnswered;
        clearTimeout(timer);
      };
    });
  }

  change(url: string) {
    this.versions.set(url.split('?')[0], this.versionOf(url) + 1);
  }

  versionOf(url: string) {
    return this.versions.get(url.split('?')[0]) ?? 0;
  }

  /** The URLs that were asked for since the last call. */
  takeUrls() {
    return this.requests.splice(0).map(({ urlWithParams }) => urlWithParams);
  }
}

/** What a screen reads for its path and query parameters. It runs in an injection context. */
export type Load = (params: any) => Observable<any>;

@Component({ template: '{{ text() }}<router-outlet />', imports: [RouterOutlet] })
class Screen {
  protected readonly text = signal('');

  constructor() {
    const { params, queryParams, snapshot } = inject(ActivatedRoute);
    const injector = inject(Injector);
    const load = ([path, query]: Params[]) => {
      this.text.set('');
      return runInInjectionContext(injector, () =>
        (snapshot.routeConfig!.data!['load'] as Load)({ ...path, ...query }),
      ).pipe(catchError(({ status }) => [{ url: 'failed', version: status }]));
    };
    combineLatest([params, queryParams])
      .pipe(switchMap(load), takeUntilDestroyed())
      .subscribe((answer: Answer) => this.text.update((text) => `${text} ${textOf(answer)}`));
  }
}

@Component({ template: '<router-outlet />', imports: [RouterOutlet] })
class Root {}

export function textOf({ url, version, user }: Answer) {
  return `${url}@${version}${user ? `:${user}` : ''}`;
}

/** A route whose component shows each answer of `load`, and loads again for new parameters. */
export function screen(path: string, load: Load = () => EMPTY, rest: Route = {}): Route {
  return { path, component: Screen, data: { load }, ...rest };
}

export function get(url: string, options?: object): Observable<any> {
  return TestBed.inject(HttpClient).get(url, options);
}

/** Reads each URL once the one before has been answered. */
export function inTurn(...urls: string[]) {
  return concat(...urls.map((url) => get(url)));
}

export const itemUrls = (id: unknown) => [
  `/api/items/${id}`,
  `/api/items/${id}/lines`,
  '/api/settings',
];

/** A list, and an item's screen that reads in three steps. */
export const ROUTES: Routes = [
  screen(''),
  screen('list', () => get('/api/items')),
  screen('items/:id', ({ id }) => inTurn(...itemUrls(id))),
];

/** An empty screen, and an item's screen that reads by `load`. */
export const withItem = (load: Load, rest?: Route) => [screen(''), screen('items/:id', load, rest)];

export interface AppSetup extends Setup {
  routes?: Routes;
  /** `null` leaves the library out. */
  options?: InstantNavigationOptions | null;
  /** Those after `volleyInterceptor`. */
  later?: HttpInterceptorFn[];
  routerFeatures?: RouterFeatures[];
  root?: Type<unknown>;
}

/** An app with the real router over an `Api`. It needs `useFakeClock()`. */
export class RoutedApp {
  readonly api = new Api();
  readonly router: Router;
  readonly element: HTMLElement;

  constructor(setup: AppSetup = {}) {
    const { routes = ROUTES, options = {}, routerFeatures = [], root = Root, ...rest } = setup;
    const { interceptors = [], later = [], features = [], providers = [], ...config } = rest;
    TestBed.configureTestingModule({
      providers: [
        provideRouter(routes, ...routerFeatures),
        provideHttpClient(
          withInterceptors([...interceptors, ...(options ? [volleyInterceptor] : []), ...later]),
        ),
        options ? provideVolley(config, withInstantNavigation(options), ...features) : [],
        { provide: HttpBackend, useValue: this.api },
        { provide: PlatformLocation, useClass: MockPlatformLocation },
        providers,
      ],
    });
    const fixture = TestBed.createComponent(root);
    fixture.autoDetectChanges();
    this.element = fixture.nativeElement;
    this.router = TestBed.inject(Router);
    this.router.setUpLocationChangeListener();
  }

  /** The answers on screen, each as `url@version`. */
  get shown(): string[] {
    return this.element.textContent!.match(/\S+/g) ?? [];
  }

  /** Lets time pass, with all that promises and change detection do meanwhile. */
  async pass(ms: number) {
    for (let left = ms; left >= 0; left -= STEP_MS) {
      await nextTask();
      TestBed.inject(ApplicationRef).tick();
      await nextTask();
      jasmine.clock().tick(Math.min(left, STEP_MS));
    }
  }

  /** Navigates, and waits for the screen to settle. Gives the round trips until it last changed. */
  go(url: string) {
    return this.time(() => this.router.navigateByUrl(url).catch(() => {}));
  }

  /** Visits each URL from the empty screen, and forgets the requests. */
  async visit(...urls: string[]) {
    for (const url of urls.flatMap((url) => [url, '/'])) await this.go(url);
    this.api.takeUrls();
  }

  back() {
    return this.time(() => TestBed.inject(Location).back());
  }

  forward() {
    return this.time(() => TestBed.inject(Location).forward());
  }

  async time(act: () => unknown) {
    const start = Date.now();
    let changedAt = start;
    let text = this.element.textContent;
    act();
    while (Date.now() - changedAt < 4 * ROUND_TRIP_MS) {
      await this.pass(STEP_MS);
      if (this.element.textContent !== text) changedAt = Date.now();
      text = this.element.textContent;
    }
    return Math.floor((changedAt - start) / ROUND_TRIP_MS);
  }

  /** Sends an event to a new link. */
  point(href: string, type = 'pointerover', attributes: object = {}) {
    const link = Object.assign(document.createElement('a'), { href }, attributes);
    this.element.append(link);
    link.appendChild(document.createElement('b')).dispatchEvent(new Event(type, { bubbles: true }));
    link.remove();
  }

  /** The user presses a button. */
  act() {
    this.element.dispatchEvent(new Event('pointerdown', { bubbles: true }));
  }
}

/** The fake clock has no hold on messages. */
function nextTask() {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}
