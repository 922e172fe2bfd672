import {
  HttpContext,
  HttpContextToken,
  HttpErrorResponse,
  HttpEventType,
  HttpParams,
  HttpRequest,
  HttpResponse,
  provideHttpClient,
} from '@angular/common/http';
import { HttpTestingController, provideHttpClientTesting } from '@angular/common/http/testing';
import { ApplicationRef, effect, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { RequestQueueService, VOLLEY_ATTEMPT, VolleyResponse } from 'ngx-volley';
import { firstValueFrom, lastValueFrom, of, toArray } from 'rxjs';
import { BACKENDS, mockedQueue, queueOnMock, realQueue, watch } from '../../test/queue';
import { Seen, serve } from '../../test/server';

describe('RequestQueueService as a drop-in', () => {
  it('works in a plain TestBed, with no set-up and no waiting', () => {
    TestBed.configureTestingModule({
      providers: [provideHttpClient(), provideHttpClientTesting()],
    });
    const call = watch(TestBed.inject(RequestQueueService).get('/photos'));
    TestBed.inject(HttpTestingController).expectOne('/photos').flush([1]);
    expect(call.values).toEqual([[1]]);
    expect(call.completed).toBeTrue();
  });

  it('lets a test await stability before it flushes', async () => {
    const { queue, http } = queueOnMock();
    const call = watch(queue.get('/a'));
    await TestBed.inject(ApplicationRef).whenStable();
    http.expectOne('/a').flush(1);
    expect(call.values).toEqual([1]);
  });

  it('is cold: it sends nothing until subscribed to, and once for each subscription', () => {
    const { queue, http } = mockedQueue();
    const save = queue.post('/a', 1);
    http.expectNone('/a');
    save.subscribe();
    save.subscribe();
    expect(http.match('/a').length).toBe(2);
  });

  it('sends a body as it was at subscription, however long it waits', () => {
    const { queue, http } = mockedQueue();
    const draft = { tags: ['a'] };
    queue.stop();
    watch(queue.post('/a', draft));
    draft.tags.push('b');
    queue.start();
    expect(http.expectOne('/a').request.body).toEqual({ tags: ['a'] });
  });

  it("shows interceptors the caller's context and leaves that unchanged", () => {
    const LANGUAGE = new HttpContextToken(() => 'en');
    const context = new HttpContext().set(LANGUAGE, 'fr');
    const { queue, http } = mockedQueue();
    watch(queue.get('/a', { context }));
    const sent = http.expectOne('/a').request.context;
    expect([sent.get(LANGUAGE), sent.get(VOLLEY_ATTEMPT)]).toEqual(['fr', 0]);
    expect([...context.keys()]).toEqual([LANGUAGE]);
  });

  it('passes on each response of an interceptor that gives several', () => {
    const twice = () => of(new HttpResponse({ body: 1 }), new HttpResponse({ body: 2 }));
    const { queue } = mockedQueue({ interceptors: [twice] });
    expect(watch(queue.get('/a')).values).toEqual([1, 2]);
  });

  it('does not make a subscribing effect depend on the partition', () => {
    const user = signal('ann');
    const { queue } = mockedQueue({ partition: user });
    let runs = 0;
    TestBed.runInInjectionContext(() => effect(() => (runs++, watch(queue.get('/a')))));
    TestBed.tick();
    user.set('bob');
    TestBed.tick();
    expect(runs).toBe(1);
  });

  it('names a bad option, and sends nothing', () => {
    const { queue, http } = mockedQueue();
    const bad = {
      priority: 'urgent',
      ttl: -1,
      softTtl: NaN,
      staleIfError: '5',
      cache: 'never',
      cacheTags: 'a',
      cacheKey: 1,
      invalidates: {},
      retryPolicy: 3,
    };
    for (const [name, value] of Object.entries(bad)) {
      expect(watch(queue.get('/a', { [name]: value })).error.message).toContain(`${name} must be`);
    }
    expect(() => queue.get(undefined as never)).toThrowError(/the URL must be a string/);
    expect(() => queue.get('/a', { observe: 'all' as never })).toThrowError(/observe/);
    http.verify();
  });

  for (const backend of BACKENDS) {
    describe(`on ${backend}`, () => {
      it('sends each method with its params, headers and body', async () => {
        const queue = realQueue(backend);
        const { url } = await serve({ echo: true });
        const options = { params: { q: 'a b', n: [1, 2] }, headers: { 'X-Name': 'v' } };
        const seen = await Promise.all(
          [
            queue.get<Seen>(url, options),
            queue.options<Seen>(url, options),
            queue.delete<Seen>(url, { ...options, body: { a: 1 } }),
            queue.post<Seen>(url, { a: 1 }, options),
            queue.put<Seen>(url, 'text', options),
            queue.patch<Seen>(url, new HttpParams().set('a', 1), options),
            queue.request<Seen>('PUT', url, { ...options, body: [1] }),
          ].map((call) => firstValueFrom(call)),
        );
        expect(seen.map(({ method, body }) => `${method} ${body}`)).toEqual([
          'GET ',
          'OPTIONS ',
          'DELETE {"a":1}',
          'POST {"a":1}',
          'PUT text',
          'PATCH a=1',
          'PUT [1]',
        ]);
        for (const request of seen) {
          expect(request.url).toBe(`${url}?q=a%20b&n=1&n=2`);
          expect(request.headers['x-name']).toBe('v');
        }
        expect(await firstValueFrom(queue.head(url))).toBeNull();
      });

      it('gives each response type', async () => {
        const queue = realQueue(backend);
        const { url } = await serve({ json: [1] });
        expect(await firstValueFrom(queue.get(url, { responseType: 'text' }))).toBe('[1]');
        expect(await (await firstValueFrom(queue.get(url, { responseType: 'blob' }))).text()).toBe(
          '[1]',
        );
        expect(
          (await firstValueFrom(queue.get(url, { responseType: 'arraybuffer' }))).byteLength,
        ).toBe(3);
      });

      it('gives a VolleyResponse whose clone keeps what it adds', async () => {
        const { url } = await serve({ json: 1, delayMs: 20, headers: { 'X-Name': 'v' } });
        const response = await firstValueFrom(realQueue(backend).get(url, { observe: 'response' }));
        const clone = response.clone({ body: 'other' });
        expect(response).toBeInstanceOf(HttpResponse);
        expect(clone).toBeInstanceOf(VolleyResponse);
        expect([clone.body, clone.status, clone.source, clone.intermediate]).toEqual([
          'other',
          200,
          'network',
          false,
        ]);
        expect(clone.headers.get('x-name')).toBe('v');
        expect(clone.networkTimeMs).toBeGreaterThan(0);
      });

      it('gives one Sent across retries, and progress only if asked for', async () => {
        const queue = realQueue(backend);
        const { url } = await serve({ status: 503 }, { json: 1 });
        const types = async (events) =>
          (await lastValueFrom<{ type: number }[]>(events.pipe(toArray()))).map(({ type }) => type);
        expect(await types(queue.get(url, { observe: 'events' }))).toEqual([
          HttpEventType.Sent,
          HttpEventType.Response,
        ]);
        expect(
          await types(queue.request(new HttpRequest('GET', url, { reportProgress: true }))),
        ).toContain(HttpEventType.DownloadProgress);
      });

      it("fails with an HttpErrorResponse that has the server's body", async () => {
        const { url } = await serve({ status: 422, json: { field: 'name' } });
        await expectAsync(firstValueFrom(realQueue(backend).get(url))).toBeRejectedWith(
          jasmine.any(HttpErrorResponse),
        );
        await expectAsync(
          firstValueFrom(TestBed.inject(RequestQueueService).get(url)),
        ).toBeRejectedWith(
          jasmine.objectContaining({
            name: 'HttpErrorResponse',
            status: 422,
            error: { field: 'name' },
          }),
        );
      });

      it('logs no warning for any priority or cache mode', async () => {
        const warn = spyOn(console, 'warn');
        const queue = realQueue(backend);
        const { url } = await serve({ json: 1 });
        for (const priority of ['low', 'normal', 'high', 'immediate', 'auto'] as const) {
          await firstValueFrom(queue.get(url, { priority, timeout: 20_000 }));
        }
        for (const cache of ['default', 'no-store', 'reload', 'no-cache', 'force-cache'] as const) {
          await firstValueFrom(queue.get(url, { cache }));
        }
        expect(warn).not.toHaveBeenCalled();
      });

      it('costs a simple POST to another origin no preflight', async () => {
        const server = await serve({ json: 1, headers: { 'Access-Control-Allow-Origin': '*' } });
        await firstValueFrom(
          realQueue(backend).post(server.otherOriginUrl, 'text', { idempotent: true }),
        );
        expect((await server.seen()).map(({ method }) => method)).toEqual(['POST']);
      });
    });
  }
});
