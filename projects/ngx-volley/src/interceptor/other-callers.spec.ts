import { HttpClient, HttpInterceptorFn } from '@angular/common/http';
import { signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { volleyContext, volleyInterceptor, withRules } from 'ngx-volley';
import { firstValueFrom, from, switchMap } from 'rxjs';
import { BACKENDS, eventsOf, realQueue } from '../../test/queue';
import { serve } from '../../test/server';

const TTL = { ttl: 60_000 };

for (const backend of BACKENDS) {
  describe(`no caller gets a response that was meant for another, on ${backend}:`, () => {
    let who: string;
    beforeEach(() => (who = 'ann'));
    const add =
      (header: string): HttpInterceptorFn =>
      (request, next) =>
        next(request.clone({ setHeaders: { [header]: who } }));
    const wait: HttpInterceptorFn = (request, next) =>
      from(Promise.resolve()).pipe(switchMap(() => next(request)));
    const echo = (headers = {}) => serve({ echo: true, headers });
    const read = (through, url: string, options = {}): Promise<any> =>
      firstValueFrom(through.get(url, options));
    const places = {
      'with volleyInterceptor': [volleyInterceptor],
      'without volleyInterceptor': [],
      'behind an interceptor that waits': [wait, volleyInterceptor],
    };

    for (const [place, ours] of Object.entries(places)) {
      it(`the token changes while a read is in flight, ${place}`, async () => {
        const server = await echo();
        const queue = realQueue(backend, { interceptors: [add('authorization'), ...ours] });
        const reads = [read(queue, server.url), read(queue, server.url)];
        who = 'bob';
        reads.push(read(queue, server.url));
        const tokens = (await Promise.all(reads)).map(({ headers }) => headers.authorization);
        expect([tokens, (await server.seen()).length]).toEqual([['ann', 'ann', 'bob'], 2]);
      });

      for (const [name, header, partition] of [
        ['a token, with no partition', 'authorization', undefined],
        ['a token, with a partition of null', 'authorization', () => null],
        ['a tenant, with a partition', 'x-tenant', () => 'one user'],
        ['a language, with a partition', 'accept-language', () => 'one user'],
      ] as const) {
        it(`under a ttl, an interceptor changes ${name}, ${place}`, async () => {
          const server = await echo();
          const queue = realQueue(backend, { partition, interceptors: [add(header), ...ours] });
          const values: string[] = [];
          for (who of ['ann', 'bob', 'ann', 'bob']) {
            values.push((await read(queue, server.url, TTL)).headers[header]);
            expect(queue.cache.get<any>(server.url)?.headers[header] ?? who).toBe(who);
          }
          expect(values).toEqual(['ann', 'bob', 'ann', 'bob']);
          expect(await server.seen()).toHaveSize(2);
        });
      }
    }

    it('an interceptor changes the base URL or the body of a read with a cacheKey', async () => {
      const server = await echo();
      const addTenant: HttpInterceptorFn = (request, next) =>
        next(
          request.body
            ? request.clone({ url: server.url, body: { tenant: who } })
            : request.clone({ url: `${server.url}/${who}${request.url}` }),
        );
      const queue = realQueue(backend, { partition: () => 'one user', interceptors: [addTenant] });
      for (who of ['ann', 'bob', 'ann']) {
        const options = { ...TTL, cacheKey: 'list' };
        expect((await read(queue, `/list?sig=${Math.random()}`, options)).url).toContain(who);
        expect((await firstValueFrom(queue.post<any>('/list', {}, options))).body).toContain(who);
      }
      expect(await server.seen()).toHaveSize(4);
    });

    it('two calls of one user give their own tokens, for two accounts', async () => {
      const { url } = await echo();
      const queue = realQueue(backend, { partition: () => 'one user' });
      for (const Authorization of ['work', 'home']) {
        const { headers } = await read(queue, url, { ...TTL, headers: { Authorization } });
        expect(headers.authorization).toBe(Authorization);
      }
    });

    it("an interceptor has added Ann's token, and lets the read go on once Bob is in", async () => {
      const { url } = await echo();
      const interceptors = [add('authorization'), wait, volleyInterceptor];
      const queue = realQueue(backend, { partition: () => who, interceptors });
      const anns = read(queue, url, TTL);
      who = 'bob';
      await anns;
      expect((await read(queue, url, TTL)).headers.authorization).toBe('bob');
    });

    for (const header of ['authorization', 'x-api-key']) {
      it(`under a ttl rule with no partition, ${header} is added after volleyInterceptor`, async () => {
        const { url } = await echo();
        const features = [withRules({ match: '/api/', ...TTL })];
        const queue = realQueue(backend, {
          features,
          interceptors: [volleyInterceptor, add(header)],
        });
        const refusals = eventsOf(queue, 'not-stored');
        for (const through of [TestBed.inject(HttpClient), queue]) {
          who = 'ann';
          const reads = [read(through, url)];
          who = 'bob';
          reads.push(read(through, url));
          await Promise.all(reads);
          who = 'eve';
          const bodies = await Promise.all([...reads, read(through, url)]);
          expect(bodies.map(({ headers }) => headers[header])).toEqual(['ann', 'bob', 'eve']);
        }
        expect(new Set(refusals.map(({ reason }) => reason))).toEqual(new Set(['needs-partition']));
      });
    }

    describe('with a session in a cookie,', () => {
      const me = () => serve({ json: 'ann' }, { json: 'bob' }, { json: 'eve' });

      it('/api/me gives the partition, and a logout and a login lie outside the rule', async () => {
        const [api, auth] = [await me(), await serve({})];
        const user = signal<string | null>(null);
        const features = [withRules({ match: api.url, ...TTL })];
        realQueue(backend, { partition: user, features, interceptors: [volleyInterceptor] });
        const http = TestBed.inject(HttpClient);
        user.set(await read(http, api.url));
        await firstValueFrom(http.post(`${auth.url}/logout`, null));
        user.set(null);
        await firstValueFrom(http.post(`${auth.url}/login`, null));
        expect(await read(http, api.url)).toBe('bob');
      });

      it('the partition changes and changes back with no write', async () => {
        const [api, other] = [await me(), await serve({ json: 1 })];
        const user = signal<string | null>(null);
        const queue = realQueue(backend, { partition: user });
        user.set(await read(queue, api.url, TTL));
        await read(queue, other.url);
        user.set(null);
        expect(await read(queue, api.url, TTL)).toBe('bob');
      });

      for (const interceptors of [[volleyInterceptor], []]) {
        it(`there is no partition, and a login passes ${interceptors.length} volleyInterceptor`, async () => {
          const [api, auth] = [await me(), await serve({})];
          const queue = realQueue(backend, { interceptors });
          const http = TestBed.inject(HttpClient);
          await read(queue, api.url, TTL);
          await firstValueFrom(queue.post(auth.url, 'viewed', { invalidates: [] }));
          expect(await read(queue, api.url, TTL)).toBe('ann');
          await firstValueFrom(http.post(auth.url, 'login'));
          expect(await read(queue, api.url, TTL)).toBe('bob');
        });
      }
    });

    it('one query comes in two orders', async () => {
      const { url } = await echo();
      const queue = realQueue(backend, { interceptors: [volleyInterceptor] });
      const context = volleyContext(TTL);
      for (const through of [queue, TestBed.inject(HttpClient)]) {
        for (const query of [
          '?order[name]=asc&order[age]=asc',
          '?order[age]=asc&order[name]=asc',
        ]) {
          expect((await read(through, url + query, { context })).url).toBe(url + query);
        }
      }
      await queue.cache.remove({ url: `${url}?order[age]=asc&order[name]=asc` });
      expect(queue.cache.entries()).toEqual([]);
    });
  });
}
