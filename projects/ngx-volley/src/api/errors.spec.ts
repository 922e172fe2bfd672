import { HttpErrorResponse } from '@angular/common/http';
import {
  AuthFailureError,
  ClientError,
  NetworkError,
  NoConnectionError,
  ParseError,
  ServerError,
  VolleyError,
} from 'ngx-volley';
import { BACKENDS, failureOf, realQueue } from '../../test/queue';
import { Step, serve } from '../../test/server';

describe('errors', () => {
  const table: [Step, typeof VolleyError, string, string][] = [
    [{ status: 401 }, AuthFailureError, 'auth', '401'],
    [{ status: 403 }, AuthFailureError, 'auth', '403'],
    [{ status: 404 }, ClientError, 'client', '404'],
    [{ status: 500 }, ServerError, 'server', '500'],
    [{ text: '{"secret' }, ParseError, 'parse', 'text/plain'],
    [{ json: [1, 2], cutAfterBytes: 2 }, NetworkError, 'network', 'connection'],
  ];

  for (const backend of BACKENDS) {
    describe(`on ${backend}`, () => {
      for (const [step, type, kind, why] of table) {
        it(`gives ${JSON.stringify(step)} the kind '${kind}', and says what failed and why`, async () => {
          const { url } = await serve(step);
          const error = await failureOf(
            realQueue(backend, { retryPolicy: null }).get(`${url}?token=secret`),
          );
          expect([error.constructor, error.kind, error.name, error.attempts]).toEqual([
            type,
            kind,
            'HttpErrorResponse',
            1,
          ]);
          expect(error).toBeInstanceOf(HttpErrorResponse);
          expect(error.cause).toBeDefined();
          expect(error.message).toContain(`GET ${location.origin}${url} failed`);
          expect(error.message).toContain(why);
          expect(error.message).not.toContain('secret');
        });
      }

      it('tells being offline from another lost connection', async () => {
        const { url } = await serve({ reset: true });
        spyOnProperty(navigator, 'onLine').and.returnValue(false);
        const error = await failureOf(realQueue(backend, { retryPolicy: null }).get(url));
        expect([error.constructor, error instanceof NetworkError, error.kind]).toEqual([
          NoConnectionError,
          true,
          'no-connection',
        ]);
      });

      for (const [what, body, headers, why] of [
        ['a body that cannot be serialised', { n: 1n }, {}, /BigInt/],
        ['a header that is not Latin-1', {}, { 'X-Name': 'secret €' }, /X-Name/],
        ['a header with a line end', {}, { Authorization: 'secret\nb' }, /Authorization/],
      ] as const) {
        it(`gives ${what} the kind 'invalid', and does not try again`, async () => {
          const server = await serve({ json: 1 });
          const queue = realQueue(backend);
          const error = await failureOf(
            queue.post(server.url, body, { headers, idempotent: true }),
          );
          expect(error.message).toMatch(why);
          expect(error.message).not.toContain('secret');
          expect([error.kind, queue.stats().retries, await server.seen()]).toEqual([
            'invalid',
            0,
            [],
          ]);
        });
      }
    });
  }
});
