import { atMost } from './targets.js';

/** A step's time. `judge` gets a function that holds a contender to so many times plain Angular's. */
const step = (key, label, judge) => ({
  key,
  label,
  unit: 'ms',
  targets: (median) => {
    const within = (limit, ours, way, peer = 'http-client', what = 'plain') => {
      const verdict = atMost(limit, median(ours), median(peer), what);
      return { ...verdict, text: `${way}: ${verdict.text}` };
    };
    return judge(within);
  },
});

const bothWays = (limit) => (within) => [
  within(limit, 'volley-navigation', 'default'),
  within(limit, 'volley-intent', 'intent'),
];

export const journey = {
  name: 'journey',
  title: 'From a click to the whole screen, which reads in three steps',
  isGzipped: true,
  contenders: ['http-client', 'tanstack-prefetch', 'volley-navigation', 'volley-intent'],
  metrics: [
    step('firstMs', 'the first item', bothWays(1.05)),
    step('nextMs', 'the next items', (within) => [
      within(0.45, 'volley-navigation', 'default'),
      within(0.1, 'volley-intent', 'intent'),
      within(1, 'volley-intent', 'intent', 'tanstack-prefetch', 'hand-written'),
    ]),
    step('backMs', 'Back to the list', bothWays(0.2)),
    {
      ...step('requests', 'requests', (within) => [within(1, 'volley-navigation', 'default')]),
      unit: '',
    },
  ],
  trial: () => ({
    kind: 'journey',
    bytes: { list: 20_000, item: 4000, lines: 30_000, history: 10_000, settings: 2000 },
    serverMs: 50,
    hoverMs: 200,
  }),
};
