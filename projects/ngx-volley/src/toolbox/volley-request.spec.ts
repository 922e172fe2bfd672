import { HttpResponse } from '@angular/common/http';
import {
  ClearCacheRequest,
  ClientError,
  JsonArrayRequest,
  JsonObjectRequest,
  JsonRequest,
  NetworkResponse,
  ParseError,
  Priority,
  StringRequest,
  VolleyError,
  VolleyRequest,
} from 'ngx-volley';
import { firstValueFrom, of } from 'rxjs';
import { FRESH, read, useDisk } from '../../test/disk';
import {
  BACKENDS,
  eventsOf,
  failureOf,
  queueOnMock,
  realQueue,
  useFakeClock,
  watch,
} from '../../test/queue';
import { serve } from '../../test/server';

const partition = () => null;

for (const backend of BACKENDS) {
  describe(`request objects on ${backend}`, () => {
    const add = <T>(request: VolleyRequest<T>) => firstValueFrom(queue.add(request));
    let queue: ReturnType<typeof realQueue>;
    beforeEach(() => void (queue = realQueue(backend)));

    it('send each kind of body by POST, unless told another method', async () => {
      const api = await serve({ json: {} });
      const bytes = new TextEncoder().encode('.raw.').subarray(1, 4);
      await add(new StringRequest(api.url, { params: { q: 1 } }));
      await add(new StringRequest(api.url, { body: '' }));
      await add(new StringRequest(api.url, { body: bytes, method: 'put' }));
      await add(new StringRequest(api.url, { form: { a: [1, true], b: null, c: undefined } }));
      await add(new JsonObjectRequest(api.url, { body: { a: 1 } }));
      await add(new JsonObjectRequest(api.url, { body: '{"a":2}' }));
      await add(new JsonRequest(api.url, { body: '[]', headers: { 'content-type': 'a/b+json' } }));
      const seen = await api.seen();
      expect(seen[0].url).toBe(`${api.url}?q=1`);
      expect<unknown>(
        seen.map(({ method, headers, body }) => [method, headers['content-type'], body]),
      ).toEqual([
        ['GET', undefined, ''],
        ['POST', 'text/plain', ''],
        ['PUT', undefined, 'raw'],
        ['POST', 'application/x-www-form-urlencoded;charset=UTF-8', 'a=1&a=true'],
        ['POST', 'application/json', '{"a":1}'],
        ['POST', 'application/json', '{"a":2}'],
        ['POST', 'a/b+json', '[]'],
      ]);
    });

    it('give a parser the bytes, status and headers', async () => {
      class Raw extends VolleyRequest<unknown[]> {
        async parseNetworkResponse({ bytes, status, headers }: NetworkResponse) {
          return [[...bytes], status, headers.get('x-a')];
        }
      }
      const api = await serve({ status: 201, bytes: [0, 255, 128], headers: { 'X-A': 'b' } });
      expect((await add(new Raw(api.url))).body).toEqual([[0, 255, 128], 201, 'b']);
    });

    it('give an error its body as JSON or text', async () => {
      const api = await serve(
        { status: 422, json: { field: 'name' } },
        { status: 400, bytes: [0xe9], headers: { 'Content-Type': 'text/plain; charset=latin1' } },
        { status: 404 },
      );
      for (const body of [{ field: 'name' }, 'é', null]) {
        const error = await failureOf(queue.add(new StringRequest(api.url)));
        expect(error).toBeInstanceOf(ClientError);
        expect([error.error, error.kind, error.attempts]).toEqual([body, 'client', 1]);
        expect(error.message).toContain(api.url);
      }
    });
  });
}

describe('request objects', () => {
  const tick = useFakeClock();

  it('are flushed in a test with a value or a string, with no waiting', () => {
    const { queue, http } = queueOnMock();
    const object = watch(queue.add(new JsonObjectRequest<{ a: string }>('/a')));
    const array = watch(queue.add(new JsonArrayRequest<number>('/b')));
    const text = watch(queue.add(new StringRequest('/c')));
    const failed = watch(queue.add(new StringRequest('/d')));
    http.expectOne('/a').flush({ a: 'é' });
    http.expectOne('/b').flush('[1]');
    http.expectOne('/c').flush('é', { headers: { 'Content-Type': 'text/plain; charset=latin1' } });
    http.expectOne('/d').flush({ why: 1 }, { status: 400, statusText: 'Bad Request' });
    expect([object.values[0].body!.a, array.values[0].body![0]]).toEqual(['é', 1]);
    expect([text.values[0].body, text.completed]).toEqual(['é', true]);
    expect(failed.error.error).toEqual({ why: 1 });
  });

  it('are flushed with an ArrayBuffer if they are binary', () => {
    class FirstByte extends VolleyRequest<number> {
      protected override readonly isBinary = true;
      parseNetworkResponse = ({ bytes }: NetworkResponse) => bytes[0];
    }
    const { queue, http } = queueOnMock();
    const seen = watch(queue.add(new FirstByte('/a')));
    http.expectOne('/a').flush(new Uint8Array([255]).buffer);
    expect(seen.values[0].body).toBe(255);
  });

  it('take a value from an interceptor that responds by itself', () => {
    const interceptors = [() => of(new HttpResponse({ body: { a: 1 } }))];
    const queue = realQueue('fetch', { interceptors });
    expect(watch(queue.add(new JsonObjectRequest('/a'))).values[0].body).toEqual({ a: 1 });
  });

  for (const [type, json, message] of [
    [JsonObjectRequest, '[]', 'expected a JSON object, got array'],
    [JsonObjectRequest, 'null', 'expected a JSON object, got null'],
    [JsonObjectRequest, '"a"', 'expected a JSON object, got string'],
    [JsonArrayRequest, '{}', 'expected a JSON array, got object'],
  ] as [typeof JsonRequest, string, string][]) {
    it(`fail with '${message}'`, () => {
      const { queue, http } = queueOnMock();
      const seen = watch(queue.add(new type('/a')));
      http.expectOne('/a').flush(json, { headers: FRESH });
      expect(seen.error).toBeInstanceOf(ParseError);
      expect(seen.error.message).toContain(message);
      expect(queue.cache.entries()).toEqual([]);
    });
  }

  it('share a call, and a parser that throws harms no other', () => {
    const { queue, http } = queueOnMock();
    const wrong = watch(queue.add(new JsonArrayRequest('/a')));
    const right = watch(queue.add(new JsonObjectRequest('/a')));
    http.expectOne('/a').flush({ a: 1 }, { headers: FRESH });
    expect(wrong.error).toBeInstanceOf(ParseError);
    expect(right.values[0].body).toEqual({ a: 1 });
    const [later] = watch(queue.add(new StringRequest('/a'))).values;
    expect([later.body, later.source]).toEqual(['{"a":1}', 'memory']);
  });

  describe('with a parser that sets the terms', () => {
    class Termed extends JsonRequest<number> {
      override parseNetworkResponse(response: NetworkResponse) {
        const { value, ...terms } = response.json() as { value: number };
        Object.assign(response.cache, terms);
        return value;
      }
    }

    it('are served, then served and refreshed, then fetched', () => {
      const { queue, http } = queueOnMock({ partition });
      const request = queue.add(new Termed('/a'));
      const response = (value) => http.expectOne('/a').flush({ value, softTtl: 1000, ttl: 5000 });
      const bodiesOf = ({ values }) => values.map(({ body, intermediate }) => [body, intermediate]);
      watch(request);
      response(1);
      tick(999);
      expect(bodiesOf(watch(request))).toEqual([[1, false]]);
      tick(1);
      const stale = watch(request);
      response(2);
      expect(bodiesOf(stale)).toEqual([
        [1, true],
        [2, false],
      ]);
      tick(5000);
      expect(watch(request).values).toEqual([]);
    });

    it('are not cached if it declines', () => {
      const { queue, http } = queueOnMock();
      const notStored = eventsOf(queue, 'not-stored');
      watch(queue.add(new Termed('/a')));
      http.expectOne('/a').flush({ value: 1, store: false }, { headers: FRESH });
      expect(notStored.map(({ reason }) => reason)).toEqual(['declined']);
    });

    it('fail if a lifetime is no number', () => {
      const { queue, http } = queueOnMock();
      const seen = watch(queue.add(new Termed('/a')));
      http.expectOne('/a').flush({ value: 1, ttl: '60' });
      expect(seen.error.message).toContain('ttl must be a number');
    });
  });

  describe('with headers that change', () => {
    class Counting extends StringRequest {
      count = 0;
      override getHeaders() {
        return { 'X-Count': `${++this.count}`, [`X-Only-${this.count}`]: 'yes' };
      }
    }

    it('are asked for each attempt, and the response is not cached under the first', () => {
      const { queue, http } = queueOnMock();
      const seen = watch(queue.add(new Counting('/a')));
      const first = http.expectOne('/a');
      expect(first.request.headers.get('x-count')).toBe('1');
      first.flush('', { status: 503, statusText: 'Busy' });
      tick(250);
      const second = http.expectOne('/a');
      expect(second.request.headers.get('x-count')).toBe('2');
      expect(second.request.headers.keys()).toEqual(['X-Count', 'X-Only-2']);
      second.flush('done', { headers: FRESH });
      expect(seen.values[0].body).toBe('done');
      expect(queue.cache.entries()).toEqual([]);
    });

    it('are asked again after a wait in the queue', () => {
      const { queue, http } = queueOnMock();
      queue.stop();
      watch(queue.add(new Counting('/a')));
      queue.start();
      expect(http.expectOne('/a').request.headers.get('x-count')).toBe('2');
    });

    it('share no call', () => {
      const { queue, http } = queueOnMock();
      const request = queue.add(new Counting('/a'));
      watch(request);
      watch(request);
      expect(http.match('/a')).toHaveSize(2);
    });
  });

  it('take their body, priority and cache key from their methods', () => {
    class Search extends StringRequest {
      override getBody = () => '<q/>';
      override getBodyContentType = () => 'application/xml';
      override getPriority = () => Priority.HIGH;
      override getCacheKey = () => 'search';
    }
    class Login extends StringRequest {
      override getParams = () => ({ user: 'ann' });
    }
    const { queue, http } = queueOnMock({ maxConcurrent: 1 });
    queue.stop();
    watch(queue.add(new Login('/login')));
    watch(queue.add(new Search('/search')));
    queue.start();
    const search = http.expectOne({ method: 'POST', url: '/search' });
    expect(search.request.body).toBe('<q/>');
    expect(search.request.headers.get('content-type')).toBe('application/xml');
    search.flush('found', { headers: FRESH });
    expect(http.expectOne({ method: 'POST', url: '/login' }).request.body).toBe('user=ann');
    expect(watch(queue.add(new Search('/search'))).values[0].source).toBe('memory');
  });

  it('make their own error of the last failure', () => {
    class Explained extends StringRequest {
      override parseNetworkError = (error: VolleyError) => new RangeError(error.error.why);
    }
    const { queue, http } = queueOnMock();
    const seen = watch(queue.add(new Explained('/a')));
    http.expectOne('/a').flush({ why: 'busy' }, { status: 503, statusText: 'Busy' });
    tick(250);
    http.expectOne('/a').flush({ why: 'too far' }, { status: 400, statusText: 'Bad Request' });
    expect(seen.error).toEqual(new RangeError('too far'));
  });

  it('are cold, and cancelled by their tag or by leaving', () => {
    const { queue, http } = queueOnMock();
    const request = queue.add(new StringRequest('/a', { tag: 'screen' }));
    http.expectNone('/a');
    const seen = watch(request);
    queue.cancelAll('screen');
    watch(request).leave();
    expect(http.match('/a').map(({ cancelled }) => cancelled)).toEqual([true, true]);
    expect([seen.values, seen.completed]).toEqual([[], true]);
  });

  it('name what is wrong with them, and send nothing', () => {
    const { queue, http } = queueOnMock();
    const errorOf = (options) => watch(queue.add(new StringRequest('/a', options))).error.message;
    expect(() => new StringRequest(undefined as any)).toThrowError(/the URL must be a string/);
    expect(() => new StringRequest('/a', { body: 'a', form: {} })).toThrowError(
      /form must be left/,
    );
    expect(() => queue.add('/a' as any)).toThrowError(/must be a VolleyRequest/);
    expect(errorOf({ method: 'GET', form: { a: 1 } })).toContain(
      'method must be one that has a body',
    );
    expect(errorOf({ form: new FormData() })).toContain('form must be a plain object');
    expect(errorOf({ form: { a: { b: 1 } } })).toContain('form.a must be');
    expect(errorOf({ headers: Promise.resolve({}) })).toContain('getHeaders');
    http.verify();
  });
});

describe('ClearCacheRequest', () => {
  const disk = useDisk();

  it('emits once memory and disk are empty, even while the queue is stopped', async () => {
    const api = await serve({ json: 1, headers: FRESH });
    const queue = disk.start();
    await read(queue, api.url);
    await disk.settle();
    queue.stop();
    const clearing = queue.add(new ClearCacheRequest());
    expect(queue.cache.entries()).toHaveSize(1);
    expect(await disk.records('answers')).toHaveSize(1);
    await firstValueFrom(clearing);
    expect(queue.cache.entries()).toEqual([]);
    expect(await disk.records('answers')).toEqual([]);
  });
});
