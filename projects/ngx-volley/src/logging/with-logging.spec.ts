import { HttpTestingController } from '@angular/common/http/testing';
import { RequestQueueService, withLogging } from 'ngx-volley';
import { throwError } from 'rxjs';
import { Setup, mockedQueue, useFakeClock, watch } from '../../test/queue';

describe('withLogging', () => {
  const tick = useFakeClock();
  let queue: RequestQueueService;
  let http: HttpTestingController;
  let logs: string[];
  let warnings: string[];

  function setUp(setup: Setup = {}, options = {}) {
    const collect = (level: 'debug' | 'warn') => {
      const texts: string[] = [];
      spyOn(console, level).and.callFake((format, ...rest) => {
        expect([format, rest.length]).toEqual(['%s', 1]);
        texts.push(rest[0]);
      });
      return texts;
    };
    [logs, warnings] = [collect('debug'), collect('warn')];
    const features = [withLogging(options)];
    ({ queue, http } = mockedQueue({ partition: () => null, features, ...setup }));
  }

  it("logs a request's steps, with their times, when it ends", () => {
    setUp({ retryPolicy: { timeoutMs: () => 9000, retryDelayMs: () => 250 } });
    queue.stop();
    watch(queue.get('/a', { priority: 'high' }));
    tick(40);
    queue.start();
    tick(100);
    http.expectOne('/a').flush('', { status: 503, statusText: 'Busy' });
    tick(330);
    expect(logs).toEqual([]);
    http.expectOne('/a').flush(1);
    expect(logs[0].split('\n')).toEqual([
      'ngx-volley: #1 GET /a (high, 470 ms)',
      '      +0 ms  queued',
      '      +0 ms  cache-miss',
      '     +40 ms  attempt 1',
      '    +100 ms  retry in 250 ms: server error 503',
      '    +250 ms  attempt 2',
      '     +80 ms  not-stored: no-freshness',
      '      +0 ms  done: 200 from network',
    ]);
    expect(warnings).toEqual([]);
  });

  it('tells of joining, hits and cancelling', () => {
    setUp();
    const get = () => watch(queue.get('/a', { ttl: 1000 }));
    get();
    get().leave();
    http.expectOne('/a').flush(1);
    get();
    expect(logs[0]).toMatch(/joined #1\n.*cancelled$/);
    expect(logs[2]).toMatch(/cache-hit: memory\n.*done: 200 from memory$/);
  });

  for (const [options, limitMs] of [
    [{}, 3000],
    [{ slowRequestMs: 500 }, 500],
  ] as const) {
    it(`warns of a request that takes over ${limitMs} ms`, () => {
      setUp({}, options);
      ['/a', '/b'].forEach((url) => watch(queue.get(url)));
      tick(limitMs);
      http.expectOne('/a').flush(1);
      tick(1);
      http.expectOne('/b').flush(1);
      const ms = limitMs + 1;
      expect(warnings).toEqual([
        `ngx-volley: slow request #2 GET /b (normal, ${ms} ms): ${ms} ms on the network in 1 attempt; done: 200 from network`,
      ]);
    });
  }

  it('does not hold its wait against a LOW request', () => {
    setUp();
    queue.stop();
    watch(queue.get('/low', { priority: 'low' }));
    watch(queue.get('/normal'));
    tick(5000);
    queue.start();
    http.match(() => true).forEach((request) => request.flush(1));
    expect(warnings).toEqual([jasmine.stringContaining('/normal')]);
  });

  const URLS = {
    '/a?token=SECRET&page=2#SECRET': '/a?token=…&page=…',
    '/a?SECRET&SECRET==&SECRET=': '/a?…&…&…',
    '/a?next=/b?key=SECRET': '/a?next=…',
    'https://ann:SEC@RET@api.test/@ann': 'https://api.test/@ann',
    '//ann:SECRET@api.test/a': '//api.test/a',
    '/@ann/a;jsessionid=SECRET/b': '/@ann/a;jsessionid=…/b',
    '/reset/eyJhbGciOiJIUzI1NiJ9.SECRET.SECRET/done': '/reset/…/done',
    'data:text/plain,SECRET': 'data:…',
    '/%c%s\n\u001b[2J\u202e': '/%c%s\ufffd\ufffd[2J\ufffd',
    [`/${'a'.repeat(999)}`]: `/${'a'.repeat(299)}…`,
  };
  for (const [url, shown] of Object.entries(URLS)) {
    it(`shows ${JSON.stringify(url.slice(0, 50))} safely`, () => {
      setUp();
      watch(queue.get(url)).leave();
      expect(logs[0].split('\n')[0]).toBe(`ngx-volley: #1 GET ${shown} (normal, 0 ms)`);
    });
  }

  it('logs no header, body, tag, status text or error message', () => {
    const fail = (request, next) =>
      request.url === '/thrown' ? throwError(() => new Error('SECRET')) : next(request);
    setUp({ interceptors: [fail] }, { slowRequestMs: 0 });
    const options = {
      headers: { Authorization: 'SECRET' },
      params: { a: 'SECRET' },
      tag: 'SECRET',
    };
    const parse = (body) => {
      throw new Error(body);
    };
    watch(queue.post('/refused', 'SECRET', options));
    watch(queue.get('/unparsed', { parse }));
    watch(queue.get('/thrown'));
    tick(1);
    http.expectOne('/refused?a=SECRET').flush('SECRET', { status: 400, statusText: 'SECRET' });
    http.expectOne('/unparsed').flush('SECRET', { headers: { 'Content-Type': 'SECRET' } });
    expect([logs.length, warnings.length]).toEqual([3, 2]);
    expect([...logs, ...warnings].join()).not.toContain('SECRET');
  });

  it('names a bad setting at once', () => {
    expect(() => withLogging({ slowRequestMs: -1 })).toThrowError(/slowRequestMs/);
    expect(() => withLogging(500 as never)).toThrowError(/withLogging must be an object/);
  });
});
