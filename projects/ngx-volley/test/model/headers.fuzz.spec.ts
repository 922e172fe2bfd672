import {
  HttpBackend,
  HttpErrorResponse,
  HttpHeaders,
  HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import fc from 'fast-check';
import { ServerError } from 'ngx-volley';
import { of, throwError } from 'rxjs';
import { eventsOf, realQueue, useFakeClock, watch } from '../queue';

const NAMES = 'Cache-Control Pragma Vary Expires Age Date Retry-After Content-Type'.split(' ');

/** Pieces of real headers, so that random joins get past a parser's first test. */
const PIECES = [
  ...'max-age no-cache stale-while-revalidate stale-if-error must-revalidate'.split(' '),
  ...'charset text/plain utf-8 latin1 Cookie __proto__ constructor'.split(' '),
  ...'Tue, Tuesday, 01 Jan 01-Jan-30 2030 00:00:30 99:99:99 GMT'.split(' '),
  ...'0 1 60 -1 1e9 1.5 0x10 99999999999999999999999 NaN Infinity'.split(' '),
  ...'="\\,;*\' \t\0é',
];
const values = fc.oneof(
  fc.array(fc.constantFrom(...PIECES), { maxLength: 12 }).map((pieces) => pieces.join('')),
  fc.array(fc.constantFrom(...PIECES), { maxLength: 6 }).map((pieces) => pieces.join(' ')),
  fc.string({ unit: 'binary' }).map((text) => `max-age=60, ${text}`),
  fc.date({ noInvalidDate: true }).map((date) => date.toUTCString()),
);
const headerSets = fc.dictionary(fc.constantFrom(...NAMES), values, { minKeys: 1 });

/** A parser that takes quadratic time would need some 10¹¹ steps for one of these. */
const HUGE = 500_000;
const STARTS = { 'Cache-Control': 'max-age="', 'Content-Type': 'a/b; charset=', Date: 'Tue, ' };
const UNITS = [' ', ',', 'a', '1', '"', '\\', '=', 'a="', '; ', '; charset', 'a, '];

describe('header parsers', () => {
  const tick = useFakeClock();

  /** Gives the same headers with a 200 and with a 503, and tells how the queue took each. */
  function setUp() {
    let headers: HttpHeaders;
    const handle = ({ url, responseType }: HttpRequest<unknown>) => {
      const body = responseType === 'text' ? 'plain' : new ArrayBuffer(0);
      return url === '/ok'
        ? of(new HttpResponse({ body, headers }))
        : throwError(() => new HttpErrorResponse({ status: 503, headers }));
    };
    const queue = realQueue('fetch', {
      providers: [{ provide: HttpBackend, useValue: { handle } }],
    });
    const retries = eventsOf(queue, 'retry');
    return (given: Record<string, string>) => {
      headers = new HttpHeaders(given);
      const read = watch(queue.get('/ok', { responseType: 'text', cache: 'reload' }));
      const failed = watch(queue.get('/busy', { responseType: 'text' }));
      tick(120_000);
      const times = queue.cache
        .entries()
        .flatMap((e) => [e.freshUntil, e.usableUntil, e.standInUntil]);
      const pauses = retries.splice(0).map(({ delayMs }) => delayMs!);
      return (
        read.values[0] === 'plain' &&
        failed.error instanceof ServerError &&
        times.every(Number.isFinite) &&
        pauses.every((ms) => ms >= 125 && ms <= 60_000)
      );
    };
  }

  it('take any text, and make of it only finite lifetimes and pauses', () => {
    const takes = setUp();
    const result = fc.check(fc.property(headerSets, takes), { seed: 9111, numRuns: 1000 });
    expect(fc.defaultReportMessage(result)).toBeUndefined();
  });

  for (const name of NAMES) {
    it(`get through a huge ${name}`, () => {
      const takes = setUp();
      const refused = [...new Set(['', STARTS[name] ?? ''])].flatMap((start) =>
        UNITS.map((unit) => [start, unit]).filter(([, unit]) => {
          const huge = `${start}${unit.repeat(HUGE / unit.length)}\0`;
          // Pragma is read only where there is no Cache-Control; Expires, only with no max-age.
          const beside = /Pragma|Expires/.test(name)
            ? undefined
            : { 'Cache-Control': 'max-age=60' };
          return !takes({ ...beside, [name]: huge });
        }),
      );
      expect(refused).toEqual([]);
    });
  }
});
