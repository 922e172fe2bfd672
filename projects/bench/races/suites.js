import { reload, startup, warm } from './cache.js';
import { LINKS, ORIGINS, PROTOCOLS } from './conditions.js';
import { fling, photos, steady } from './images.js';
import { burst, mixed, normal, urgent } from './queue.js';
import { cancelled, entries, queued } from './scale.js';

const { typical } = LINKS;
const loads = [urgent, mixed, normal, burst];

/** One heat of `race` for each protocol, or for `protocol` alone. */
function heats(race, { protocol, ...conditions }) {
  return (protocol ? [protocol] : Object.keys(PROTOCOLS)).map((protocol) => ({
    race,
    protocol,
    link: typical,
    origin: 'same',
    contenders: race.contenders,
    rounds: 3,
    ...conditions,
  }));
}

/** The headline's tight targets, and loads that the processor paces, get the machine alone. */
function loadHeats(race, link, origin, contenders = race.contenders) {
  return heats(race, { link, origin, contenders }).map((heat) => {
    const isHeadline = race === urgent && link === typical && origin === 'same';
    const isPaced = link === LINKS.fast || (race === burst && heat.protocol === 'h2');
    return { ...heat, sharesMachine: !isHeadline && !isPaced };
  });
}

const otherConditions = Object.values(LINKS)
  .flatMap((link) => Object.keys(ORIGINS).map((origin) => [link, origin]))
  .filter(([link, origin]) => link !== typical || origin !== 'same');

/** Everything that the benchmark runs. A suite is one section of docs/benchmarks.md. */
export const SUITES = [
  {
    name: 'queue',
    heats: [
      ...loadHeats(urgent, typical, 'same'),
      ...[mixed, normal].flatMap((race) =>
        loadHeats(race, typical, 'same', ['http-client', 'p-queue', 'volley']),
      ),
      ...loadHeats(burst, typical, 'same'),
    ],
    chart: [
      { race: urgent, key: 'urgentMs', title: 'An urgent call during 150 LOW calls' },
      { race: urgent, key: 'loadMs', title: 'Those 150 LOW calls' },
      { race: burst, key: 'loadMs', title: '150 NORMAL calls of 1 kB' },
    ],
  },
  {
    name: 'links',
    heats: loads.flatMap((race) =>
      otherConditions.flatMap((where) => loadHeats(race, ...where, ['http-client', 'volley'])),
    ),
    chart: Object.values(LINKS).map((link) => ({
      race: mixed,
      key: 'urgentMs',
      title: `Urgent call, ${link.label}`,
      where: (heat) => heat.link === link && heat.origin === 'cross',
    })),
  },
  {
    name: 'cache',
    heats: [
      ...heats(warm, {}),
      ...heats(reload, { rounds: 9 }),
      ...heats(startup, { protocol: 'h2', rounds: 9 }),
    ],
  },
  {
    name: 'images',
    heats: [
      ...heats(fling, {}),
      ...heats(steady, { rounds: 1, sharesMachine: true }),
      ...heats(photos, { link: LINKS.fast, rounds: 1 }),
    ],
    chart: [
      { race: fling, key: 'lastScreenMs', title: 'The wait after a fling' },
      { race: fling, key: 'megabytes', title: 'Moved in that run' },
      { race: photos, key: 'megabytes', title: 'Browser memory with twenty photos' },
    ],
  },
  {
    name: 'scale',
    heats: [queued, cancelled, entries].flatMap((race) => heats(race, { protocol: 'h2' })),
  },
];

/** What runs when no filter is given. */
export const HEADLINE = { suite: ['queue', 'cache'], race: ['urgent', 'burst', 'warm'] };
