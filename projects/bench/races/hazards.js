// Loads that would mislead a simpler pacer. The pacer's rules name those that they are for.
import {
  againstHttpClient,
  load,
  RESPONSE_BYTES,
  routeName,
  urgentCall,
  wholeLoad,
} from './loads.js';

const bytes = RESPONSE_BYTES;

const hazard = (name, title, trial) => ({
  name,
  title,
  contenders: ['http-client', 'volley'],
  metrics: [urgentCall((median) => [againstHttpClient(1, median)]), wholeLoad(() => 1.25)],
  trial,
});

export const named = hazard('named', '400 unmarked calls of 8 kB, each to a route of its own', () =>
  load('normal', 400, (index) => ({ route: routeName(index), bytes: 8000 })),
);

export const cdn = hazard(
  'cdn',
  '200 unmarked calls that take the server 300 ms, but for one in twenty',
  () => load('normal', 200, (index) => ({ route: 'cdn', bytes, serverMs: index % 20 ? 300 : 0 })),
);

export const slowing = hazard(
  'slowing',
  '300 unmarked calls, of which all after the 40th take the server 300 ms',
  () => load('normal', 300, (index) => ({ route: 'list', bytes, serverMs: index > 40 ? 300 : 0 })),
);

export const reports = hazard('reports', '200 unmarked calls that take the server 1 s', () =>
  load('normal', 200, () => ({ route: 'reports', bytes, serverMs: 1000 }), {
    earlier: [{ route: 'reports', bytes, serverMs: 1000 }],
    urgentAtMs: [1500, 2500, 3500],
  }),
);

export const slowFlood = {
  ...hazard('slow-flood', '150 unmarked calls of 2 kB that take the server 1 s', () =>
    load('normal', 150, () => ({ bytes: 2000, serverMs: 1000 }), { urgentAtMs: [] }),
  ),
  metrics: [wholeLoad(() => 1.25)],
};

export const deadOrigin = hazard(
  'dead-origin',
  '150 unmarked calls, beside 100 to another origin that get no response',
  () => load('normal', 150, () => ({ bytes }), { longPolls: 100, isCrossOrigin: true }),
);

export const cached = hazard(
  'cached',
  "200 unmarked calls, the first 50 from the browser's cache, after a file of 3 MB from there",
  () =>
    load(
      'normal',
      200,
      (index) => ({ bytes, cachedAs: index < 50 ? `kept-${index}` : undefined }),
      {
        earlier: [{ route: 'file', bytes: 3e6, cachedAs: 'kept-file' }],
      },
    ),
);
