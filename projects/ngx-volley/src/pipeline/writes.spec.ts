import { HttpClient, HttpEventType, HttpParams } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { DefaultRetryPolicy, RetryPolicy } from 'ngx-volley';
import { concatMap, firstValueFrom, range, tap } from 'rxjs';
import { ENTRY_POINTS, intercepted, through } from '../../test/entry-points';
import { BACKENDS, Setup, mockedQueue, realQueue, useFakeClock, watch } from '../../test/queue';
import { serve, until } from '../../test/server';

class Note {
  text = 'before';
}

class Secretive {
  #text = 'before';
  change() {
    this.#text = 'after';
  }
  toJSON() {
    return { text: this.#text };
  }
}

function formOf(text: string) {
  const form = new FormData();
  form.set('text', text);
  return form;
}

/** Bodies that say "before", and the way to make each say "after". */
const BODIES: Record<string, [make: () => unknown, change: (body: any) => unknown]> = {
  'plain data': [() => ({ text: 'before' }), (body) => (body.text = 'after')],
  'a class instance': [() => new Note(), (body) => (body.text = 'after')],
  'an instance in plain data': [() => [new Note()], (body) => (body[0].text = 'after')],
  'private fields': [() => new Secretive(), (body) => body.change()],
  'no prototype': [
    () => Object.assign(Object.create(null), { text: 'before' }),
    (body) => (body.text = 'after'),
  ],
  FormData: [() => formOf('before'), (body) => body.set('text', 'after')],
  URLSearchParams: [() => new URLSearchParams('a=before'), (body) => body.set('a', 'after')],
  ArrayBuffer: [
    () => new TextEncoder().encode('before').buffer,
    (body) => new TextEncoder().encodeInto('after', new Uint8Array(body)),
  ],
  HttpParams: [() => new HttpParams().set('a', 'before'), (body) => body.toString()],
};

const AT_ONCE: RetryPolicy = { timeoutMs: () => Infinity, retryDelayMs: () => 0 };
const fail = (request, status = 503) => request.flush('', { status, statusText: 'No' });

for (const entryPoint of ENTRY_POINTS) {
  const send = through(entryPoint);

  for (const backend of BACKENDS) {
    describe(`a write through ${entryPoint}, on ${backend}`, () => {
      for (const [name, [make, change]] of Object.entries(BODIES)) {
        it(`sends the body as it was at subscription: ${name}`, async () => {
          const api = await serve({ status: 503 }, { echo: true });
          const queue = realQueue(backend, intercepted({ retryPolicy: AT_ONCE }));
          const body = make();
          queue.stop();
          const done = firstValueFrom(send('PUT', api.url, { body, idempotent: true }));
          change(body);
          queue.start();
          await done;
          const bodies = (await api.seen()).map((seen) => /before|after/.exec(seen.body)?.[0]);
          expect(bodies).toEqual(['before', 'before']);
        });
      }

      it('is not retried over a later write to its URL', async () => {
        const api = await serve({ status: 503 }, { json: 1 });
        const queue = realQueue(backend, intercepted({ retryPolicy: AT_ONCE }));
        let second;
        queue.events.subscribe(({ type }) => {
          if (type === 'retry') second ??= watch(send('PUT', api.url, { body: 'v2' }));
        });
        const first = watch(send('PUT', api.url, { body: 'v1', idempotent: true }));
        await until(() => second?.completed && (first.error || first.completed));
        expect((await api.seen()).map(({ body }) => body)).toEqual(['v1', 'v2']);
        expect(first.error?.status).toBe(503);
      });

      it('starts at once with keepalive', async () => {
        const [slow, api] = await Promise.all([serve({ hang: true }), serve({ json: 1 })]);
        spyOn(console, 'warn');
        const queue = realQueue(backend, intercepted({ maxConcurrent: 2 }));
        for (let read = 0; read < 6; read++) watch(send('GET', `${slow.url}/${read}`));
        const write = watch(send('POST', api.url, { priority: 'low', keepalive: true }));
        expect(queue.stats().inFlight).toBe(3);
        await until(() => write.completed);
      });

      it('is given the time that its upload takes', async () => {
        // The page cannot tell a server that reads slowly from one that responds late.
        const api = await serve({ delayMs: 100, json: 1 });
        realQueue(backend, intercepted({ retryPolicy: new DefaultRetryPolicy(20, 0) }));
        const body = new Blob([new Uint8Array(500_000)]);
        expect(await firstValueFrom(send('PUT', api.url, { body, idempotent: true }))).toBe(1);
      });
    });
  }

  describe(`a write through ${entryPoint}, on a fake clock`, () => {
    const tick = useFakeClock();
    const put = (body: unknown, options = {}) =>
      watch(send('PUT', '/a', { body, idempotent: true, ...options }));
    const setUp = (setup?: Setup) => {
      const { queue, http } = mockedQueue(intercepted(setup));
      const sent = () => http.match(() => true);
      return { queue, http, sent, bodies: () => sent().map(({ request }) => request.body) };
    };

    it('shows interceptors the instance itself while it is unchanged, and keeps its files', () => {
      const { queue, bodies } = setUp();
      const [same, changed] = [new Note(), { note: new Note(), file: new Blob(['x']) }];
      queue.stop();
      [same, changed].forEach((body) => put(body));
      changed.note.text = 'after';
      queue.start();
      const [first, second] = bodies();
      expect(first).toBe(same);
      expect([second.note.text, second.file]).toEqual(['before', changed.file]);
    });

    it('gives each attempt its own copy of a body that an interceptor adds to', () => {
      const sign = (request, next) => (request.body.append('signature', 'x'), next(request));
      const { sent, bodies } = setUp({ interceptors: [sign] });
      put(formOf('text'));
      for (let attempt = 0; attempt < 2; attempt++) {
        fail(sent()[0]);
        tick(1000);
      }
      expect(bodies()[0].getAll('signature')).toEqual(['x']);
    });

    it('keeps the body of a write that is made deep inside cache hits', () => {
      const { queue, bodies } = setUp({ partition: () => null });
      queue.cache.put('/hit', 1, { ttl: 1000 });
      const write = () => {
        const body = { text: 'before' };
        put(body);
        body.text = 'after';
      };
      queue.stop();
      watch(range(0, 30).pipe(concatMap(() => queue.get('/hit').pipe(tap(write)))));
      const nest = (depth: number) =>
        queue.get('/hit').subscribe(() => (write(), depth && nest(depth - 1)));
      nest(30);
      queue.start();
      expect(new Set(bodies().map(({ text }) => text))).toEqual(new Set(['before']));
    });

    const LATER = {
      DELETE: () => send('DELETE', '/a'),
      POST: () => send('POST', '/a'),
      'plain HttpClient PUT': () => TestBed.inject(HttpClient).put('/a', 'v2'),
    };
    for (const [name, later] of Object.entries(LATER)) {
      it(`waits for a later ${name} in flight, and gives way to it`, () => {
        const { http, sent } = setUp();
        const first = put('v1');
        fail(sent()[0]);
        watch(later());
        const [second] = sent();
        tick(1000);
        http.verify();
        second.flush(1);
        expect([sent(), first.error.status]).toEqual([[], 503]);
      });
    }

    it('gives way to a later write that was cancelled in flight, as the server may have it', () => {
      const { sent, bodies } = setUp();
      put('v1');
      fail(sent()[0]);
      put('v2').leave();
      tick(1000);
      expect(bodies()).toEqual(['v2']);
    });

    it('retries in order when the server refused both', () => {
      const { sent } = setUp();
      const calls = [put('v1'), put('v2')];
      const [first, second] = sent();
      second.flush('', { status: 429, statusText: 'Slow down' });
      tick(1000);
      first.flush('', { status: 429, statusText: 'Slow down' });
      tick(1000);
      for (const body of ['v1', 'v2']) {
        const retries = sent();
        expect(retries.map(({ request }) => request.body)).toEqual([body]);
        retries[0].flush(1);
      }
      expect(calls.map(({ values }) => values)).toEqual([[1], [1]]);
    });

    it('retries beside a write to another URL, and a keyed POST beside another POST', () => {
      const { http, sent, bodies } = setUp();
      put('put');
      watch(send('POST', '/orders', { body: 'post', headers: { 'Idempotency-Key': '1' } }));
      sent().forEach((request) => fail(request));
      for (const url of ['/a?id=2', '/orders']) {
        watch(send('POST', url));
        http.expectOne(url).flush(1);
      }
      tick(1000);
      expect(bodies().sort()).toEqual(['post', 'put']);
    });

    it('is not overtaken in line by a more urgent write to its URL', () => {
      const { queue, sent } = setUp({ maxConcurrent: 1 });
      watch(queue.get('/busy'));
      put('v1', { priority: 'low' });
      watch(send('PUT', '/other', { body: 'other' }));
      put('v2', { priority: 'high' });
      const order = [0, 1, 2, 3].map(() => {
        const [next] = sent();
        next.flush(1);
        return next.request.body;
      });
      expect(order).toEqual([null, 'v1', 'v2', 'other']);
    });

    it('is not overtaken in line by a plain HttpClient write to its URL', () => {
      const { queue, bodies } = setUp({ maxConcurrent: 1 });
      watch(queue.get('/busy'));
      put('v1');
      watch(TestBed.inject(HttpClient).put('/a', 'v2'));
      expect(bodies()).toEqual([null, 'v1', 'v2']);
    });

    for (const url of ['/a', '/other']) {
      it(`stays within a fixed pool when a plain POST to ${url} passes it`, () => {
        const { queue } = setUp({ maxConcurrent: 2 });
        for (let body = 0; body < 100; body++)
          watch(send('POST', '/a', { body, priority: 'normal' }));
        watch(TestBed.inject(HttpClient).post(url, 'plain'));
        expect(queue.stats().queued).toBe(98);
      });
    }

    it('stops waiting when the page goes, as HttpClient would have sent it long before', () => {
      const { queue, bodies } = setUp({ maxConcurrent: 1 });
      ['/busy', '/read'].forEach((url) => watch(queue.get(url)));
      put('v1', { priority: 'low' });
      dispatchEvent(new PageTransitionEvent('pagehide'));
      expect(bodies()).toEqual([null, 'v1']);
    });

    it('keeps the low hint of a keepalive request', () => {
      const { sent } = setUp();
      put('v1', { priority: 'low', keepalive: true });
      expect(sent()[0].request.priority).toBe('low');
    });

    it('allows an upload of any kind a second for each kB, and no more', () => {
      setUp({ retryPolicy: new DefaultRetryPolicy(1000, 0) });
      const text = 'x'.repeat(100_000);
      const bodies = [text, formOf(text), new URLSearchParams({ text }), [new Note(), text]];
      const calls = bodies.map((body) => put(body));
      tick(100_000);
      expect(calls.filter(({ error }) => error).length).toBe(0);
      tick(2000);
      expect(calls.map(({ error }) => error?.kind)).toEqual(bodies.map(() => 'timeout'));
    });

    it('goes by silence alone once the response has begun', () => {
      const { sent } = setUp({ retryPolicy: new DefaultRetryPolicy(1000, 0) });
      const call = put('x'.repeat(100_000));
      const [request] = sent();
      expect(request.request.reportProgress).toBeTrue();
      request.event({ type: HttpEventType.DownloadProgress, loaded: 1 });
      tick(1000);
      expect(call.error.kind).toBe('timeout');
    });
  });
}
