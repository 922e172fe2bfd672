import { reload, startup, warm } from './cache.js';
import { LINKS } from './conditions.js';
import { fling, photos, steady } from './images.js';
import * as queue from './queue.js';
import { cancelled, drain, entries, queued } from './scale.js';

const { typical, bloated, fast, slow, lossy, loopback } = LINKS;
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
  {
    name: 'queue',
    heats: [
      ...[queue.low, queue.normal, queue.elsewhere].flatMap(everywhere),
      ...[slow, lossy].map((link) => heat(queue.seen, { link })),
      ...[queue.mixed, queue.uploads, queue.screen, queue.slowServer].map((race) => heat(race)),
      ...[typical, fast].map((link) => heat(queue.burst, { link })),
    ],
    chart: [
      [queue.low, '150 LOW calls'],
      [queue.normal, '150 NORMAL calls'],
      [queue.mixed, 'mixed calls to an uneven server'],
      [queue.screen, 'a screen of images'],
    ].flatMap(([race, load]) => [
      { race, key: 'urgentMs', title: `An urgent call during ${load}`, where: isUsual },
      { race, key: 'loadMs', title: 'That whole load', where: isUsual },
    ]),
  },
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
  {
    name: 'cache',
    heats: [
      heat(warm, LOOPBACK),
      ...[reload, startup].map((race) => heat(race, { ...LOOPBACK, rounds: 9 })),
    ],
  },
  { name: 'scale', heats: [queued, cancelled, entries, drain].map((race) => heat(race, LOOPBACK)) },
];

/** What runs when no filter is given. */
export const HEADLINE = {
  race: ['low', 'normal', 'fling', 'warm', 'drain'],
  link: ['typical', 'loopback'],
  server: ['nginx', 'node'],
  protocol: ['h2'],
};
