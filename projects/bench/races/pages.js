import { LINKS } from './conditions.js';
import { routeName } from './loads.js';
import { spread } from './spread.js';
import { atMost, atMostOrWithin } from './targets.js';

const WAYS = { 'volley-http': 'HttpClient', 'volley-native': 'element' };

const between = (least, most, part) => Math.round(least + (most - least) * part);

/** The first and the second page. `judge` gets the medians, the link and the page's number. */
const bothPages = (judge) =>
  ['first', 'second'].map((page, index) => ({
    key: `${page}Ms`,
    label: `${page} page`,
    unit: 'ms',
    targets: (median, { link }) => judge(median, link, index),
  }));

/** On fibre a page is so quick that a tenth of it is less than a user can notice. */
function nearPlain(link, ours, plain, what, fibreSlackMs = 60) {
  return link === LINKS.fibre
    ? atMostOrWithin(1.1, fibreSlackMs, ours, plain, what)
    : atMost(1.1, ours, plain, what);
}

const callsRace = (name, title, count, call, rest) => ({
  name,
  title,
  isGzipped: true,
  contenders: ['http-client', 'p-queue', 'volley-added'],
  metrics: bothPages((median, link) => [
    nearPlain(link, median('volley-added'), median('http-client'), 'HttpClient'),
  ]),
  trial: () => ({
    kind: 'pages',
    priority: rest?.priority ?? 'normal',
    calls: Array.from({ length: count }, (_, index) => call(index + 1)),
  }),
  ...rest,
});

export const dashboard = callsRace(
  'dashboard',
  '40 unmarked calls to 40 routes, of 2 to 60 kB, that take the server 20 to 300 ms',
  40,
  (index) => ({
    route: routeName(index),
    bytes: Math.round(2000 * 30 ** spread(index, 2)),
    serverMs: between(20, 300, spread(index, 3)),
  }),
);

export const rows = callsRace(
  'rows',
  '60 unmarked calls to one route, of 20 kB, that take the server 30 to 120 ms',
  60,
  (index) => ({ bytes: 20_000, serverMs: between(30, 120, spread(index, 3)) }),
);

export const prefetch = callsRace(
  'prefetch',
  '30 LOW calls to one route, of 40 kB, that take the server 30 to 300 ms',
  30,
  (index) => ({ bytes: 40_000, serverMs: between(30, 300, spread(index, 3)) }),
  {
    priority: 'low',
    contenders: ['http-client', 'p-queue', 'volley'],
    metrics: bothPages((median, _, page) => [
      atMost([2, 1.3][page], median('volley'), median('http-client'), 'HttpClient'),
    ]),
  },
);

const imagesRace = (name, title, screen, fibreSlackMs = 40) => ({
  name,
  title,
  contenders: ['img', ...Object.keys(WAYS)],
  metrics: bothPages((median, link) =>
    Object.entries(WAYS).map(([ours, way]) => {
      const verdict = nearPlain(link, median(ours), median('img'), 'plain img', fibreSlackMs);
      return { ...verdict, text: `${way}: ${verdict.text}` };
    }),
  ),
  trial: () => ({ kind: 'screens', isCrossOrigin: true, urgentAtMs: [], ...screen }),
});

export const screen = imagesRace('screen', '20 images of 30 kB', { image: 'tile', count: 20 });

export const avatars = imagesRace(
  'avatars',
  '60 images of 5 kB',
  { image: 'avatar', count: 60, columns: 10 },
  100,
);

export const resizer = imagesRace('resizer', '20 images of 20 kB that take the server 250 ms', {
  image: 'resized',
  count: 20,
  serverMs: 250,
});
