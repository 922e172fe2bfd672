import { HttpClient, HttpEventType, HttpInterceptorFn, HttpRequest } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { DefaultRetryPolicy, volleyContext, volleyInterceptor, withAuthRefresh } from 'ngx-volley';
import { firstValueFrom, of, tap } from 'rxjs';
import {
  BACKENDS,
  Setup,
  failureOf,
  mockedQueue,
  realQueue,
  useFakeClock,
  watch,
  withoutLocks,
} from '../../test/queue';
import { serve, until } from '../../test/server';

describe('a plain HttpClient call keeps its meaning:', () => {
  const busy = { status: 503, statusText: 'Busy' };

  describe('on a fake clock,', () => {
    const tick = useFakeClock();
    withoutLocks();
    const setUp = ({ interceptors = [], ...setup }: Setup = {}) => ({
      ...mockedQueue({ ...setup, interceptors: [...interceptors, volleyInterceptor] }),
      client: TestBed.inject(HttpClient),
    });

    it('each of three equal reads gets its own response, whenever it was made', () => {
      const { client, http } = setUp();
      const calls = [0, 1, 2].map(() => watch(client.get('/upload-url')));
      http.match('/upload-url').forEach((open, at) => open.flush(at));
      expect(calls.map(({ values }) => values)).toEqual([[0], [1], [2]]);
    });

    for (const [waitMs, options] of [
      [35_000, {}],
      [135_000, { timeout: 600_000 }],
      [135_000, { context: volleyContext({ ttl: 1000 }) }],
    ] as const) {
      it(`a read of ${waitMs} ms with ${Object.keys(options)} runs once`, () => {
        const { client, http } = setUp();
        const call = watch(client.get('/report', options));
        tick(waitMs);
        http.expectOne('/report').flush('done');
        expect(call.values).toEqual(['done']);
      });
    }

    it("so does the service's, if it has its own timeout", () => {
      const { queue, http } = setUp();
      const call = watch(queue.get('/report', { timeout: 600_000 }));
      tick(135_000);
      http.expectOne('/report').flush('done');
      expect(call.values).toEqual(['done']);
    });

    it("a policy of the app's holds for it, with its timeout and a long Retry-After", () => {
      const { client, http } = setUp({ retryPolicy: new DefaultRetryPolicy(1000, 2, 0) });
      const call = watch(client.get('/a'));
      tick(1250);
      const [first, second] = http.match('/a');
      second.flush('', { ...busy, headers: { 'Retry-After': '60' } });
      tick(60_000);
      http.expectOne('/a').flush('done');
      expect([first.cancelled, call.values]).toEqual([true, ['done']]);
    });

    it('a 503 that asks for over 5 s is reported at once, with the message of HttpClient', () => {
      const { client, http } = setUp();
      const [brief, long] = ['5', '6'].map((seconds) => {
        const call = watch(client.get('/a?q=1'));
        http.expectOne('/a?q=1').flush('', { ...busy, headers: { 'Retry-After': seconds } });
        return call;
      });
      expect([brief.error, long.error.message]).toEqual([
        undefined,
        'Http failure response for /a?q=1: 503 Busy',
      ]);
    });

    it('a stream that breaks midway is an error, but one that has not begun is tried again', () => {
      const { client, queue, http } = setUp();
      const options = { observe: 'events', responseType: 'text', reportProgress: true } as const;
      for (const through of [client, queue] as HttpClient[]) {
        const call = watch(through.get('/stream', options));
        http.expectOne('/stream').error(new ProgressEvent('error'));
        tick(250);
        const open = http.expectOne('/stream');
        open.event({ type: HttpEventType.DownloadProgress, loaded: 1, partialText: 'a' });
        open.error(new ProgressEvent('error'));
        expect(call.error.status).toBe(0);
      }
    });

    for (const setHeaders of [
      { DPoP: 'proof' },
      { 'X-Nonce': '1' },
      { Authorization: 'OAuth oauth_nonce="1"' },
    ] as Record<string, string>[]) {
      it(`a one-time ${Object.keys(setHeaders)} is not sent again`, () => {
        const sign: HttpInterceptorFn = (request, next) => next(request.clone({ setHeaders }));
        const { client, queue, http } = setUp({ interceptors: [sign] });
        const calls = [watch(client.get('/a')), watch(queue.get('/b'))];
        http.match(() => true).forEach((open) => open.flush('', busy));
        expect(calls.map(({ error }) => error?.status)).toEqual([503, 503]);
      });
    }

    it('a write is not tried again, though it has an Idempotency-Key', () => {
      const { client, http } = setUp();
      const call = watch(client.post('/a', 1, { headers: { 'Idempotency-Key': 'k' } }));
      http.expectOne('/a').flush('', busy);
      expect(call.error.status).toBe(503);
    });

    it('a write outlives cancelAll, and starts none of the writes that a fixed pool holds', () => {
      const { client, queue, http } = setUp({ maxConcurrent: 2 });
      for (let n = 0; n < 100; n++) watch(queue.post('/queued', n));
      watch(client.post('/plain', 1));
      expect(http.match('/queued')).toHaveSize(2);
      queue.cancelAll();
      expect(http.expectOne('/plain').cancelled).toBeFalse();
    });

    for (const place of ['ahead of', 'after']) {
      it(`a PUT is replayed after a refresh, with the new token from ${place} the queue`, () => {
        let token = 'old';
        const add: HttpInterceptorFn = (request, next) =>
          next(request.clone({ setHeaders: { Authorization: token } }));
        const seen: unknown[] = [];
        const toast: HttpInterceptorFn = (request, next) =>
          next(request).pipe(tap({ error: (error) => seen.push(error) }));
        const { http } = mockedQueue({
          interceptors:
            place === 'after' ? [toast, volleyInterceptor, add] : [toast, add, volleyInterceptor],
          features: [withAuthRefresh(() => of((token = 'new')))],
        });
        const note = { text: 'as it was' };
        const call = watch(TestBed.inject(HttpClient).put('/note', note));
        note.text = 'changed';
        http.expectOne('/note').flush('', { status: 401, statusText: 'Who?' });
        const replay = http.expectOne('/note');
        replay.flush('saved');
        expect([replay.request.headers.get('Authorization'), replay.request.body]).toEqual([
          'new',
          { text: 'as it was' },
        ]);
        expect([call.values, seen]).toEqual([['saved'], []]);
      });
    }

    it('later interceptors get its own context, and no event that it did not ask for', () => {
      const requests: HttpRequest<unknown>[] = [];
      const types: HttpEventType[] = [];
      const note: HttpInterceptorFn = (request, next) => (
        requests.push(request),
        next(request).pipe(tap(({ type }) => types.push(type)))
      );
      const { http } = mockedQueue({ interceptors: [volleyInterceptor, note] });
      const context = volleyContext();
      watch(TestBed.inject(HttpClient).get('/a', { context }));
      const open = http.expectOne('/a');
      open.event({ type: HttpEventType.DownloadProgress, loaded: 1 });
      open.flush(1);
      expect(requests[0].context).toBe(context);
      expect(types).toEqual([HttpEventType.Sent, HttpEventType.Response]);
    });
  });

  for (const backend of BACKENDS) {
    describe(`on ${backend},`, () => {
      const setUp = () => ({
        queue: realQueue(backend, { interceptors: [volleyInterceptor] }),
        client: TestBed.inject(HttpClient),
      });

      it('a subclass of HttpRequest serialises its own body', async () => {
        class CsvRequest extends HttpRequest<number[]> {
          override serializeBody = () => this.body!.join(';');
          override detectContentTypeHeader = () => 'text/csv';
        }
        const server = await serve({});
        await setUp()
          .client.request(new CsvRequest('POST', server.url, [1, 2]))
          .forEach(() => {});
        const [{ body, headers }] = await server.seen();
        expect([body, headers['content-type']]).toEqual(['1;2', 'text/csv']);
      });

      it("a response with max-age comes after subscribe has returned, from the browser's cache", async () => {
        const server = await serve({ json: 1, headers: { 'Cache-Control': 'max-age=60' } });
        const { client, queue } = setUp();
        await firstValueFrom(client.get(server.url));
        const call = watch(client.get(server.url));
        expect(call.values).toEqual([]);
        await until(() => call.completed);
        expect([queue.cache.entries(), (await server.seen()).length]).toEqual([[], 1]);
      });

      it('a cookie that Vary names is left to the browser, by the service too', async () => {
        const headers = { 'Cache-Control': 'max-age=60', Vary: 'Cookie' };
        const { url } = await serve({ echo: true, headers });
        const queue = realQueue(backend, {
          partition: () => 'ann',
          interceptors: [volleyInterceptor],
        });
        const seen: string[] = [];
        for (const through of [TestBed.inject(HttpClient), queue] as HttpClient[]) {
          for (const language of ['de', 'fr']) {
            document.cookie = `language=${language}; path=${url}`;
            seen.push((await firstValueFrom(through.get<any>(url))).headers.cookie);
          }
        }
        document.cookie = `language=; path=${url}; max-age=0`;
        expect(seen.map((cookie) => /language=(\w+)/.exec(cookie)?.[1])).toEqual([
          'de',
          'fr',
          'de',
          'fr',
        ]);
      });

      it("an unknown user's private response is left to the browser, which obeys Clear-Site-Data", async () => {
        const { url } = await serve({
          json: 1,
          headers: { 'Cache-Control': 'private, max-age=60' },
        });
        const { queue } = setUp();
        await firstValueFrom(queue.get(url));
        expect(queue.cache.entries()).toEqual([]);
      });

      it('after a write, a read with max-age goes to the browser as it is', async () => {
        const [api, other] = [
          await serve({ json: 1, headers: { 'Cache-Control': 'max-age=60' } }),
          await serve({}),
        ];
        const { client, queue } = setUp();
        await firstValueFrom(queue.get(api.url));
        await firstValueFrom(client.post(other.url, 'perhaps a logout'));
        const { source } = await firstValueFrom(queue.get(api.url, { observe: 'response' }));
        expect([source, (await api.seen()).length]).toEqual(['network', 1]);
      });
    });
  }

  for (const [options, status, place] of [
    [{ mode: 'no-cors' }, 200, 'otherOriginUrl'],
    [{ redirect: 'manual' }, 302, 'url'],
  ] as const) {
    it(`a read with ${JSON.stringify(options)} is sent once`, async () => {
      const server = await serve({ status, headers: { Location: '/' } });
      realQueue('fetch', { interceptors: [volleyInterceptor] });
      const error = await failureOf(TestBed.inject(HttpClient).get(server[place], options));
      expect([error.status, (await server.seen()).length]).toEqual([0, 1]);
    });
  }
});
