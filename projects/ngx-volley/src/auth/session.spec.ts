import { HttpClient } from '@angular/common/http';
import { ApplicationRef, Injectable, inject, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  RequestQueueService,
  volleyContext,
  volleyInterceptor,
  volleyResource,
  withAuthRefresh,
} from 'ngx-volley';
import { NEVER, Subject, concatMap, finalize, firstValueFrom, of, share, tap, timer } from 'rxjs';
import { describeEntryPoints, intercepted } from '../../test/entry-points';
import { failureOf, queueOnMock, useFakeClock, watch } from '../../test/queue';
import { display } from '../../test/resource';
import { serve, until } from '../../test/server';

/** The recipe of docs/users.md. */
@Injectable({ providedIn: 'root' })
class Session {
  private readonly queue = inject(RequestQueueService);
  readonly userId = signal<string | null>('ann');
  token = 'old';

  renew() {
    return this.queue
      .post<{ token: string }>('/api/token', null, { skipAuthRefresh: true })
      .pipe(tap(({ token }) => (this.token = token)));
  }

  async logOut() {
    this.queue.cancelAll();
    this.token = '';
    this.userId.set(null);
    await this.queue.cache.clear();
  }
}

const reject = (request) => request.flush('', { status: 401, statusText: 'Unauthorized' });

describe("the docs' session", () => {
  const tick = useFakeClock();
  const setUp = (refresh: () => any = () => inject(Session).renew(), options = {}) => ({
    ...queueOnMock(
      intercepted({
        partition: () => inject(Session).userId(),
        features: [withAuthRefresh(refresh, options)],
      }),
    ),
    session: TestBed.inject(Session),
  });

  it('is not brought back by the 401 of a live resource after the logout', async () => {
    const { http, session } = setUp();
    display(TestBed.runInInjectionContext(() => volleyResource(() => '/me')).status);
    TestBed.tick();
    http.expectOne('/me').flush('Ann');
    await session.logOut();
    TestBed.inject(ApplicationRef).tick();
    const reads = http.match('/me').filter(({ cancelled }) => !cancelled);
    reads.forEach(reject);
    expect([reads.length, http.match('/api/token').length]).toEqual([1, 0]);
  });

  it('gives up a refresh that is under way at the logout', async () => {
    const { queue, http, session } = setUp();
    watch(queue.get('/me'));
    reject(http.expectOne('/me'));
    await session.logOut();
    expect([http.expectOne('/api/token').cancelled, session.token]).toEqual([true, '']);
  });

  it('gives up a refresh when another user logs in, whose 401 gets its own', () => {
    const { queue, http, session } = setUp();
    const ann = watch(queue.get('/ann'));
    reject(http.expectOne('/ann'));
    const first = http.expectOne('/api/token');
    session.userId.set('bob');
    const bob = watch(queue.get('/bob'));
    tick(1);
    reject(http.expectOne('/bob'));
    http.expectOne('/api/token').flush({ token: 'of Bob' });
    http.expectOne('/bob').flush('Bob');
    expect([first.cancelled, ann.error.status, bob.values]).toEqual([true, 401, ['Bob']]);
  });

  it('is restored by a refresh as the app starts, with nobody logged in yet', () => {
    const { queue, http, session } = setUp(() => of(inject(Session).userId.set('ann')));
    session.userId.set(null);
    const call = watch(queue.get('/me'));
    reject(http.expectOne('/me'));
    http.expectOne('/me').flush('Ann');
    expect(call.values).toEqual(['Ann']);
  });

  it("sends no unknown user's write as whoever logs in during the refresh", () => {
    const renewed = new Subject<void>();
    const { queue, http, session } = setUp(() => renewed);
    session.userId.set(null);
    const call = watch(queue.post('/notes', {}));
    reject(http.expectOne('/notes'));
    session.userId.set('bob');
    renewed.next();
    http.expectNone('/notes');
    expect(call.error.kind).toBe('cancelled');
  });

  it('replays a read with a cookie behind an interceptor that shares requests', () => {
    let open;
    const shares = (request, next) =>
      (open ??= next(request).pipe(
        finalize(() => (open = undefined)),
        share(),
      ));
    const { http } = queueOnMock({
      interceptors: [shares, volleyInterceptor],
      features: [withAuthRefresh(() => of(true))],
    });
    const call = watch(TestBed.inject(HttpClient).get('/me'));
    reject(http.expectOne('/me'));
    tick(1000);
    http.expectOne('/me').flush('Ann');
    expect(call.values).toEqual(['Ann']);
  });

  it('replays a read with its first token, which an interceptor is slow to add', () => {
    let token;
    const addsToken = (request, next) =>
      token
        ? timer(1500).pipe(
            concatMap(() => next(request.clone({ setHeaders: { Authorization: token } }))),
          )
        : next(request);
    const { queue, http } = queueOnMock({
      interceptors: [addsToken, volleyInterceptor],
      features: [withAuthRefresh(() => of((token = 'new')))],
    });
    const call = watch(queue.get('/me'));
    for (let waitedMs = 0; waitedMs < 3000; waitedMs += 500) {
      for (const sent of http.match('/me')) {
        if (sent.request.headers.has('Authorization')) sent.flush('Ann');
        else reject(sent);
      }
      tick(500);
    }
    expect([call.values, call.error]).toEqual([['Ann'], undefined]);
  });

  for (const userId of [null, 'ann']) {
    it(`gives its first token to the reads that had none, as ${userId} after a reload`, () => {
      const addToken = (request, next) => {
        const { token } = inject(Session);
        return next(token ? request.clone({ setHeaders: { Authorization: token } }) : request);
      };
      const renew = () => {
        inject(Session).token = 'new';
        return of(inject(Session).userId.set('ann'));
      };
      const { queue, http } = queueOnMock({
        interceptors: [addToken, volleyInterceptor],
        partition: () => inject(Session).userId(),
        features: [withAuthRefresh(renew)],
      });
      TestBed.inject(Session).token = '';
      TestBed.inject(Session).userId.set(userId);
      const reads = [queue.get('/a'), queue.get('/a'), TestBed.inject(HttpClient).get('/b')];
      const calls = reads.map(watch);
      for (let sent; (sent = http.match(() => true)).length;) {
        for (const each of sent) {
          if (each.request.headers.has('Authorization')) each.flush('Ann');
          else reject(each);
        }
      }
      expect(calls.map(({ values }) => values)).toEqual([['Ann'], ['Ann'], ['Ann']]);
    });
  }

  it('gets its new token in spite of cancelAll()', () => {
    const { queue, http, session } = setUp();
    watch(queue.get('/me'));
    reject(http.expectOne('/me'));
    queue.cancelAll();
    http.expectOne('/api/token').flush({ token: 'new' });
    expect(session.token).toBe('new');
  });

  for (const [timeoutMs, options] of [
    [30_000, {}],
    [600_000, { timeoutMs: 600_000 }],
  ] as const) {
    it(`fails the calls that wait for a silent refresh after ${timeoutMs} ms`, () => {
      const { queue, http } = setUp(() => NEVER, options);
      const call = watch(queue.get('/me'));
      reject(http.expectOne('/me'));
      tick(timeoutMs - 1);
      expect(call.error).toBeUndefined();
      tick(1);
      expect(call.error.kind).toBe('timeout');
    });
  }

  it('replays a write with the XSRF cookie that the refresh has rotated', () => {
    const setCookie = (value: string) => (document.cookie = `XSRF-TOKEN=${value}`);
    const { http } = setUp(() => of(setCookie('new')));
    setCookie('old');
    watch(TestBed.inject(HttpClient).post('/note', 1, { context: volleyContext() }));
    reject(http.expectOne('/note'));
    const { headers } = http.expectOne('/note').request;
    setCookie('; max-age=0');
    expect(headers.get('X-XSRF-TOKEN')).toBe('new');
  });
});

describeEntryPoints('a token refresh', (open) => {
  const LOCK = 'ngx-volley-auth-refresh';

  it("waits for another tab's", async () => {
    const api = await serve({ status: 401 }, { json: 1 });
    const refresh = jasmine.createSpy().and.returnValue(of(1));
    const entryPoint = open({ features: [withAuthRefresh(refresh)] });
    const read = await navigator.locks.request(LOCK, async () => {
      const read = firstValueFrom(entryPoint.get(api.url));
      await until(async () => (await navigator.locks.query()).pending!.length);
      expect(refresh).not.toHaveBeenCalled();
      return [read];
    });
    expect(await read[0]).toBe(1);
  });

  it('is aborted when its request is silent, and frees the lock', async () => {
    const [api, tokens] = await Promise.all([serve({ status: 401 }), serve({ hang: true })]);
    const refresh = () => entryPoint.request('POST', tokens.url);
    const entryPoint = open({ features: [withAuthRefresh(refresh, { timeoutMs: 50 })] });
    expect((await failureOf(entryPoint.get(api.url))).kind).toBe('timeout');
    expect(await navigator.locks.request(LOCK, () => entryPoint.queue.stats().inFlight)).toBe(0);
  });
});
