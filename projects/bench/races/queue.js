import { LINKS } from './conditions.js';
import {
  againstHttpClient,
  againstIdle,
  evenLoad,
  load,
  RESPONSE_BYTES,
  URGENT_AT_MS,
  urgentCall,
  wholeLoad,
} from './loads.js';
import { spread } from './spread.js';
import { atMost } from './targets.js';

const contenders = ['http-client', 'p-queue', 'volley'];

const isPoor = (link) => link === LINKS.slow || link === LINKS.lossy;

function nearIdle(median, heat) {
  const { race, link } = heat;
  // On the slow link the load is 24 calls of unknown size: a page, which starts as with HttpClient.
  if (race === normal && link === LINKS.slow) return [againstHttpClient(1.1, median)];
  const sooner = againstHttpClient(1, median);
  // The first 16 calls of a flood start before its size is known, and fill a poor link.
  if (race === normal && isPoor(link)) return [sooner];
  const limit = link === LINKS.radio ? 2.8 : isPoor(link) ? 2.2 : 1.5;
  return [againstIdle(limit, median, heat), sooner];
}

const mixedCall = (index) => ({
  bytes: Math.round(1000 * 150 ** spread(index, 2)),
  serverMs: Math.round(400 * spread(index, 3)),
});

export const low = {
  name: 'low',
  title: 'LOW calls',
  contenders,
  metrics: [
    urgentCall(nearIdle),
    wholeLoad((link) => (isPoor(link) || link === LINKS.radio ? 1.15 : 1.1)),
  ],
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
  trial: (link) => evenLoad(link, 'normal', { earlier: [{ bytes: RESPONSE_BYTES }] }),
};

export const elsewhere = {
  ...low,
  name: 'elsewhere',
  title: 'LOW calls to another origin',
  trial: (link) => evenLoad(link, 'low', { isCrossOrigin: true }),
};

/** Nothing is marked: the app has plain HttpClient calls, and what `ng add` gives it. */
const clickRace = (name, title, limit, click) => ({
  name,
  title,
  contenders: ['http-client', 'p-queue', 'volley-added'],
  metrics: [
    {
      ...urgentCall((median, heat) => [againstIdle(limit, median, heat, 'volley-added')]),
      label: 'click',
    },
    wholeLoad(() => 1.1, 'http-client', 'HttpClient', 'volley-added'),
  ],
  trial: (link) => evenLoad(link, 'normal', { click }),
});

export const click = clickRace(
  'click',
  'A click that makes five unmarked calls of 2 kB, amid unmarked calls',
  1.5,
  ['user', 'cart', 'price', 'stock', 'reviews'].map((route) => ({ route, bytes: 2000 })),
);

export const clickOnRoute = clickRace(
  'click-on-route',
  'A click that makes one unmarked call, amid unmarked calls to the same route',
  1.8,
  [{ bytes: RESPONSE_BYTES }],
);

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

export const largeImages = {
  name: 'large-images',
  title: 'A second screen of twenty 150 kB images from another origin',
  contenders: ['ng-optimized', 'volley-native'],
  metrics: [
    urgentCall((median) => [
      atMost(0.5, median('volley-native'), median('ng-optimized'), 'NgOptimizedImage'),
    ]),
    {
      ...wholeLoad(() => 1.15, 'ng-optimized', 'NgOptimizedImage', 'volley-native'),
      key: 'secondMs',
    },
  ],
  trial: () => ({
    kind: 'screens',
    image: 'card',
    count: 20,
    isCrossOrigin: true,
    urgentAtMs: URGENT_AT_MS,
  }),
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
