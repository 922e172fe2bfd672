import {
  HttpBackend,
  HttpClient,
  HttpInterceptorFn,
  provideHttpClient,
  withFetch,
  withInterceptors,
} from '@angular/common/http';
import { HttpTestingController, provideHttpClientTesting } from '@angular/common/http/testing';
import { ApplicationRef, EnvironmentInjector, createEnvironmentInjector } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { DefaultRetryPolicy, RequestQueueService, provideVolley } from 'ngx-volley';
import { provideVolleyTesting } from 'ngx-volley/testing';
import { watch } from '../test/queue';

const addToken: HttpInterceptorFn = (request, next) =>
  next(request.clone({ setHeaders: { Authorization: 'Bearer t' } }));

const app = (...features) => [
  provideHttpClient(withInterceptors([addToken]), ...features),
  provideVolley({ maxConcurrent: 1, retryPolicy: new DefaultRetryPolicy(1000, 5) }),
];

const SET_UPS = {
  alone: () => [provideVolleyTesting()],
  'after the app': () => [app(), provideVolleyTesting()],
  'before an app on XHR': () => [provideVolleyTesting(), app()],
  'before an app on fetch': () => [provideVolleyTesting(), app(withFetch())],
  'beside provideHttpClientTesting': () => [
    provideVolleyTesting(),
    app(),
    provideHttpClientTesting(),
  ],
};

for (const [name, providers] of Object.entries(SET_UPS)) {
  describe(`provideVolleyTesting ${name}`, () => {
    let queue: RequestQueueService;
    let http: HttpTestingController;

    beforeEach(() => {
      TestBed.configureTestingModule({ providers: providers() });
      queue = TestBed.inject(RequestQueueService);
      http = TestBed.inject(HttpTestingController);
    });

    it('holds no request back', () => {
      for (let n = 0; n < 100; n++) watch(queue.get(`/tiles/${n}`, { priority: 'low' }));
      expect(http.match(() => true).length).toBe(100);
    });

    it('fails at the first 503', () => {
      const call = watch(queue.get('/a'));
      http.expectOne('/a').flush('', { status: 503, statusText: 'Busy' });
      expect(call.error.kind).toBe('server');
    });

    it("keeps the app's interceptors", () => {
      watch(queue.get('/a'));
      expect(http.expectOne('/a').request.headers.has('Authorization')).toBe(name !== 'alone');
    });

    it('catches requests that go round the queue and the interceptors', () => {
      const call = watch(new HttpClient(TestBed.inject(HttpBackend)).get('/token'));
      http.expectOne('/token').flush(1);
      expect(call.values).toEqual([1]);
    });

    it('lets a test await stability before it flushes', async () => {
      const call = watch(queue.get('/a'));
      await TestBed.inject(ApplicationRef).whenStable();
      http.expectOne('/a').flush(1);
      expect(call.values).toEqual([1]);
    });
  });
}

describe('provideVolleyTesting on a route', () => {
  it("catches the requests of the route's own HttpClient", () => {
    const providers = [provideVolleyTesting(), app(withFetch())];
    const route = createEnvironmentInjector(providers, TestBed.inject(EnvironmentInjector));
    const call = watch(route.get(RequestQueueService).get('/a'));
    route.get(HttpTestingController).expectOne('/a').flush(1);
    expect(call.values).toEqual([1]);
  });
});
