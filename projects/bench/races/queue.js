import { LINKS } from './conditions.js';
import { atMost } from './targets.js';

const contenders = ['http-client', 'p-queue', 'volley'];

/** A load has as many responses of this size as the link carries in this time. */
const [RESPONSE_BYTES, LOAD_MS] = [30_000, 3600];
const URGENT_AT_MS = [700, 1400, 2100];

const isPoor = (link) => link === LINKS.slow || link === LINKS.lossy;

const urgentCall = (targets) => ({ key: 'urgentMs', label: 'urgent call', unit: 'ms', targets });

const wholeLoad = (limitOn, peer = 'http-client', peerName = 'HttpClient', ours = 'volley') => ({
  key: 'loadMs',
  label: 'whole load',
  unit: 'ms',
  targets: (median, { link }) => [atMost(limitOn(link), median(ours), median(peer), peerName)],
});

const againstHttpClient = (limit, median) =>
  atMost(limit, median('volley'), median('http-client'), 'HttpClient');

function nearIdle(median, heat) {
  // The least of the heat: a disturbed idle call would make the target easier.
  const idleMs = Math.min(...heat.contenders.map((name) => median(name, 'idleMs') || Infinity));
  const sooner = againstHttpClient(1, median);
  // Until a route's size is known, an ordinary page's worth of NORMAL calls fills a poor link.
  if (heat.race === normal && isPoor(heat.link)) return [sooner];
  const limit = isPoor(heat.link) ? 2.2 : 1.5;
  return [atMost(limit, median('volley'), idleMs, `idle (${Math.round(idleMs)} ms)`), sooner];
}

function load(priority, count, call, rest) {
  const calls = Array.from({ length: count }, (_, index) => call(index + 1));
  return { kind: 'load', priority, calls, urgentAtMs: URGENT_AT_MS, ...rest };
}

function evenLoad(link, priority, rest) {
  const count = Math.round((link.downMbits * 125 * LOAD_MS) / RESPONSE_BYTES);
  return load(priority, count, () => ({ bytes: RESPONSE_BYTES }), rest);
}

/** Multiples of an irrational number spread evenly over 0 to 1, and are the same in every run. */
const mixedCall = (index) => ({
  bytes: Math.round(1000 * 150 ** ((index * Math.SQRT2) % 1)),
  serverMs: Math.round(400 * ((index * Math.sqrt(3)) % 1)),
});

export const low = {
  name: 'low',
  title: 'LOW calls',
  contenders,
  metrics: [urgentCall(nearIdle), wholeLoad((link) => (isPoor(link) ? 1.15 : 1.1))],
  trial: (link) => evenLoad(link, 'low'),
};

export const normal = {
  ...low,
  name: 'normal',
  title: 'NORMAL calls',
  trial: (link) => evenLoad(link, 'normal'),
};

export const seen = {
  ...low,
  name: 'seen',
  title: 'NORMAL calls, after one call to their route',
  trial: (link) => evenLoad(link, 'normal', { isRouteSeen: true }),
};

export const elsewhere = {
  ...low,
  name: 'elsewhere',
  title: 'LOW calls to another origin',
  trial: (link) => evenLoad(link, 'low', { isCrossOrigin: true }),
};

const unevenMetrics = [
  urgentCall((median) => [againstHttpClient(0.6, median)]),
  wholeLoad(() => 1.25),
];

export const mixed = {
  name: 'mixed',
  title: '150 LOW calls of 1 to 150 kB that take the server 0 to 400 ms',
  contenders,
  metrics: unevenMetrics,
  trial: () => load('low', 150, mixedCall),
};

export const uploads = {
  name: 'uploads',
  title: 'Six LOW uploads of 250 kB',
  contenders,
  metrics: unevenMetrics,
  trial: () => load('low', 6, () => ({ bytes: 1000, uploadBytes: 250_000 })),
};

export const screen = {
  name: 'screen',
  title: 'A screen of twenty 150 kB images from another origin',
  contenders: ['ng-optimized', 'volley-native'],
  metrics: [
    urgentCall((median) => [
      atMost(0.5, median('volley-native'), median('ng-optimized'), 'NgOptimizedImage'),
    ]),
    wholeLoad(() => 1.15, 'ng-optimized', 'NgOptimizedImage', 'volley-native'),
  ],
  trial: () => ({ kind: 'screen', isCrossOrigin: true, urgentAtMs: URGENT_AT_MS }),
};

export const burst = {
  name: 'burst',
  title: '150 NORMAL calls of 1 kB',
  contenders,
  metrics: [wholeLoad(() => 1.1)],
  trial: () => load('normal', 150, () => ({ bytes: 1000 }), { urgentAtMs: [] }),
};

export const slowServer = {
  name: 'slow-server',
  title: '60 NORMAL calls of 2 kB that take the server 1 s',
  contenders,
  metrics: [wholeLoad(() => 1.2)],
  trial: () => load('normal', 60, () => ({ bytes: 2000, serverMs: 1000 }), { urgentAtMs: [] }),
};
