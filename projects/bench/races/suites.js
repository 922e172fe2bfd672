import { reload, startup, warm } from './cache.js';
import { LINKS } from './conditions.js';
import { fling, photos, steady } from './images.js';
import * as hazards from './hazards.js';
import { list } from './list.js';
import { journey } from './journey.js';
import * as pages from './pages.js';
import * as queue from './queue.js';
import { backlog, cancelled, drain, entries, offline, overlay, queued } from './scale.js';

const { typical, bloated, fast, fibre, radio, slow, lossy, loopback } = LINKS;
const LOOPBACK = { link: loopback, server: 'node' };

function heat(race, conditions) {
  const usual = { link: typical, server: 'nginx', protocol: 'h2', rounds: 3 };
  return { race, contenders: race.contenders, ...usual, ...conditions };
}

const onBothProtocols = (race, conditions) =>
  ['h2', 'h1'].map((protocol) => heat(race, { protocol, ...conditions }));

const everywhere = (race) => [
  ...onBothProtocols(race),
  heat(race, { server: 'h2o' }),
  ...[bloated, fast, slow, lossy].map((link) => heat(race, { link })),
];

const isUsual = ({ link, server, protocol }) =>
  link === typical && server === 'nginx' && protocol === 'h2';

/** Everything that the benchmark runs. A suite is one section of docs/benchmarks.md. */
export const SUITES = [
  { name: 'journey', heats: [typical, radio].map((link) => heat(journey, { link })) },
  {
    name: 'pages',
    heats: [
      pages.dashboard,
      pages.rows,
      pages.prefetch,
      pages.screen,
      pages.avatars,
      pages.resizer,
    ].flatMap((race) => [typical, radio, fibre].map((link) => heat(race, { link }))),
  },
  {
    name: 'queue',
    heats: [
      ...[queue.click, queue.clickOnRoute].map((race) => heat(race)),
      ...[queue.low, queue.normal, queue.elsewhere].flatMap(everywhere),
      ...[queue.low, queue.normal].map((race) => heat(race, { link: radio, rounds: 5 })),
      ...[slow, lossy].map((link) => heat(queue.seen, { link })),
      ...[queue.mixed, queue.uploads, queue.largeImages, queue.slowServer].map((race) =>
        heat(race),
      ),
      ...[typical, fast].map((link) => heat(queue.burst, { link })),
    ],
    chart: [
      [queue.click, 'An unmarked click during 150 unmarked calls'],
      [queue.low, 'A HIGH call during 150 LOW calls'],
      [queue.mixed, 'A HIGH call during mixed calls to an uneven server'],
    ].flatMap(([race, title]) => [
      { race, key: 'urgentMs', title, where: isUsual },
      { race, key: 'loadMs', title: 'That whole load', where: isUsual },
    ]),
  },
  { name: 'hazards', heats: Object.values(hazards).map((race) => heat(race)) },
  {
    name: 'images',
    heats: [...onBothProtocols(fling), heat(steady, { rounds: 1 }), heat(photos, { link: fast })],
    chart: [
      { race: fling, key: 'lastScreenMs', title: 'The wait after a fling', where: isUsual },
      { race: fling, key: 'megabytes', title: 'Moved in that run', where: isUsual },
      { race: photos, key: 'megabytes', title: 'Browser memory with twenty photos' },
      { race: photos, key: 'shownMs', title: 'The wait for those photos' },
    ],
  },
  { name: 'lists', heats: [heat(list)] },
  {
    name: 'cache',
    heats: [
      heat(warm, LOOPBACK),
      ...[reload, startup].map((race) => heat(race, { ...LOOPBACK, rounds: 9 })),
    ],
  },
  {
    name: 'scale',
    heats: [queued, cancelled, entries, drain, backlog, overlay, offline].map((race) =>
      heat(race, LOOPBACK),
    ),
  },
];

/** What runs when no filter is given. */
export const HEADLINE = {
  race: ['journey', 'click', 'dashboard', 'screen', 'low', 'fling', 'warm', 'drain'],
  link: ['typical', 'loopback'],
  server: ['nginx', 'node'],
  protocol: ['h2'],
};
