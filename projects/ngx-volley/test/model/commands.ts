import fc from 'fast-check';
import { Priority, QueueEvent } from 'ngx-volley';

export const OTHER_ORIGIN = 'https://other.test';

/** Few enough that requests often meet. The two orders of one query are two keys, and one selector. */
const URLS = ['/a', '/a', '/a', '/b', '/a?x=1&y=2', '/a?y=2&x=1', '/c', `${OTHER_ORIGIN}/a`];

export type Which = { url: string } | { tag: string } | { pathEnd: string };

/** One request, as an app would ask for it. */
export interface Ask {
  url: string;
  method?: 'POST' | 'PUT' | 'POST as read';
  /** HttpClient with `volleyContext`, or with no option at all. By default it is the service. */
  entryPoint?: 'context' | 'bare';
  /** What sets its key apart from others with the same URL. */
  variant?: 'header' | 'context' | 'credentials';
  signal?: number;
  invalidates?: Which;
  options: {
    priority?: Priority;
    tag?: string;
    runToCompletion?: true;
    cache?: RequestCache;
    ttl?: number;
    softTtl?: number;
    staleIfError?: number;
    cacheTags?: string[];
    timeout?: number;
    idempotent?: true;
    retryPolicy?: null;
    waitForNetwork?: true;
    skipAuthRefresh?: true;
  };
}

/** How the network ends a request. Status 0 is a lost connection. */
export interface Outcome {
  status: number;
  cacheControl?: string;
  retryAfter?: number;
}

/** Where the app's code runs inside the queue's: a subscriber, a listener or an interceptor. */
export type Hook = 'next' | 'error' | 'complete' | 'intercept' | QueueEvent['type'];

/** What an app can do, at any time. `nth` counts round the candidates there are. */
export type Action =
  | { do: 'subscribe'; ask: Ask }
  | { do: 'unsubscribe' | 'abort'; nth: number }
  | { do: 'cancelAll'; which: 'all' | 'none' | 'low' | 't1' | 't2' }
  | { do: 'stop' | 'start' | 'clear' }
  | { do: 'invalidate' | 'remove'; which: Which }
  | { do: 'put'; url: string }
  | { do: 'partition'; to: string | null };

export type Command =
  | Action
  | { do: 'inside'; hook: Hook; actions: Action[] }
  | { do: 'together'; actions: Action[] }
  | { do: 'respond'; nth: number; outcome: Outcome }
  | { do: 'respondToNextAtOnce'; outcome: Outcome }
  | { do: 'progress'; nth: number }
  | { do: 'wait'; ms: number }
  | { do: 'online' | 'endRefresh' | 'disk'; ok: boolean };

export interface Scenario {
  maxConcurrent: number | 'auto';
  maxQueued?: number;
  memoryCacheBytes?: number;
  authRefresh?: true;
  /** The user at the start, if it is not Ann. */
  partition?: null;
  /** A store that responds on a microtask, or only when a `disk` command lets it. */
  disk?: 'prompt' | 'slow';
  commands: Command[];
  ending: 'respond to all' | 'cancel all';
}

const of = fc.constantFrom;
/** Left out but for one time in `n`, and shrinks to being left out. */
const oneIn = <T>(n: number, value: fc.Arbitrary<T>) =>
  fc.oneof(
    { withCrossShrink: true },
    { arbitrary: fc.constant(undefined), weight: n - 1 },
    { arbitrary: value, weight: 1 },
  );
const weighted = <T>(...choices: [number, fc.Arbitrary<T>][]) =>
  fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const record = <T>(model: { [K in keyof T]: fc.Arbitrary<T[K]> }) =>
  fc
    .record(model)
    .map((all) => Object.fromEntries(Object.entries(all).filter(([, v]) => v !== undefined)) as T);

const nth = fc.nat(5);
const which = of<Which[]>(
  { url: '/a' },
  { url: '/b' },
  { url: '/a?y=2&x=1' },
  { tag: 'red' },
  { tag: 'blue' },
  { pathEnd: '/a' },
);

const asks = (url: fc.Arbitrary<string>) =>
  record<Ask>({
    url,
    method: oneIn(5, of('POST', 'PUT', 'POST as read')),
    entryPoint: oneIn(4, of('context')),
    variant: oneIn(8, of('header', 'context', 'credentials')),
    signal: oneIn(4, fc.nat(1)),
    invalidates: oneIn(3, which),
    options: record<Ask['options']>({
      priority: oneIn(2, of('low', 'low', 'high', 'immediate')),
      tag: oneIn(2, of('t1', 't2')),
      runToCompletion: oneIn(10, of(true)),
      cache: oneIn(8, of('no-store', 'reload', 'no-cache', 'force-cache', 'only-if-cached')),
      ttl: oneIn(4, of(60_000, 1000)),
      softTtl: oneIn(5, of(0, 500)),
      staleIfError: oneIn(5, of(60_000, 1000)),
      cacheTags: oneIn(3, of(['red'], ['blue'])),
      timeout: oneIn(6, of(300, 4000)),
      idempotent: oneIn(5, of(true)),
      retryPolicy: oneIn(6, of(null)),
      waitForNetwork: oneIn(6, of(true)),
      skipAuthRefresh: oneIn(12, of(true)),
    }),
  });

const bareAsks = (url: fc.Arbitrary<string>) =>
  record<Ask>({ url, method: oneIn(2, of('POST')), entryPoint: of('bare'), options: of({}) });

const cacheControl = of(
  'max-age=60',
  'max-age=1',
  'max-age=0, stale-while-revalidate=60',
  'max-age=1, stale-if-error=60',
  'no-store',
  undefined,
);
const outcome = weighted<Outcome>(
  [6, record({ status: of(200), cacheControl })],
  [3, record({ status: of(503, 0, 401, 401, 500, 404) })],
  [1, record({ status: of(429), retryAfter: of(2, 100) })],
);

const actionsOver = (url: fc.Arbitrary<string>) =>
  weighted<Action>(
    [22, record({ do: of('subscribe'), ask: asks(url) })],
    [4, record({ do: of('unsubscribe', 'abort'), nth })],
    [2, record({ do: of('cancelAll'), which: of('all', 'none', 'low', 't1', 't2') })],
    [3, record({ do: of('start', 'start', 'start', 'stop', 'stop', 'clear') })],
    [3, record({ do: of('invalidate', 'remove'), which })],
    [3, record({ do: of('subscribe'), ask: bareAsks(url) })],
    [1, record({ do: of('put'), url })],
    [1, record({ do: of('partition'), to: of('bob', 'ann', null) })],
  );
const hook = fc.oneof(
  of<Hook[]>('next', 'error', 'complete', 'intercept'),
  of<Hook[]>(
    'queued',
    'cache-hit',
    'cache-miss',
    'joined',
    'attempt',
    'retry',
    'stored',
    'finished',
  ),
);

function commandsOver(...urls: string[]) {
  const action = actionsOver(of(...urls));
  const actions = fc.array(action, { minLength: 1, maxLength: 3 });
  const command = weighted<Command>(
    [20, action],
    [6, record({ do: of('inside'), hook, actions })],
    [2, record({ do: of('together'), actions })],
    [12, record({ do: of('respond'), nth, outcome })],
    [1, record({ do: of('respondToNextAtOnce'), outcome })],
    [1, record({ do: of('progress'), nth })],
    [4, record({ do: of('wait'), ms: of(100, 300, 1100, 5000) })],
    [5, record({ do: of('disk', 'disk', 'endRefresh', 'online'), ok: of(true, true, false) })],
  );
  return fc.array(command, { maxLength: 60, size: 'max' });
}

/** Reads of one URL that differ only in their tags. Among all commands they seldom share a call. */
export const taggedReads = fc.array(
  weighted<Command>(
    [
      3,
      record({
        do: of('subscribe'),
        ask: record<Ask>({
          url: of('/a'),
          options: record({ cacheTags: of(undefined, ['red'], ['blue']) }),
        }),
      }),
    ],
    [1, record({ do: of('invalidate', 'remove'), which: of({ tag: 'red' }, { tag: 'blue' }) })],
    [1, record({ do: of('respond'), nth, outcome: record({ status: of(200), cacheControl }) })],
  ),
  { maxLength: 30, size: 'max' },
);

/** Random runs of a queue, with any part of the set-up held fixed. */
export function scenarios(fixed: { [K in keyof Scenario]?: fc.Arbitrary<Scenario[K]> } = {}) {
  return record<Scenario>({
    maxConcurrent: of(1, 2, 4),
    maxQueued: oneIn(10, of(2)),
    memoryCacheBytes: oneIn(4, of(0, 1000)),
    authRefresh: oneIn(2, of(true)),
    partition: oneIn(4, of(null)),
    // Over one URL a run tries sharing and the cache; over several, the line.
    commands: fc.oneof(commandsOver('/a'), commandsOver(...URLS)),
    ending: of('respond to all', 'cancel all'),
    ...fixed,
  });
}
