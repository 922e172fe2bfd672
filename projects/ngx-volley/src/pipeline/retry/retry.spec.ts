import { HttpErrorResponse, HttpEventType } from '@angular/common/http';
import {
  DefaultRetryPolicy,
  RequestTimeoutError,
  VOLLEY_ATTEMPT,
  retryWithPolicy,
} from 'ngx-volley';
import { NEVER, defer, firstValueFrom, forkJoin, interval, of, take, tap, throwError } from 'rxjs';
import {
  BACKENDS,
  eventsOf,
  mockedQueue,
  realQueue,
  useFakeClock,
  watch,
} from '../../../test/queue';
import { serve } from '../../../test/server';

const status = (code: number, headers = {}) => ({ status: code, statusText: 'No', headers });

describe('DefaultRetryPolicy', () => {
  it("grows the timeout by Volley's rule", () => {
    const policy = new DefaultRetryPolicy(2500, 2, 2);
    expect([0, 1, 2].map((attempt) => policy.timeoutMs(attempt))).toEqual([2500, 7500, 22_500]);
  });

  it('pauses from 250 ms up to 30 s, jittered to 50–100%, until the retries are spent', () => {
    const policy = new DefaultRetryPolicy(2500, 10, 1);
    const random = spyOn(Math, 'random');
    const pauses = (at) => (
      random.and.returnValue(at),
      [0, 1, 9, 10].map((attempt) => policy.retryDelayMs({ attempt, error: null }))
    );
    expect(pauses(1)).toEqual([250, 500, 30_000, null]);
    expect(pauses(0)).toEqual([125, 250, 15_000, null]);
  });

  it('names a bad argument', () => {
    expect(() => new DefaultRetryPolicy(0)).toThrowError(/initialTimeoutMs/);
    expect(() => new DefaultRetryPolicy(1, -1)).toThrowError(/maxNumRetries/);
    expect(() => new DefaultRetryPolicy(1, 1, NaN)).toThrowError(/backoffMultiplier/);
  });
});

describe('retryWithPolicy', () => {
  const tick = useFakeClock();
  const policy = new DefaultRetryPolicy(1000, 2, 1);

  it('subscribes again after any error, afresh for each subscriber', () => {
    let tries = 0;
    const flaky = defer(() => (++tries % 3 ? throwError(() => new Error()) : of(tries))).pipe(
      retryWithPolicy(policy),
    );
    for (const expected of [3, 6]) {
      const call = watch(flaky);
      tick(750);
      expect(call.values).toEqual([expected]);
    }
  });

  it('fails a source that stays silent, but not one that keeps emitting', () => {
    const silent = watch(NEVER.pipe(retryWithPolicy(policy)));
    const talking = watch(interval(900).pipe(take(5), retryWithPolicy(policy)));
    tick(7750);
    expect([silent.error instanceof RequestTimeoutError, silent.error.attempts]).toEqual([true, 3]);
    expect(talking.values).toEqual([0, 1, 2, 3, 4]);
  });

  it('does not retry an HTTP error that is not transient', () => {
    const error = new HttpErrorResponse({ status: 404 });
    expect(watch(throwError(() => error).pipe(retryWithPolicy(policy))).error).toBe(error);
  });
});

describe('retry in the queue', () => {
  describe('on a fake clock', () => {
    const tick = useFakeClock();

    const attemptsFor = (code, method = 'GET', options = {}) => {
      const { queue, http } = mockedQueue();
      const call = watch(queue.request(method, '/a', options));
      while (!call.error) {
        http.expectOne('/a').error(new ProgressEvent('error'), status(code));
        tick(1000);
      }
      http.verify();
      return call.error.attempts;
    };
    const policy = new DefaultRetryPolicy(1000, 4);
    const table: [number, string, object, number][] = [
      ...[0, 408, 429, 502, 503, 504].map((code) => [code, 'GET', {}, 3] as never),
      ...[400, 401, 403, 404, 500, 501].map((code) => [code, 'GET', {}, 1] as never),
      [500, 'GET', { shouldRetryServerErrors: true }, 3],
      [503, 'GET', { shouldRetryServerErrors: false }, 1],
      [503, 'GET', { retryPolicy: null }, 1],
      [503, 'GET', { retryPolicy: new DefaultRetryPolicy() }, 2],
      [503, 'OPTIONS', {}, 3],
      ...['POST', 'PUT', 'PATCH', 'DELETE'].map((method) => [503, method, {}, 1] as never),
      [0, 'POST', { retryPolicy: policy }, 1],
      [503, 'POST', { idempotent: true }, 3],
      [503, 'POST', { headers: { 'Idempotency-Key': 'k' } }, 3],
      [503, 'POST', { cacheKey: 'search' }, 3],
    ];
    for (const [code, method, options, attempts] of table) {
      it(`makes ${attempts} attempt(s) at a ${method} ${JSON.stringify(options)} that gets ${code}`, () =>
        expect(attemptsFor(code, method, options)).toBe(attempts));
    }

    it('gives up a silent read after 30, 60 and 120 s, and numbers the attempts', () => {
      spyOn(Math, 'random').and.returnValue(1);
      const { queue, http } = mockedQueue();
      const call = watch(queue.get('/a'));
      [
        [30_000, 250],
        [60_000, 500],
        [120_000, 0],
      ].forEach(([silenceMs, pauseMs], attempt) => {
        const sent = http.expectOne('/a');
        expect(sent.request.context.get(VOLLEY_ATTEMPT)).toBe(attempt);
        tick(silenceMs - 1);
        expect(sent.cancelled).toBeFalse();
        tick(1 + pauseMs);
        expect(sent.cancelled).toBeTrue();
      });
      expect([call.error.kind, call.error.networkTimeMs]).toEqual(['timeout', 210_000]);
    });

    it('counts silence from leaving the queue, and from the last bytes', () => {
      const { queue, http } = mockedQueue({ retryPolicy: new DefaultRetryPolicy(500, 0) });
      queue.stop();
      const call = watch(queue.get('/a'));
      tick(5000);
      queue.start();
      const sent = http.expectOne('/a');
      tick(499);
      sent.event({ type: HttpEventType.DownloadProgress, loaded: 1 });
      tick(499);
      expect(call.error).toBeUndefined();
      tick(1);
      expect(call.error.message).toContain('silent for 500 ms');
    });

    it('times a write only by its own policy', () => {
      const { queue } = mockedQueue();
      const [plain, timed] = [{}, { retryPolicy: policy }].map((options) =>
        watch(queue.post('/a', 1, options)),
      );
      tick(3_600_000);
      expect([plain.error, timed.error.kind, timed.error.attempts]).toEqual([
        undefined,
        'timeout',
        1,
      ]);
    });

    it('counts waiting and retries against timeout', () => {
      const { queue, http } = mockedQueue();
      queue.stop();
      const call = watch(queue.get('/a', { timeout: 1000 }));
      tick(900);
      queue.start();
      http.expectOne('/a').flush('', status(503));
      tick(100);
      expect([call.error.kind, call.error.error.name]).toEqual(['timeout', 'TimeoutError']);
      tick(1000);
      http.verify();
    });

    for (const headers of [
      { 'Retry-After': '5' },
      { 'Retry-After': 'Tue, 01 Jan 2030 00:00:05 GMT' },
      { 'Retry-After': 'Mon, 01 Jan 2029 00:00:05 GMT', Date: 'Mon, 01 Jan 2029 00:00:00 GMT' },
    ]) {
      it(`pauses 5 s for ${JSON.stringify(headers)}`, () => {
        const { queue, http } = mockedQueue();
        watch(queue.get('/a'));
        http.expectOne('/a').flush('', status(429, headers));
        tick(4999);
        expect(http.match('/a').length).toBe(0);
        tick(1);
        expect(http.match('/a').length).toBe(1);
      });
    }

    it('fails at once when Retry-After is past 60 s', () => {
      const { queue, http } = mockedQueue();
      const call = watch(queue.get('/a'));
      http.expectOne('/a').flush('', status(503, { 'Retry-After': '61' }));
      expect(call.error.status).toBe(503);
    });

    it('waits for the network and spends no retries on it', () => {
      const online = spyOnProperty(navigator, 'onLine').and.returnValue(false);
      const { queue, http } = mockedQueue({ retryPolicy: null });
      const call = watch(queue.get('/a', { waitForNetwork: true }));
      for (let spell = 0; spell < 3; spell++) {
        http.expectOne('/a').error(new ProgressEvent('error'));
        tick(600_000);
        http.verify();
        dispatchEvent(new Event('online'));
      }
      online.and.returnValue(true);
      http.expectOne('/a').flush(1);
      expect(call.values).toEqual([1]);
    });

    it('keeps the fields that an interceptor adds to an error', () => {
      const mark = (request, next) =>
        next(request).pipe(tap({ error: (error) => (error.handled = true) }));
      const { queue, http } = mockedQueue({ interceptors: [mark] });
      const call = watch(queue.get('/a'));
      http.expectOne('/a').flush('', status(404));
      expect([call.error.kind, call.error.handled]).toEqual(['client', true]);
    });

    class SessionError extends HttpErrorResponse {}
    for (const own of [
      new Error('mine'),
      new SessionError({ status: 503 }),
      new HttpErrorResponse({ error: 'not signed in' }),
    ]) {
      it(`passes on an interceptor's own ${own.constructor.name} untouched and unretried`, () => {
        const { queue } = mockedQueue({ interceptors: [() => throwError(() => own)] });
        expect(watch(queue.get('/a')).error).toBe(own);
      });
    }
  });

  for (const backend of BACKENDS) {
    describe(`on ${backend}`, () => {
      it("sends a slow POST once, whatever the queue's policy", async () => {
        const server = await serve({ json: 'saved', delayMs: 3000 });
        const queue = realQueue(backend, { retryPolicy: new DefaultRetryPolicy(500, 2) });
        expect(await firstValueFrom(queue.post(server.url, 1))).toBe('saved');
        expect((await server.seen()).length).toBe(1);
      });

      it('gets one value from 503, 503, 200, with a growing pause', async () => {
        const server = await serve({ status: 503 }, { status: 503 }, { json: 1 });
        expect(await firstValueFrom(forkJoin([realQueue(backend).get(server.url)]))).toEqual([1]);
        const [first, second, third] = (await server.seen()).map(({ time }) => time);
        expect(second - first).toBeGreaterThanOrEqual(124);
        expect(third - second).toBeGreaterThanOrEqual(249);
      });

      it('comes back no sooner than Retry-After', async () => {
        const server = await serve({ status: 429, headers: { 'Retry-After': '1' } }, { json: 1 });
        await firstValueFrom(realQueue(backend).get(server.url));
        const [first, second] = await server.seen();
        expect(second.time - first.time).toBeGreaterThanOrEqual(999);
      });

      it('lets a response drip for longer than the timeout', async () => {
        const server = await serve({ text: 'a'.repeat(20), dripMs: 100 });
        const queue = realQueue(backend, { retryPolicy: new DefaultRetryPolicy(500, 2) });
        expect(await firstValueFrom(queue.get(server.url, { responseType: 'text' }))).toBe(
          'a'.repeat(20),
        );
        expect((await server.seen()).length).toBe(1);
      });

      it('retries a response that is cut short', async () => {
        const { url } = await serve({ json: [1, 2, 3], cutAfterBytes: 3 }, { json: [1, 2, 3] });
        expect(await firstValueFrom(realQueue(backend).get(url))).toEqual([1, 2, 3]);
      });

      it("lets no request time out in the browser's line of six connections", async () => {
        const server = await serve({ text: 'abcde', dripMs: 100 });
        const queue = realQueue(backend, { retryPolicy: new DefaultRetryPolicy(1500, 2) });
        const retries = eventsOf(queue, 'retry');
        const calls = Array.from({ length: 36 }, (_, n) =>
          queue.get(`${server.url}/${n}`, { responseType: 'text' }),
        );
        await firstValueFrom(forkJoin(calls));
        expect(retries.length).toBe(0);
      });
    });
  }
});
