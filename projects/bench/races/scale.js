import { atMost, compared } from './targets.js';

/** The cost of one request among `few` and among `many`, which may be `limit` times as much. */
function growth(key, label, limit, [few, many] = ['1,000', '100,000']) {
  const targets = (median) => {
    const figures = [median('volley'), median('volley', `${key}Few`), `at ${few}`];
    return [limit ? atMost(limit, ...figures) : compared(...figures)];
  };
  return [
    { key: `${key}Few`, label: `${label}, ${few}`, unit: 'µs' },
    { key: `${key}Many`, label: `${label}, ${many}`, unit: 'µs', targets },
  ];
}

export const queued = {
  name: 'queued',
  title: 'The cost of a request that is queued, then answered',
  contenders: ['p-queue', 'volley'],
  metrics: growth('request', 'request'),
  trial: () => ({ kind: 'queued' }),
};

export const cancelled = {
  name: 'cancelled',
  title: 'The cost of a request that is queued, then cancelled',
  contenders: ['volley'],
  metrics: growth('request', 'request'),
  trial: () => ({ kind: 'cancelled' }),
};

export const entries = {
  name: 'entries',
  title: 'The cost of a request, by the number of entries in the memory cache',
  contenders: ['tanstack', 'cashew', 'volley'],
  metrics: [
    ...growth('miss', 'miss and store', 1.5).map((metric) => ({
      targets: (median) => [atMost(1.3, median('volley'), median('tanstack'), 'TanStack Query')],
      ...metric,
    })),
    ...growth('hit', 'hit', 1.5),
  ],
  trial: () => ({ kind: 'entries', config: { memoryCacheBytes: 2 ** 30 } }),
};

const BACKLOG_SIZES = ['1,000', '10,000'];
const FRAME_MS = 16;

export const backlog = {
  name: 'backlog',
  title: 'The cost of a full outbox, for each of its entries',
  contenders: ['volley'],
  metrics: [
    ...growth('start', 'starting the app', 1, BACKLOG_SIZES),
    ...growth('save', 'saving one more write', 1, BACKLOG_SIZES),
  ],
  trial: () => ({ kind: 'backlog' }),
};

export const overlay = {
  name: 'overlay',
  title: 'One more optimistic write, with 1,000 unsent ones and 20 resources',
  contenders: ['volley'],
  metrics: ['shown', 'saved'].map((step) => ({
    key: `${step}Ms`,
    label: `until it is ${step}`,
    unit: 'ms',
    targets: (median) => [atMost(1, median('volley'), FRAME_MS, 'a frame')],
  })),
  trial: () => ({ kind: 'overlay' }),
};

export const offline = {
  name: 'offline',
  title: 'An offline read of a list of 1,000 rows, with 1,000 unsent writes',
  contenders: ['volley'],
  metrics: [
    { key: 'writeMs', label: 'each of those writes, until its 202', unit: 'ms' },
    ...Object.entries({ firstMs: 'the first read', readMs: 'a later read' }).map(
      ([key, label]) => ({
        key,
        label,
        unit: 'ms',
        targets: (median) => [atMost(1, median('volley'), FRAME_MS, 'a frame')],
      }),
    ),
  ],
  trial: () => ({ kind: 'offline' }),
};

const DRAIN_SIZES = [100, 1000, 10_000];
const MAX_SEND_MS = 3;

/** A step's cost of one write at each size. Past the first size it may have grown by half. */
function drainMetrics(step, label, targetsOf) {
  return DRAIN_SIZES.map((size, index) => ({
    key: `${step}${size}`,
    label: `${label}, ${size.toLocaleString('en')}`,
    unit: 'ms',
    targets: (median) => [
      ...targetsOf(median),
      ...(index ? [atMost(1.5, median('volley'), median('volley', `${step}100`), 'at 100')] : []),
    ],
  }));
}

export const drain = {
  name: 'drain',
  title: "The cost of a durable write under the offline guide's rule, by the size of the backlog",
  contenders: ['idb-loop', 'volley'],
  metrics: [
    { key: 'request', label: 'the request alone, by fetch or HttpClient', unit: 'ms' },
    ...drainMetrics('save', 'saving', () => []),
    ...drainMetrics('send', 'sending, beyond the request', (median) => [
      atMost(1, median('volley'), MAX_SEND_MS, `${MAX_SEND_MS} ms`),
      compared(median('volley'), median('idb-loop'), 'the bare loop'),
    ]),
  ],
  trial: () => ({ kind: 'drain', limitMs: 300_000 }),
};
