import {
  HttpBackend,
  HttpClient,
  HttpErrorResponse,
  HttpRequest,
  HttpResponse,
  provideHttpClient,
  withInterceptors,
} from '@angular/common/http';
import { EnvironmentInjector, createEnvironmentInjector, ɵINJECTOR_SCOPE } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import fc from 'fast-check';
import {
  DefaultRetryPolicy,
  RequestQueueService,
  provideVolley,
  volleyInterceptor,
  withAuthRefresh,
} from 'ngx-volley';
import { NEVER, Observable, firstValueFrom, tap } from 'rxjs';
import { watch } from '../queue';
import { Surroundings, flushMicrotasks } from './surroundings';

const SEED = 401;
const RUNS = 400;
const TIMEOUT_MS = 2000;

interface EntryPoints {
  queue: RequestQueueService;
  http: HttpClient;
}
const own = { skipAuthRefresh: true };
const later = (make: () => Observable<unknown>) =>
  Promise.resolve().then(() => firstValueFrom(make()));

/** Ways to write a refresh. `keep` stores the token that a request gives. */
const STYLES: Record<
  string,
  (entryPoints: EntryPoints, keep) => Observable<unknown> | Promise<unknown>
> = {
  documented: ({ queue }, keep) => queue.post('/token', null, own).pipe(keep),
  unmarked: ({ queue }, keep) => queue.post('/token', null).pipe(keep),
  'by HttpClient': ({ http }, keep) => http.post('/token', null).pipe(keep),
  'by a GET': ({ http }, keep) => http.get('/token').pipe(keep),
  'after a promise': ({ queue }, keep) => later(() => queue.post('/token', null, own).pipe(keep)),
  'unmarked, after a promise': ({ queue }, keep) =>
    later(() => queue.post('/token', null).pipe(keep)),
  endless: () => NEVER,
};

const of = fc.constantFrom;
const command = fc.oneof(
  { weight: 5, arbitrary: fc.record({ do: of('read', 'write'), nth: fc.nat(1) }) },
  { weight: 8, arbitrary: fc.record({ do: of('respond'), nth: fc.nat(3) }) },
  {
    weight: 4,
    arbitrary: fc.record({
      do: of('expire', 'revoke', 'cancelAll', 'cancelEvery', 'logOut', 'logIn', 'wait'),
      nth: fc.nat(1),
    }),
  },
);
const scenarios = fc.record({
  style: of(...Object.keys(STYLES)),
  maxConcurrent: of<(number | 'auto')[]>('auto', 1),
  commands: fc.array(command, { maxLength: 40, size: 'max' }),
});
type Scenario = typeof scenarios extends fc.Arbitrary<infer T> ? T : never;

async function play(scenario: Scenario, time: Surroundings, saw: Set<string>) {
  const faults: string[] = [];
  const must = (holds: unknown, fault: string) => holds || faults.push(fault);
  /** The queue cannot tell this request from any other, so it can only bound the wait for it. */
  const isKnown = !scenario.style.startsWith('unmarked,');
  let user: string | null = 'ann';
  let token: string | null = 'ann 0';
  let generation = 1;
  let isRevoked = false;
  let cancelsAll = false;
  const open = new Set<() => void>();
  const sentWith = new Map<HttpRequest<unknown>['body'], (string | null)[]>();

  const handle = ({ url, body }: HttpRequest<unknown>) =>
    new Observable((out) => {
      const [asUser, asToken] = [user, token];
      if (body) {
        const earlier = sentWith.get(body) ?? [];
        must(!earlier.includes(token), 'a write was sent again with no new token');
        must(earlier.length < 2, 'a write was sent three times');
        must(`${body}`.startsWith(`${user}`), 'a write was sent as another user');
        if (earlier.length) saw.add('replay');
        sentWith.set(body, [...earlier, token]);
      }
      const respond = () => {
        open.delete(respond);
        const isRefresh = url === '/token';
        const accepts = isRefresh ? !isRevoked : asToken?.endsWith(` ${generation}`);
        if (!accepts) return out.error(new HttpErrorResponse({ status: 401, url }));
        out.next(new HttpResponse({ body: isRefresh ? `${asUser} ${++generation}` : 1, url }));
        out.complete();
      };
      open.add(respond);
      return () => {
        const isLost = open.delete(respond) && url === '/token' && cancelsAll;
        must(!isLost || !isKnown, 'cancelAll() aborted the refresh');
      };
    });
  const keep = tap((next: string) => {
    saw.add('new token');
    must(next.startsWith(`${user}`) || !isKnown, `${user} got the token ${next}`);
    token = next;
  });
  const refresh = () => {
    must(user, 'a refresh began after the logout');
    return STYLES[scenario.style](entryPoints, keep);
  };

  const injector = createEnvironmentInjector(
    [
      { provide: ɵINJECTOR_SCOPE, useValue: 'root' },
      provideHttpClient(withInterceptors([volleyInterceptor])),
      { provide: HttpBackend, useValue: { handle } },
      provideVolley(
        {
          maxConcurrent: scenario.maxConcurrent,
          retryPolicy: new DefaultRetryPolicy(TIMEOUT_MS, 0),
          partition: () => user,
        },
        withAuthRefresh(refresh),
      ),
    ],
    TestBed.inject(EnvironmentInjector),
  );
  const entryPoints = { queue: injector.get(RequestQueueService), http: injector.get(HttpClient) };
  const { queue } = entryPoints;
  const calls: ReturnType<typeof watch>[] = [];
  const settle = () => flushMicrotasks(10);
  const cancelAll = () => {
    cancelsAll = true;
    queue.cancelAll();
    cancelsAll = false;
  };
  const actions = {
    read: (nth) => calls.push(watch(queue.get(`/${nth}`))),
    write: (nth) => calls.push(watch(queue.post(`/${nth}`, `${user} ${calls.length}`))),
    respond: (nth) => [...open][nth % open.size]?.(),
    expire: () => generation++,
    revoke: (nth) => (isRevoked = !!nth),
    cancelAll,
    cancelEvery: () => queue.cancelAll(() => true),
    logOut: () => (cancelAll(), (user = token = null), queue.cache.clear()),
    logIn: () => (token = `${(user = `user${calls.length}`)} ${++generation}`),
    wait: () => time.wait(TIMEOUT_MS, settle),
  };

  try {
    // The queue has seen the first user, as it has in any app that shows something.
    queue.cache.get('/0');
    for (const { do: action, nth } of scenario.commands) {
      await actions[action](nth);
      await settle();
    }
    for (let turn = 0; turn < 200 && (open.size || time.timers.size); turn++) {
      await (open.size ? actions.respond(0) : actions.wait());
      await settle();
    }
    must(!open.size && !time.timers.size, 'it never comes to rest');
    must(
      calls.every(({ completed, error }) => completed || error),
      'a call never ends',
    );
    if (faults.length) throw new Error(faults.join('\n'));
  } finally {
    injector.destroy();
  }
}

describe('a token refresh, over random runs', () => {
  it('ends, stays with its user, outlives cancelAll() and is replayed only if it worked', async () => {
    const saw = new Set<string>();
    const property = fc.asyncProperty(scenarios, async (scenario) => {
      const time = new Surroundings();
      await play(scenario, time, saw).finally(() => time.restore());
    });
    await fc.assert(property, { seed: SEED, numRuns: RUNS, includeErrorInReport: true });
    expect([...saw].sort()).toEqual(['new token', 'replay']);
  });
});
