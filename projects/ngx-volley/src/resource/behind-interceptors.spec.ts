import { HttpEvent, HttpInterceptorFn, HttpResponse } from '@angular/common/http';
import { optimisticUpdate, volleyInterceptor } from 'ngx-volley';
import {
  BehaviorSubject,
  Observable,
  concat,
  concatMap,
  first,
  from,
  lastValueFrom,
  map,
  mergeMap,
  of,
  switchMap,
  tap,
} from 'rxjs';
import { openList } from '../../test/list';
import { useFakeClock, watch } from '../../test/queue';
import { http, look, open, queue, setUp, settle } from '../../test/resource';

type Event = HttpEvent<any>;
const isResponse = (event: Event): event is HttpResponse<any> => event instanceof HttpResponse;
const onResponse =
  (change: (response: HttpResponse<any>) => Event): HttpInterceptorFn =>
  (request, next) =>
    next(request).pipe(map((event) => (isResponse(event) ? change(event) : event)));
const unwrap = (response: HttpResponse<any>) => response.clone({ body: response.body.data });
const rebuild = ({ body }: HttpResponse<any>) => new HttpResponse({ body: body.data });

/** Each is followed by one that unwraps bodies, unless it does that itself. */
const INTERCEPTORS: Record<string, HttpInterceptorFn[]> = {
  'adds a token': [
    (request, next) => next(request.clone({ setHeaders: { Authorization: 'Bearer 1' } })),
    onResponse(unwrap),
  ],
  'adds a base URL': [
    (request, next) => next(request.clone({ url: `/api${request.url}` })),
    onResponse(unwrap),
  ],
  'rebuilds the response': [onResponse(rebuild)],
  'waits for a token': [
    (request, next) => from(Promise.resolve()).pipe(switchMap(() => next(request))),
    onResponse(unwrap),
  ],
  'takes a token from a store, and so never completes': [
    (request, next) => new BehaviorSubject('token').pipe(switchMap(() => next(request))),
    onResponse(unwrap),
  ],
  'waits before it rebuilds the response': [
    (request, next) =>
      next(request).pipe(concatMap(async (event) => (isResponse(event) ? rebuild(event) : event))),
  ],
  'takes the first response': [
    (request, next) => next(request).pipe(first(isResponse)),
    onResponse(unwrap),
  ],
};

async function respond(url: string, data: unknown, status = 200) {
  await settle();
  const isAsked = ({ url: sent }) => sent.endsWith(url);
  const sent = http.match(isAsked).filter(({ cancelled }) => !cancelled);
  expect(sent.length).withContext(url).toBe(1);
  sent[0].flush({ data }, { status, statusText: 'Said' });
  await settle();
}

for (const [name, ahead] of Object.entries(INTERCEPTORS)) {
  describe(`behind an interceptor that ${name}`, () => {
    const tick = useFakeClock();
    let failures: unknown[];
    beforeEach(() => {
      failures = [];
      const report: HttpInterceptorFn = (request, next) =>
        next(request).pipe(tap({ error: (error) => failures.push(error) }));
      setUp({ interceptors: [report, ...ahead, volleyInterceptor] });
    });
    afterEach(() => http.verify({ ignoreCancelled: true }));

    /** A resource that opens on an entry of `'old'`, a second after that was stored. */
    async function reopen(options: object) {
      const earlier = await open(() => '/a', options);
      await respond('/a', 'old');
      earlier.destroy();
      tick(1000);
      return open(() => '/a', options);
    }

    for (const fresh of ['new', 'old']) {
      it(`a resource shows the stale value, and then '${fresh}' as fresh`, async () => {
        const ref = await reopen({ softTtl: 100 });
        expect(look(ref)).toEqual(['resolved', 'old', true]);
        await respond('/a', fresh);
        expect(look(ref)).toEqual(['resolved', fresh, false]);
      });
    }

    for (const options of [{ softTtl: 100 }, { ttl: 100, staleIfError: 60_000 }]) {
      it(`a resource keeps it in an outage and says why, with ${Object.keys(options)}`, async () => {
        const ref = await reopen(options);
        await respond('/a', '', 503);
        expect(look(ref)).toEqual(['resolved', 'old', true]);
        expect(ref.refreshError()).toEqual(jasmine.objectContaining({ status: 503 }));
      });
    }

    it('a resource follows a put, an optimistic write and an invalidation', async () => {
      const ref = await reopen({ ttl: 60_000 });
      queue.cache.put('/a', 'put');
      await settle();
      expect(look(ref)).toEqual(['resolved', 'put', false]);
      watch(queue.post('/x', 1, { optimistic: [optimisticUpdate(ref, (value) => `${value}+x`)] }));
      expect(ref.value()).toBe('put+x');
      await respond('/x', '');
      await respond('/a', 'new');
      void queue.cache.invalidate({ url: '/a' });
      await respond('/a', 'newer');
      expect(look(ref)).toEqual(['resolved', 'newer', false]);
    });

    it('a list adds, reloads and restores its pages, and no interceptor sees a failure', async () => {
      const options = { ttl: 60_000, restore: true };
      const list = await openList(options);
      await respond('/a', 'one 1');
      list.loadMore();
      await respond('/a?after=1', 'two 2');
      list.reload();
      await respond('/a?after=1', 'dos 2');
      await respond('/a', 'uno 1');
      const again = await openList(options);
      await settle();
      for (const each of [list, again]) {
        expect([each.pages(), each.isLoading()]).toEqual([['uno 1', 'dos 2'], false]);
      }
      expect(failures).toEqual([]);
    });
  });
}

describe('a resource behind an interceptor', () => {
  useFakeClock();

  async function openOnStale(interceptor: HttpInterceptorFn) {
    setUp({ interceptors: [interceptor, onResponse(unwrap), volleyInterceptor] });
    watch(queue.get('/a', { softTtl: 0 }));
    await respond('/a', 'old');
    return open(() => '/a', { softTtl: 0 });
  }

  it('shows the fresh response if that awaits the last one', async () => {
    const ref = await openOnStale((request, next) => from(lastValueFrom(next(request))));
    await respond('/a', 'old');
    expect(look(ref)).toEqual(['resolved', 'old', false]);
  });

  it('keeps the fresh response if that lets it pass the stale one', async () => {
    const slowly = (event) => new Promise<Event>((resolve) => setTimeout(resolve, 50, event));
    const ref = await openOnStale((request, next) =>
      next(request).pipe(mergeMap((event: any) => (event.stale ? slowly(event) : of(event)))),
    );
    await respond('/a', 'new');
    jasmine.clock().tick(50);
    await settle();
    expect(look(ref)).toEqual(['resolved', 'new', false]);
  });

  it("shows that interceptor's own cached response and then the server's, as httpResource does", async () => {
    const own = of(new HttpResponse({ body: 'kept' }));
    setUp({ interceptors: [(request, next) => concat(own, next(request)), onResponse(unwrap)] });
    const ref = await open(() => '/a');
    expect(ref.value()).toBe('kept');
    await respond('/a', 'new');
    expect(look(ref)).toEqual(['resolved', 'new', false]);
  });

  it('fails with what that throws, though it be no Error, or if that completes with nothing', async () => {
    const thrown = { code: 'E_TENANT' };
    const end: HttpInterceptorFn = ({ url }) =>
      new Observable((out) => (url === '/a' ? out.error(thrown) : out.complete()));
    setUp({ interceptors: [end] });
    const [failed, empty] = [await open(() => '/a'), await open(() => '/b')];
    expect(failed.error()).toBe(thrown as never);
    expect(empty.error()!.message).toMatch(/no response/);
  });
});
